"""Set partitioning over the regions that a search has simulated.

Regions do not affect each other, so any that fit together make a division whose totals are known exactly. Each is
connected and of the right size already, and every linear row is a sum over them. Nothing is linearised.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Row, RowTable, Rules
from regionopt.formulations.milp.highs import HighsModel
from regionopt.formulations.milp.linear import LinearRows
from regionopt.formulations.milp.params import RecombinationParams
from regionopt.model import Objective, Problem
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock


class Region(NamedTuple):
    """Its ``areas``, its share of the objective, and the ``sums`` that it adds to the ``rows`` that it touches."""

    areas: Ints
    value: float
    rows: Ints
    sums: Floats


class RegionPool:
    """The regions seen so far, the latest last. One thread uses it at a time."""

    def __init__(
        self, problem: Problem, objective: Objective, rules: Rules, params: RecombinationParams | None = None
    ) -> None:
        self._problem, self._objective, self._rules = problem, objective, rules
        self._params = params or RecombinationParams()
        limits = [
            Row(infections=1.0, upper=rules.max_infections),
            Row(mobility=1.0, lower=rules.min_mobility),
            Row(regions=1.0, lower=rules.min_regions if rules.min_regions > 1 else -math.inf, upper=rules.max_regions),
        ]
        binding = [row for row in limits if row.lower > 0 or row.upper < math.inf]
        self._table = rules.bonuses + RowTable.of(problem.country, binding) + rules.rows
        self._terms = self._table.matrix.tocoo(), self._table.area_infections.tocoo()
        # Sums of random whole numbers tell sets of areas apart.
        self._keys = np.random.default_rng(0).integers(2**63, size=len(problem.country), dtype=np.uint64)
        self._regions: dict[int, Region] = {}

    def add(self, labels: Ints, infections: Floats) -> list[int]:
        """Take in the regions that are allowed by themselves, and return their keys. ``infections`` are by area."""
        rules, count, order = self._rules, int(labels.max()) + 1, labels.argsort(kind="stable")
        starts = np.bincount(labels + 1).cumsum()
        keys = np.add.reduceat(self._keys[order], starts[:-1]).tolist()
        people = np.bincount(labels, self._problem.country.population)
        allowed = (rules.min_population <= people) & (people <= rules.max_population)
        first, second = labels[rules.apart.T]
        allowed[first[first == second]] = False
        kept = [region for region in range(count) if allowed[region]]
        if new := [region for region in kept if keys[region] not in self._regions]:
            values, sums = self._totals(labels, infections, count)
            for region in new:
                entries = slice(*sums.indptr[region : region + 2])
                areas = order[starts[region] : starts[region + 1]].copy()
                found = Region(areas, values[region], sums.indices[entries].copy(), sums.data[entries].copy())
                self._regions[keys[region]] = found
        for region in kept:
            self._regions[keys[region]] = self._regions.pop(keys[region])
        return [keys[region] for region in kept]

    def recombine(
        self, divisions: Iterable[tuple[Ints, Floats]], best: tuple[Ints, Floats], clock: Clock
    ) -> tuple[Ints | None, float]:
        """Add ``divisions``, and return the best one found among all regions, with the work in matrix entries.

        ``best`` is where HiGHS starts.
        """
        for division in divisions:
            self.add(*division)
        start = set(self.add(*best))
        self._forget()
        regions, size = list(self._regions.values()), len(self._keys)
        areas = _columns([region.areas for region in regions], None, size)
        if not regions or not np.diff(areas.indptr).all():
            return None, 0.0
        # The sub-regions are the pieces that no region splits. One area stands for each.
        signatures = areas @ np.random.default_rng(1).random(len(regions))
        cover = areas[np.unique(signatures, return_index=True)[1]]
        model = self._model(regions, cover)
        answer = model.relax(clock, self._params.steps_per_row * model.row_count)
        if answer.point is not None and not model.is_integral(answer.point):
            first = np.array([key in start for key in self._regions], dtype=np.float64)
            answer = model.branch(clock, self._params.nodes, start=first if (cover @ first == 1).all() else None)
        work = float(areas.nnz + model.steps * (cover.nnz + model.row_count))
        if answer.point is None:
            return None, work
        labels = np.empty(size, np.int64)
        for number, column in enumerate(np.flatnonzero(answer.point[: len(regions)] > 0.5)):
            labels[regions[column].areas] = number
        return labels, work

    def _forget(self) -> None:
        entries = np.cumsum([len(region.areas) for region in reversed(self._regions.values())])
        surplus = np.count_nonzero(entries > self._params.regions_per_area * len(self._keys))
        for key in list(self._regions)[:surplus]:
            del self._regions[key]

    def _totals(self, labels: Ints, infections: Floats, count: int) -> tuple[Floats, sparse.csc_array]:
        """By region, the objective and the sum of each row."""
        (first, second, trips), table, (pairs, by_area) = self._problem.country.pairs, self._table, self._terms
        mobility = self._problem.horizon * np.bincount(labels[first], trips * (labels[first] == labels[second]), count)
        infected = np.bincount(labels, infections, count)
        one, other = labels[table.first[pairs.col]], labels[table.second[pairs.col]]
        terms = np.append(pairs.data * (one == other), by_area.data * infections[by_area.col])
        places = np.append(pairs.row, by_area.row), np.append(one, labels[by_area.col])
        on_totals = sparse.csr_array(np.column_stack([table.mobility, table.infections, table.regions]))
        sums = sparse.csc_array((terms, places), shape=(len(table), count))
        sums += on_totals @ sparse.csc_array([mobility, infected, np.ones(count)])
        return self._objective.value(mobility.astype(float), infected.astype(float)), sparse.csc_array(sums)

    def _model(self, regions: list[Region], cover: sparse.csr_array) -> HighsModel:
        model, count, bonuses = HighsModel(), len(regions), self._rules.bonuses
        model.add_columns(np.zeros(count), np.ones(count), np.ones(count, dtype=bool))
        model.add_rows(LinearRows.of(cover, 1.0, 1.0))
        sums = _columns([region.rows for region in regions], [region.sums for region in regions], len(self._table))
        rows = LinearRows(sums, self._table.lower, self._table.upper)
        model.add_rows(rows[np.arange(len(bonuses), len(rows))])
        # A bonus earns no more than its row's sum, nor than its upper limit.
        earning = rows[np.arange(len(bonuses))]
        units = earning.largest(np.ones(count))
        model.add_columns(np.full(len(bonuses), -math.inf), bonuses.upper, np.zeros(len(bonuses), dtype=bool), units)
        model.add_rows(LinearRows.of(sparse.hstack([earning.matrix, -sparse.eye_array(len(bonuses))]), lower=0.0))
        model.maximise(np.append([region.value for region in regions], np.ones(len(bonuses))))
        return model


def _columns(rows: list[Ints], values: list[Floats] | None, height: int) -> sparse.csr_array:
    """A matrix from the ``rows`` and ``values``, or else ones, of each column."""
    starts, indices = np.cumsum([0, *map(len, rows)]), np.concatenate([np.empty(0, np.int64), *rows])
    data = np.ones(len(indices)) if values is None else np.concatenate(values)
    return sparse.csc_array((data, indices, starts), shape=(height, len(rows))).tocsr()
