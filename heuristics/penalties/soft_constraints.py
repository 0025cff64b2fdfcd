"""The constraints that the search may break on its way, and what it is charged for that.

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
from regionopt.model import Objective, Problem
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel

# The first entries of every vector of violations or penalties. Their rows have no terms, and the linear rows follow.
TOO_SMALL, TOO_LARGE, WRONG_COUNT, FIRST_ROW = range(4)
# The columns of ``SoftConstraints.rows``.
LOWER, UPPER, PER_TRIP, PER_INFECTION, PER_REGION = range(5)

# Sizes are measured from a little inside their limits, so that the slightest violation costs something.
_AIM_ABOVE, _AIM_BELOW = 1.05, 0.99


class Sizes(NamedTuple):
    """The limits on a region's people and on the number of regions. ``tapered`` lets small regions drain away."""

    least_people: float
    most_people: float
    least_regions: float
    most_regions: float
    tapered: bool

    @classmethod
    def of(cls, rules: Rules, people: float) -> Sizes:
        """Where about as many regions are needed as ``people`` can fill, a small one must grow and not vanish."""
        needed = max(rules.min_regions, people / rules.max_population)
        spare = needed < rules.max_regions and 2 * needed * rules.min_population < people
        return cls(
            float(rules.min_population),
            float(rules.max_population),
            float(rules.min_regions),
            float(rules.max_regions),
            bool(spare),
        )


class SoftConstraints(NamedTuple):
    """Sizes and linear rows.

    Attributes:
        terms, term_row: each area's partners in any row with their coefficients, and in which row.
        by_area: for each area, the rows that hold its infections, with their coefficients.
        on_totals: the rows that any move may change, since they hold mobility, all infections or the count.
        bonus: which rows are terms of the objective. They may end violated, at a penalty of 1.
        linear: which of those ask for more than any division gives, so that their penalty is linear.
    """

    sizes: Sizes
    rows: Floats
    terms: Graph
    term_row: Ints
    by_area: Graph
    on_totals: Ints
    bonus: Bools
    linear: Bools

    @classmethod
    def of(cls, problem: Problem, objective: Objective, rules: Rules) -> SoftConstraints:
        """Lay out the rules, and the objective's terms."""
        term_rows = objective.term_rows(problem.country)
        exact = _limits(problem, rules) + _bonus_rows(problem, term_rows)
        table = exact + _kept_apart(problem, rules.apart) + rules.rows
        slack = np.where(np.arange(len(table)) < len(exact), 0.0, table.tolerance / 2)
        totals = table.mobility, table.infections, table.regions
        rows = np.column_stack([table.lower - slack, table.upper + slack, *totals])
        bonus, linear = np.zeros((2, len(table)), dtype=bool)
        bonus[len(exact) - len(term_rows) : len(exact)] = True
        linear[bonus] = term_rows.upper == math.inf
        entries = table.matrix.tocoo()
        ends = np.array([table.first[entries.col], table.second[entries.col]])
        order = np.argsort(ends.ravel(), kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(ends.ravel(), minlength=len(problem.country)))])
        terms = Graph(
            starts.astype(np.uint32), ends[::-1].ravel()[order].astype(np.uint32), np.tile(entries.data, 2)[order]
        )
        return cls(
            Sizes.of(rules, problem.country.population.sum()),
            rows,
            terms,
            np.tile(entries.row, 2)[order].astype(np.int64),
            Graph.of(sparse.csr_array(table.area_infections.T)),
            np.flatnonzero(rows[:, PER_TRIP:].any(axis=1)),
            bonus,
            linear,
        )

    @property
    def shape_regions(self) -> bool:
        """Whether limits on sizes or the count may hold a region in a shape that no single move improves."""
        least_people, most_people, least_regions, most_regions, _ = self.sizes
        on_count = least_regions > 1 or most_regions < math.inf or self.rows[:, PER_REGION].any()
        return bool(least_people > 0 or most_people < math.inf or on_count)

    def infection_terms(self) -> sparse.csr_array:
        """``by_area`` as a matrix of areas by rows."""
        starts, rows, coefficients = self.by_area
        return sparse.csr_array((coefficients, rows, starts), shape=(len(starts) - 1, len(self.rows)))


def _limits(problem: Problem, rules: Rules) -> RowTable:
    rows = [Row()] * FIRST_ROW
    if rules.max_infections < math.inf:
        rows.append(Row(infections=1.0, upper=rules.max_infections * (1 - 1e-13)))
    if rules.min_mobility > 0:
        rows.append(Row(mobility=1.0, lower=rules.min_mobility * (1 + 1e-13)))
    return RowTable.of(problem.country, rows)


