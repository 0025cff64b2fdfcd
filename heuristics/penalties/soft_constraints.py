"""The constraints that the search may violate at a penalty, as arrays for its kernels.

Blocks, zones and contiguity hold at every step, so they are not here.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Row, RowTable, Rules
from regionopt.epidemic.dynamics import Graph
from regionopt.model import Problem
from regionopt.support.arrays import Bools, Floats, Ints

# The first entries of every vector of violations or penalties. Their rows are empty, and the linear rows follow.
TOO_SMALL, TOO_LARGE, WRONG_COUNT, FIRST_ROW = range(4)
# The columns of ``SoftConstraints.rows``: the two limits, and the coefficients of the division's totals.
LOWER, UPPER, PER_MOBILITY, PER_INFECTION, PER_REGION = range(5)

# The cap and the floor are tightened by this share, since the search sums in another order than their own checks.
_OUTCOME_MARGIN = 1e-13
# Other rows are widened by this share of their own tolerance, which leaves the rest for the same reason.
_TOLERANCE_SHARE = 0.5
# Small regions may be emptied only if the population could fill this many times the regions that are needed.
_MIN_SPARE_CAPACITY = 2
# Under ``ClosedAreas``, a region has at least this many areas.
_MIN_AREAS_IF_OPEN = 2
# A row is shared if no area holds more than this share of its coefficients, where a pair counts at both its ends.
_MAX_SHARE_IN_SHARED_ROW = 0.15


class SizeLimits(NamedTuple):
    """The limits on a region's population and on the number of regions.

    Attributes:
        min_areas: the limits, and the rows' numbers of regions, leave out any region with fewer areas.
        tapered: whether the violation of a small region falls as it empties, so that the search may remove it.
    """

    min_population: float
    max_population: float
    min_regions: float
    max_regions: float
    min_areas: int
    tapered: bool

    @classmethod
    def of(cls, rules: Rules, total_population: float) -> SizeLimits:
        """Tapered only if regions can be spared: otherwise a small one must grow, and not vanish."""
        needed_regions: float = rules.min_regions
        if not rules.closed_areas:
            needed_regions = max(needed_regions, 1, total_population / rules.max_population)
        needed_population = _MIN_SPARE_CAPACITY * needed_regions * rules.min_population
        can_spare_regions = needed_regions < rules.max_regions and needed_population < total_population
        return cls(
            min_population=float(rules.min_population),
            max_population=float(rules.max_population),
            min_regions=float(rules.min_regions),
            max_regions=float(rules.max_regions),
            min_areas=_MIN_AREAS_IF_OPEN if rules.closed_areas else 1,
            tapered=bool(can_spare_regions),
        )


class SoftConstraints(NamedTuple):
    """Size limits and linear rows.

    Attributes:
        sizes: the limits on populations and on the number of regions.
        rows: for each row, the columns ``LOWER`` to ``PER_REGION``.
        pair_entries: for each area, the areas that it is paired with in any row, with the coefficients. Each pair
            is listed at both of its ends.
        pair_entry_row: the row of each of ``pair_entries``.
        closed_entries: likewise for the terms in closed areas. A term in one area is listed once, with itself.
        closed_entry_row: the row of each of ``closed_entries``.
        infection_entries: for each area, the rows with a coefficient of its own infections, with the coefficients.
        total_rows: the rows that any move may change: those on mobility, all infections or the number of regions.
        is_bonus: which rows are terms of the objective. They may end violated, at a penalty of 1.
        is_uncapped: which of those have no upper limit. They have a price, and are never violated.
    """

    sizes: SizeLimits
    rows: Floats
    pair_entries: Graph
    pair_entry_row: Ints
    closed_entries: Graph
    closed_entry_row: Ints
    infection_entries: Graph
    total_rows: Ints
    is_bonus: Bools
    is_uncapped: Bools

    @classmethod
    def of(cls, problem: Problem, rules: Rules, term_rows: RowTable) -> SoftConstraints:
        """From the rules, and the objective's ``term_rows``."""
        country = problem.country
        leading = RowTable.of(country, [Row()] * FIRST_ROW) + _outcome_rows(problem, rules)
        table = leading + _bonus_rows(term_rows) + _apart_rows(problem, rules.apart) + rules.rows
        bonuses = slice(len(leading), len(leading) + len(term_rows))

        slack = _TOLERANCE_SHARE * table.tolerance
        slack[: bonuses.stop] = 0.0
        rows = np.column_stack(
            [table.lower - slack, table.upper + slack, table.mobility, table.infections, table.regions]
        )
        is_bonus = np.zeros(len(table), dtype=bool)
        is_bonus[bonuses] = True
        is_uncapped = np.zeros(len(table), dtype=bool)
        is_uncapped[bonuses] = term_rows.upper == math.inf
        pair_entries, pair_entry_row = _by_area(table.first, table.second, table.matrix, len(country))
        closed_entries, closed_entry_row = _by_area(*table.closed, len(country))
        return cls(
            sizes=SizeLimits.of(rules, country.population.sum()),
            rows=rows,
            pair_entries=pair_entries,
            pair_entry_row=pair_entry_row,
            closed_entries=closed_entries,
            closed_entry_row=closed_entry_row,
            infection_entries=Graph.of(sparse.csr_array(table.area_infections.T)),
            total_rows=np.flatnonzero(rows[:, [PER_MOBILITY, PER_INFECTION, PER_REGION]].any(axis=1)),
            is_bonus=is_bonus,
            is_uncapped=is_uncapped,
        )

    def infection_matrix(self) -> sparse.csr_array:
        """``infection_entries`` as a matrix of areas by rows."""
        starts, rows, coefficients = self.infection_entries
        return sparse.csr_array((coefficients, rows, starts), shape=(len(starts) - 1, len(self.rows)))

    def coefficient_sizes(self) -> sparse.csr_array:
        """By area and row, the sum of the absolute coefficients of the area's pairs and of its closed terms."""
        on_pairs = _sizes_by_area(self.pair_entries, self.pair_entry_row, len(self.rows))
        on_closed = _sizes_by_area(self.closed_entries, self.closed_entry_row, len(self.rows))
        return on_pairs + on_closed

    def shared_rows(self) -> Bools:
        """Which rows spread over so many areas that no single move decides them, as the length of the borders does."""
        sizes = self.coefficient_sizes()
        totals = sizes.sum(axis=0)
        largest = sizes.max(axis=0).toarray()
        return np.asarray((totals > 0) & (largest <= _MAX_SHARE_IN_SHARED_ROW * totals))

    def capped_at_bonuses(self, penalties: Floats) -> Floats:
        """``penalties``, such that missing a bonus never costs more than the bonus."""
        return np.where(self.is_bonus & (penalties > 1), 1.0, penalties)


