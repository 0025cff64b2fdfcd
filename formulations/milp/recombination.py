"""Set partitioning over the regions that a search has simulated.

Regions do not affect each other, so any that fit together make a division whose totals are known exactly. Each is
connected and of the right size already, and every linear row is a sum over them. Nothing is linearised.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from regionopt.constraints import Row, RowTable, Rules
from regionopt.formulations.milp.highs import HighsModel
from regionopt.formulations.milp.linear import LinearRows
from regionopt.formulations.milp.params import RecombinationParams
from regionopt.model import Objective, Problem
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock

# By area: its region, the mobility that it keeps over the horizon, and its infections.
Simulated: TypeAlias = tuple[Ints, Floats, Floats]


class Region(NamedTuple):
    """Its ``areas``, their ``infections``, and its ``mobility``."""

    areas: Ints
    infections: Floats
    mobility: float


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
        self._term_rows = objective.term_rows(problem.country)
        self._table = self._term_rows + RowTable.of(problem.country, binding) + rules.rows
        # Sums of random whole numbers tell sets of areas apart.
        self._keys = np.random.default_rng(0).integers(2**63, size=len(problem.country), dtype=np.uint64)
        self._regions: dict[int, Region] = {}

    def recombine(self, divisions: Iterable[Simulated], best: Simulated, clock: Clock) -> tuple[Ints | None, float]:
        """Add ``divisions``, and return the best one found among all regions, with the work in matrix entries."""
        for division in divisions:
            self._add(*division)
        in_best = set(self._add(*best))
        self._forget()
        regions, start = list(self._regions.values()), np.array([key in in_best for key in self._regions])
        model, work = self._model(regions)
        if model is None:
            return None, work
        answer = model.relax(clock, self._params.steps_per_row * model.row_count)
        work *= 1 + model.steps / model.row_count
        if answer.point is not None and not model.is_integral(answer.point):
            # Branching is slow to start, so it gets only the regions that the LP finds the most promising.
            chosen = start | (answer.point[: len(regions)] > 0)
            chosen[np.argsort(model.reduced_costs()[: len(regions)], kind="stable")[: self._params.branched]] = True
            regions = list(compress(regions, chosen))
            model, entries = self._model(regions)
            assert model is not None
            whole = len(in_best) == best[0].max() + 1
            answer = model.branch(clock, self._params.nodes, start=1.0 * start[chosen] if whole else None)
            work += self._params.branching_work * entries
        if answer.point is None:
            return None, work
        labels = np.empty(len(self._keys), np.int64)
        for number, region in enumerate(compress(regions, answer.point > 0.5)):
            labels[region.areas] = number
        return labels, work

    def _add(self, labels: Ints, mobility: Floats, infections: Floats) -> list[int]:
        """Take in the regions that are allowed by themselves, and return their keys."""
        rules, order, starts = self._rules, labels.argsort(kind="stable"), np.bincount(labels + 1).cumsum()
        people = np.bincount(labels, self._problem.country.population)
        allowed = (rules.min_population <= people) & (people <= rules.max_population)
        first, second = labels[rules.apart.T]
        allowed[first[first == second]] = False
        keys: list[int] = np.add.reduceat(self._keys[order], starts[:-1])[allowed].tolist()
        for key, number in zip(keys, np.flatnonzero(allowed).tolist(), strict=True):
            if (region := self._regions.pop(key, None)) is None:
                areas = order[starts[number] : starts[number + 1]].copy()
                region = Region(areas, infections[areas], mobility[areas].sum())
            self._regions[key] = region
        return keys

    def _forget(self) -> None:
        entries = np.cumsum([len(region.areas) for region in reversed(self._regions.values())])
        surplus = np.count_nonzero(entries > self._params.regions_per_area * len(self._keys))
        for key in list(self._regions)[:surplus]:
            del self._regions[key]

    def _model(self, regions: list[Region]) -> tuple[HighsModel | None, float]:
        """The MILP, unless some area is in none of the ``regions``, and how many entries its matrix has."""
        if not regions:
            return None, 0.0
        count, (areas, infections, mobility) = len(regions), zip(*regions, strict=True)
        layout, shape = (np.concatenate(areas), np.cumsum([0, *map(len, areas)])), (len(self._keys), count)
        infected = sparse.csc_array((np.concatenate(infections), *layout), shape=shape)
        member = sparse.csc_array((np.ones(infected.nnz), *layout), shape=shape).tocsr()
        if not np.diff(member.indptr).all():
            return None, 0.0
        model, totals = HighsModel(), np.array([mobility, infected.sum(axis=0), np.ones(count)])
        model.add_columns(np.zeros(count), np.ones(count), np.ones(count, dtype=bool))
        # The sub-regions are the pieces that no region splits. One area stands for each.
        cover = member[np.unique(member @ np.random.default_rng(1).random(count), return_index=True)[1]]
        model.add_rows(LinearRows.of(cover, 1.0, 1.0))
        entries = member.nnz + (self._add_side_rows(model, member, infected, totals) if len(self._table) else 0)
        model.maximise(np.append(self._objective.value(totals[0], totals[1]), np.ones(len(self._term_rows))))
        return model, float(entries)

    def _add_side_rows(
        self, model: HighsModel, member: sparse.csr_array, infected: sparse.csc_array, totals: Floats
    ) -> int:
        """Add the constraints' rows, and a variable for each bonus. Returns how many entries that took."""
        table, bonuses = self._table, self._term_rows
        on_totals = sparse.csr_array(np.column_stack([table.mobility, table.infections, table.regions]))
        sums = table.matrix @ (member[table.first] * member[table.second]) + table.area_infections @ infected
        rows = LinearRows.of(sums + on_totals @ sparse.csr_array(totals), table.lower, table.upper)
        model.add_rows(rows[np.arange(len(bonuses), len(rows))])
        # A bonus earns no more than its row's sum, nor than its upper limit.
        earning = rows[np.arange(len(bonuses))]
        units = earning.largest(np.ones(member.shape[1]))
        model.add_columns(np.full(len(bonuses), -math.inf), bonuses.upper, np.zeros(len(bonuses), dtype=bool), units)
        model.add_rows(LinearRows.of(sparse.hstack([earning.matrix, -sparse.eye_array(len(bonuses))]), lower=0.0))
        return int(rows.matrix.nnz + len(table.first))
