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


class SizeLimits(NamedTuple):
    """The limits on a region's population and on the number of regions.

    With ``tapered``, the violation of a small region falls as it empties, so the search may remove it altogether.
    """

    min_population: float
    max_population: float
    min_regions: float
    max_regions: float
    tapered: bool

    @classmethod
    def of(cls, rules: Rules, total_population: float) -> SizeLimits:
        """Tapered only if regions can be spared: otherwise a small one must grow, and not vanish."""
        needed_regions = max(rules.min_regions, total_population / rules.max_population)
        needed_population = _MIN_SPARE_CAPACITY * needed_regions * rules.min_population
        can_spare_regions = needed_regions < rules.max_regions and needed_population < total_population
        return cls(
            min_population=float(rules.min_population),
            max_population=float(rules.max_population),
            min_regions=float(rules.min_regions),
            max_regions=float(rules.max_regions),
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
        infection_entries: for each area, the rows with a coefficient of its own infections, with the coefficients.
        total_rows: the rows that any move may change: those on mobility, all infections or the number of regions.
        is_bonus: which rows are terms of the objective. They may end violated, at a penalty of 1.
        is_uncapped: which of those have no upper limit. They are always violated, so their penalty is linear.
    """

    sizes: SizeLimits
    rows: Floats
    pair_entries: Graph
    pair_entry_row: Ints
    infection_entries: Graph
    total_rows: Ints
    is_bonus: Bools
    is_uncapped: Bools

    @classmethod
    def of(cls, problem: Problem, rules: Rules, term_rows: RowTable) -> SoftConstraints:
        """From the rules, and the objective's ``term_rows``."""
        country = problem.country
        leading = RowTable.of(country, [Row()] * FIRST_ROW) + _outcome_rows(problem, rules)
        table = leading + _bonus_rows(problem, term_rows) + _apart_rows(problem, rules.apart) + rules.rows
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
        pair_entries, pair_entry_row = _pair_entries(table, len(country))
        return cls(
            sizes=SizeLimits.of(rules, country.population.sum()),
            rows=rows,
            pair_entries=pair_entries,
            pair_entry_row=pair_entry_row,
            infection_entries=Graph.of(sparse.csr_array(table.area_infections.T)),
            total_rows=np.flatnonzero(rows[:, [PER_MOBILITY, PER_INFECTION, PER_REGION]].any(axis=1)),
            is_bonus=is_bonus,
            is_uncapped=is_uncapped,
        )

    def infection_matrix(self) -> sparse.csr_array:
        """``infection_entries`` as a matrix of areas by rows."""
        starts, rows, coefficients = self.infection_entries
        return sparse.csr_array((coefficients, rows, starts), shape=(len(starts) - 1, len(self.rows)))

    def capped_at_bonuses(self, penalties: Floats) -> Floats:
        """``penalties``, such that missing a bonus never costs more than the bonus, and an uncapped one costs that."""
        exceeds_bonus = self.is_bonus & (penalties > 1)
        return np.where(self.is_uncapped | exceeds_bonus, 1.0, penalties)


def _outcome_rows(problem: Problem, rules: Rules) -> RowTable:
    """The cap on infections and the floor on mobility."""
    table = RowTable.of(problem.country, rules.outcome_rows())
    return replace(table, lower=table.lower * (1 + _OUTCOME_MARGIN), upper=table.upper * (1 - _OUTCOME_MARGIN))


def _bonus_rows(problem: Problem, term_rows: RowTable) -> RowTable:
    """The objective's terms as constraints, whose violation is the part of the bonus that is not earned.

    A capped row must reach its cap. An uncapped one must reach a value that no division does, and leaves its
    coefficients of mobility and infections to ``CostWeights``.
    """
    is_capped = term_rows.upper < math.inf
    largest_value = abs(term_rows.matrix).sum(axis=1) + abs(term_rows.regions) * len(problem.country)
    keep_capped = sparse.diags_array(is_capped.astype(float))
    return replace(
        term_rows,
        lower=np.where(is_capped, term_rows.upper, 2 * largest_value),
        upper=np.full(len(term_rows), math.inf),
        mobility=np.where(is_capped, term_rows.mobility, 0.0),
        infections=np.where(is_capped, term_rows.infections, 0.0),
        area_infections=sparse.csr_array(keep_capped @ term_rows.area_infections),
    )


def _apart_rows(problem: Problem, pairs: Ints) -> RowTable:
    """x_ij ≤ 0 for each of ``pairs``."""
    matrix = sparse.eye_array(len(pairs), format="csr")
    return RowTable.on_pairs(problem.country, pairs[:, 0], pairs[:, 1], matrix, -math.inf, 0.0)


def _pair_entries(table: RowTable, area_count: int) -> tuple[Graph, Ints]:
    """The coefficients of pairs grouped by area, and the row of each."""
    entries = table.matrix.tocoo()
    first = table.first[entries.col]
    second = table.second[entries.col]
    areas = np.concatenate([first, second])
    partners = np.concatenate([second, first])
    coefficients = np.tile(entries.data, 2)
    rows = np.tile(entries.row, 2)

    by_area = np.argsort(areas, kind="stable")
    starts = np.searchsorted(areas[by_area], np.arange(area_count + 1))
    graph = Graph(starts.astype(np.uint32), partners[by_area].astype(np.uint32), coefficients[by_area])
    return graph, rows[by_area].astype(np.int64)
