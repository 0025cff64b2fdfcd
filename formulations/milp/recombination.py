"""Set partitioning over the regions that a search has simulated.

Regions do not affect each other, so any that fit together make a division whose totals are known exactly. Each is
connected and of the right size already, and every linear row is a sum over them. Only a term on two closed areas is
not: it is the product of two regions' variables, and has a variable of its own. Nothing is approximated.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Row, RowTable, Rules
from regionopt.formulations.milp.closed_columns import ClosedColumns
from regionopt.formulations.milp.coarse import ROUNDING_THRESHOLD, first_positions
from regionopt.formulations.milp.highs import HighsModel
from regionopt.formulations.milp.linear import LinearRows
from regionopt.model import Objective, Problem
from regionopt.model.pieces import connected_pieces
from regionopt.model.visited import Visited
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

# The pool keeps the latest regions, until an area lies in this many on average.
_REGIONS_PER_AREA = 60
# The maximum number of simplex iterations for each row of the LP relaxation, which is mostly integral.
_ITERATIONS_PER_ROW = 10
# Where it is not, this many further regions, those of least reduced cost, go into this many nodes of branch and bound.
_BRANCHED_REGIONS = 60
_MAX_NODES = 10
# Where populations are limited from both sides, regions that fit together are hard to find by other means. Both numbers
# of regions then rise, up to this factor, until the MILP is as large as that of a country with this many areas.
_MAX_BALANCED_FACTOR = 5.0
_AFFORDABLE_AREAS = 500
# The work that branch and bound counts as, in passes over the matrix.
_BRANCHING_PASSES = 20


class Region(NamedTuple):
    """Its ``areas``, their ``infections``, and its ``mobility`` over the horizon."""

    areas: Ints
    infections: Floats
    mobility: float


class Recombination(NamedTuple):
    """Each area's region in the best division that was found, if any, and the ``work`` in matrix entries visited."""

    labels: Ints | None
    work: float


class _RegionColumns(NamedTuple):
    """Regions as columns: by area, whether it is a ``member`` and its ``infections``; and each region's mobility."""

    member: sparse.csr_array
    infections: sparse.csc_array
    mobility: Floats

    @classmethod
    def of(cls, regions: list[Region], area_count: int) -> _RegionColumns:
        areas = np.concatenate([region.areas for region in regions])
        starts = np.cumsum([0, *(len(region.areas) for region in regions)])
        infections = np.concatenate([region.infections for region in regions])
        shape = (area_count, len(regions))
        return cls(
            member=sparse.csc_array((np.ones(len(areas)), areas, starts), shape=shape).tocsr(),
            infections=sparse.csc_array((infections, areas, starts), shape=shape),
            mobility=np.array([region.mobility for region in regions]),
        )

    @property
    def cover_all_areas(self) -> bool:
        return bool(np.diff(self.member.indptr).all())

    @property
    def is_closed(self) -> Bools:
        """Which regions are a single area."""
        return np.asarray(np.diff(self.infections.indptr) == 1)