def _bonus_rows(problem: Problem, bonuses: RowTable) -> RowTable:
    """Each asks for its upper limit. One with none leaves its mobility and infections to ``CostWeights``."""
    capped = bonuses.upper < math.inf
    unreachable = 2 * (abs(bonuses.matrix).sum(axis=1) + abs(bonuses.regions) * len(problem.country))
    return replace(
        bonuses,
        lower=np.where(capped, bonuses.upper, unreachable),
        upper=np.full(len(bonuses), math.inf),
        mobility=bonuses.mobility * capped,
        infections=bonuses.infections * capped,
        area_infections=sparse.csr_array(sparse.diags_array(1.0 * capped) @ bonuses.area_infections),
    )


def _kept_apart(problem: Problem, pairs: Ints) -> RowTable:
    matrix = sparse.eye_array(len(pairs), format="csr")
    return RowTable.on_pairs(problem.country, pairs[:, 0], pairs[:, 1], matrix, -math.inf, 0.0)


class CostWeights(NamedTuple):
    """What the search minimises.

    That is ``infection`` · ``importance`` @ the areas' infections − ``trip`` · mobility + ``penalties`` @ violations.
    """

    trip: float
    infection: float
    importance: Floats
    penalties: Floats

    @classmethod
    def of(cls, trip: float, infection_costs: Floats, penalties: Floats) -> CostWeights:
        """From the cost of an infection in each area."""
        if infection_costs.min() == infection_costs.max():
            return cls(float(trip), float(infection_costs[0]), np.ones(len(infection_costs)), penalties)
        typical = float(np.abs(infection_costs).mean())
        return cls(float(trip), typical, infection_costs / typical, penalties)

    @classmethod
    def true(cls, objective: Objective, bonuses: RowTable, constraints: SoftConstraints) -> CostWeights:
        """Those of the objective with its bonuses."""
        linear = 1.0 * (bonuses.upper == math.inf)
        infection_costs = objective.gamma - linear @ bonuses.infections - linear @ bonuses.area_infections
        return cls.of(
            objective.mobility_weight + linear @ bonuses.mobility, infection_costs, constraints.bonus.astype(float)
        )


@inline_kernel
def outside(value: float, lower: float, upper: float) -> float:
    """How far ``value`` lies outside its limits."""
    return max(lower - value, value - upper, 0.0)


@inline_kernel
def shortfall(sizes: Sizes, people: float) -> float:
    """How wrong a small region is, in people. If tapered, that falls both as the region fills up and as it empties."""
    if not 0 < people < sizes.least_people:
        return 0.0
    return (math.sqrt(people / sizes.least_people) if sizes.tapered else 1.0) * (
        _AIM_ABOVE * sizes.least_people - people
    )


@inline_kernel
def surplus(sizes: Sizes, people: float) -> float:
    """How wrong a large region is, in people."""
    return people - _AIM_BELOW * sizes.most_people if people > sizes.most_people else 0.0


@kernel
def measure(
    constraints: SoftConstraints, labels: Ints, population: Floats, mobility: float, infections: Floats
) -> Floats:
    """Two rows: the violations over each constraint, and the value of each linear row. ``infections`` are by area."""
    sizes, rows, by_area = constraints.sizes, constraints.rows, constraints.by_area
    starts, partners, coefficients = constraints.terms
    measured, people = np.zeros((2, len(rows))), np.zeros(len(labels))
    violations, values = measured[0], measured[1]
    regions, all_infections = 0, 0.0
    for area in range(len(labels)):
        regions, all_infections = max(regions, labels[area] + 1), all_infections + infections[area]
        people[labels[area]] += population[area]
        for term in range(starts[area], starts[area + 1]):
            if labels[partners[term]] == labels[area]:
                values[constraints.term_row[term]] += coefficients[term] / 2
        for term in range(by_area.starts[area], by_area.starts[area + 1]):
            values[by_area.neighbours[term]] += by_area.weights[term] * infections[area]
    for region in range(regions):
        violations[TOO_SMALL] += shortfall(sizes, people[region])
        violations[TOO_LARGE] += surplus(sizes, people[region])
    violations[WRONG_COUNT] = outside(float(regions), sizes.least_regions, sizes.most_regions)
    for row in range(FIRST_ROW, len(rows)):
        values[row] += rows[row, PER_TRIP] * mobility + rows[row, PER_INFECTION] * all_infections
        values[row] += rows[row, PER_REGION] * regions
        violations[row] = outside(values[row], rows[row, LOWER], rows[row, UPPER])
    return measured