def _outcome_rows(problem: Problem, rules: Rules) -> RowTable:
    """The cap on infections and the floor on mobility."""
    table = RowTable.of(problem.country, rules.outcome_rows())
    return replace(table, lower=table.lower * (1 + _OUTCOME_MARGIN), upper=table.upper * (1 - _OUTCOME_MARGIN))


def _bonus_rows(term_rows: RowTable) -> RowTable:
    """The objective's terms as constraints, whose violation is the part of the bonus that is not earned.

    A capped row must reach its cap. An uncapped one has no limits: ``CostWeights`` prices it, and takes over its
    coefficients of mobility and infections.
    """
    is_capped = term_rows.upper < math.inf
    keep_capped = sparse.diags_array(is_capped.astype(float))
    return replace(
        term_rows,
        lower=np.where(is_capped, term_rows.upper, -math.inf),
        upper=np.full(len(term_rows), math.inf),
        mobility=np.where(is_capped, term_rows.mobility, 0.0),
        infections=np.where(is_capped, term_rows.infections, 0.0),
        area_infections=sparse.csr_array(keep_capped @ term_rows.area_infections),
    )


def _apart_rows(problem: Problem, pairs: Ints) -> RowTable:
    """x_ij ≤ 0 for each of ``pairs``."""
    matrix = sparse.eye_array(len(pairs), format="csr")
    return RowTable.on_pairs(problem.country, pairs[:, 0], pairs[:, 1], matrix, -math.inf, 0.0)


def _by_area(first: Ints, second: Ints, matrix: sparse.csr_array, area_count: int) -> tuple[Graph, Ints]:
    """The coefficients in ``matrix``, whose columns are pairs, grouped by area; and the row of each."""
    entries = matrix.tocoo()
    first = first[entries.col]
    second = second[entries.col]
    has_two_ends = first != second
    areas = np.concatenate([first, second[has_two_ends]])
    partners = np.concatenate([second, first[has_two_ends]])
    coefficients = np.concatenate([entries.data, entries.data[has_two_ends]])
    rows = np.concatenate([entries.row, entries.row[has_two_ends]])

    # The conversion to CSR is a counting sort, which is several times as fast as ``argsort``.
    grouped = sparse.csr_array((coefficients, (areas, np.arange(len(areas)))), shape=(area_count, len(areas)))
    order = grouped.indices
    graph = Graph(grouped.indptr.astype(np.uint32), partners[order].astype(np.uint32), grouped.data)
    return graph, rows[order].astype(np.int64)


def _sizes_by_area(entries: Graph, entry_row: Ints, row_count: int) -> sparse.csr_array:
    """The absolute coefficients by area and row. An area's several entries in one row are not yet summed."""
    shape = (len(entries.starts) - 1, row_count)
    return sparse.csr_array((np.abs(entries.weights), entry_row, entries.starts), shape=shape, copy=True)