class RegionPool:
    """The regions seen so far, the latest last. One thread uses it at a time."""

    def __init__(self, problem: Problem, objective: Objective, rules: Rules) -> None:
        self._problem = problem
        self._objective = rules.objective(problem, objective)
        self._rules = rules
        self._area_count = len(problem.country)
        self._term_rows = self._objective.term_rows(problem.country)
        on_totals = RowTable.of(problem.country, rules.outcome_rows() + _count_rows(rules))
        self._table = self._term_rows + on_totals + rules.rows
        self._size_factor = 1.0
        if rules.min_population > 0 and rules.max_population < math.inf:
            self._size_factor = min(max(1.0, _AFFORDABLE_AREAS / self._area_count), _MAX_BALANCED_FACTOR)
        # A region's key is the sum of its areas' random numbers.
        self._area_keys = np.random.default_rng(0).integers(2**63, size=self._area_count, dtype=np.uint64)
        self._regions: dict[int, Region] = {}

    def recombine(self, divisions: Iterable[Visited], best: Visited, clock: Clock) -> Recombination:
        """Add ``divisions`` and the incumbent ``best``, and look for the best division among all regions."""
        for division in divisions:
            self._add(*division)
        best_keys = set(self._add(*best))
        self._forget_oldest()
        regions = list(self._regions.values())
        if not regions:
            return Recombination(None, 0.0)
        columns = _RegionColumns.of(regions, self._area_count)
        if not columns.cover_all_areas:
            return Recombination(None, 0.0)

        model, entries = self._model(columns)
        point = model.relax(clock, _ITERATIONS_PER_ROW * model.row_count).point
        work = entries * (1 + model.iterations / model.row_count)
        if point is None or model.is_integral(point):
            return Recombination(self._labels(regions, point), work)

        # Branch and bound is slow to start, so it gets only a core of the regions, chosen by reduced cost.
        in_best = np.array([key in best_keys for key in self._regions])
        chosen = in_best | _core_regions(model, point, len(regions), round(self._size_factor * _BRANCHED_REGIONS))
        regions = list(compress(regions, chosen))
        model, entries = self._model(_RegionColumns.of(regions, self._area_count))
        best_labels, _, _ = best
        best_is_allowed = len(best_keys) == best_labels.max() + 1
        start = in_best[chosen].astype(np.float64) if best_is_allowed else None
        point = model.branch(clock, _MAX_NODES, start=start).point
        return Recombination(self._labels(regions, point), work + _BRANCHING_PASSES * entries)

    def _labels(self, regions: list[Region], point: Floats | None) -> Ints | None:
        """The division that a whole solution chooses, if there is a solution."""
        if point is None:
            return None
        labels = np.empty(self._area_count, np.int64)
        for number, region in enumerate(compress(regions, point > ROUNDING_THRESHOLD)):
            labels[region.areas] = number
        return labels

    def _add(self, labels: Ints, mobility: Floats, infections: Floats) -> list[int]:
        """Take in the regions that are allowed by themselves, as the latest, and return their keys."""
        order = labels.argsort(kind="stable")
        starts = np.append(0, np.bincount(labels).cumsum())
        all_keys = np.add.reduceat(self._area_keys[order], starts[:-1])
        allowed = self._allowed(labels)
        # Contiguity is the slowest check, and the regions in the pool have passed it.
        if any(key not in self._regions for key in all_keys[allowed].tolist()):
            allowed[_disconnected_regions(self._rules, labels)] = False
        keys: list[int] = all_keys[allowed].tolist()
        for key, number in zip(keys, np.flatnonzero(allowed).tolist(), strict=True):
            region = self._regions.pop(key, None)
            if region is None:
                areas = order[starts[number] : starts[number + 1]].copy()
                region = Region(areas, infections[areas], mobility[areas].sum())
            self._regions[key] = region
        return keys

    def _allowed(self, labels: Ints) -> Bools:
        """Which regions meet the limits on population, and hold no two areas that must be apart."""
        rules = self._rules
        people = np.bincount(labels, self._problem.country.population)
        allowed = (rules.min_population <= people) & (people <= rules.max_population)
        if rules.closed_areas:
            allowed |= np.bincount(labels) == 1
        first, second = labels[rules.apart.T]
        allowed[first[first == second]] = False
        return allowed

    def _forget_oldest(self) -> None:
        entries = np.cumsum([len(region.areas) for region in reversed(self._regions.values())])
        surplus = np.count_nonzero(entries > self._size_factor * _REGIONS_PER_AREA * self._area_count)
        for key in list(self._regions)[:surplus]:
            del self._regions[key]

    def _model(self, columns: _RegionColumns) -> tuple[HighsModel, int]:
        """The MILP, and the number of entries in its matrix."""
        count = len(columns.mobility)
        model = HighsModel()
        model.add_columns(np.zeros(count), np.ones(count), np.ones(count, dtype=bool))
        # Areas that lie in the same regions have the same row and so the same random sum. One stands for them all.
        signatures = columns.member @ np.random.default_rng(1).random(count)
        model.add_rows(LinearRows.of(columns.member[first_positions(signatures)], 1.0, 1.0))
        entries = columns.member.nnz
        if len(self._table):
            rows = self._rows_over(columns)
            if self._table.on_closed.any():
                rows = self._with_closed_terms(model, columns, rows)
            is_term = np.arange(len(rows)) < len(self._term_rows)
            model.add_rows(rows[~is_term])
            _add_earnings(model, rows[is_term])
            entries += rows.matrix.nnz + len(self._table.first)
        gains = np.zeros(model.column_count)
        gains[:count] = self._objective.value(columns.mobility, columns.infections.sum(axis=0))
        gains[len(gains) - len(self._term_rows) :] = 1.0
        model.maximise(gains)
        return model, entries

    def _rows_over(self, columns: _RegionColumns) -> LinearRows:
        """The rows of the objective's terms and then the constraints, but for their terms on closed areas."""
        table = self._table
        holds_pair = columns.member[table.first] * columns.member[table.second]
        on_areas = table.matrix @ holds_pair + table.area_infections @ columns.infections
        is_counted = ~(columns.is_closed & self._rules.closed_areas)
        totals = np.array([columns.mobility, columns.infections.sum(axis=0), is_counted])
        coefficients = np.column_stack([table.mobility, table.infections, table.regions])
        on_totals = sparse.csr_array(coefficients) @ sparse.csr_array(totals)
        return LinearRows.of(on_areas + on_totals, table.lower, table.upper)

    def _with_closed_terms(self, model: HighsModel, columns: _RegionColumns, rows: LinearRows) -> LinearRows:
        """Add a variable to ``model`` for each product of two closed areas. Returns ``rows`` with all their terms."""
        terms = self._table.closed
        closes_area = columns.member @ sparse.diags_array(columns.is_closed.astype(np.float64))
        closable = closes_area.sum(axis=1) > 0
        closed = ClosedColumns(np.arange(self._area_count), closable, [(terms.first, terms.second)])
        count = len(closed.first)
        model.add_columns(np.zeros(count), np.ones(count), np.zeros(count, dtype=bool))
        closed_columns = sparse.block_diag([closes_area, sparse.eye_array(count)], format="csr")
        model.add_rows(closed.product_rows(closed_columns))
        on_regions = sparse.hstack([rows.matrix, sparse.csr_array((len(rows), count))])
        on_closed = terms.matrix @ closed.both_closed(terms.first, terms.second) @ closed_columns
        return LinearRows.of(on_regions + on_closed, rows.lower, rows.upper)


def _disconnected_regions(rules: Rules, labels: Ints) -> Ints:
    """The regions that break contiguity, as a whole or in their part on one land mass. Some may be listed twice."""
    adjacency = rules.adjacency
    land_mass = rules.land_mass
    if adjacency is None or land_mass is None:
        return np.empty(0, np.int64)
    groupings = [labels]
    if land_mass.any():
        groupings.append(labels * (land_mass.max() + 1) + land_mass)
    found = []
    for group in groupings:
        areas = first_positions(connected_pieces(adjacency, group))  # One area of each piece.
        piece_counts = np.bincount(group[areas])
        found.append(labels[areas[piece_counts[group[areas]] > 1]])
    return np.concatenate(found)


def _count_rows(rules: Rules) -> list[Row]:
    """The limits on the number of regions as one row, if there are any."""
    if rules.has_min_regions:
        return [Row(regions=1.0, lower=rules.min_regions, upper=rules.max_regions)]
    if rules.max_regions < math.inf:
        return [Row(regions=1.0, upper=rules.max_regions)]
    return []


def _add_earnings(model: HighsModel, terms: LinearRows) -> None:
    """Add a variable for what each row of the objective's terms earns: at most its sum, and its upper limit."""
    count = len(terms)
    units = terms.largest_terms(np.ones(terms.matrix.shape[1]))
    model.add_columns(np.full(count, -math.inf), terms.upper, np.zeros(count, dtype=bool), units)
    model.add_rows(LinearRows.of(sparse.hstack([terms.matrix, -sparse.eye_array(count)]), lower=0.0))


def _core_regions(model: HighsModel, point: Floats, region_count: int, extra_count: int) -> Bools:
    """The regions that the LP's solution uses, and ``extra_count`` more of least reduced cost."""
    in_core = point[:region_count] > 0
    by_reduced_cost = np.argsort(model.reduced_costs()[:region_count], kind="stable")
    in_core[by_reduced_cost[:extra_count]] = True
    return in_core
