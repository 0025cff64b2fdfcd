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
from regionopt.model import Problem
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel

# The first rows, and the first entries of every vector of violations or penalties. The three on sizes have no terms.
TOO_SMALL, TOO_LARGE, WRONG_COUNT, CAP, FLOOR, BONUS = range(6)
# The columns of ``SoftConstraints.rows``.
LOWER, UPPER, PER_TRIP, PER_INFECTION = range(4)


class Sizes(NamedTuple):
    """The limits on a region's people, and on the number of regions."""

    least_people: float
    most_people: float
    least_regions: float
    most_regions: float


class SoftConstraints(NamedTuple):
    """Sizes and linear rows.

    ``terms`` lists each area's partners in any row with their coefficients, and ``term_row`` says in which.
    ``on_totals`` lists the rows that every move changes, since they hold mobility or infections.
    """

    sizes: Sizes
    rows: Floats
    terms: Graph
    term_row: Ints
    on_totals: Ints

    @classmethod
    def of(cls, problem: Problem, rules: Rules) -> SoftConstraints:
        """Lay out the rules. The ``bonuses`` become a row that asks for more than all of them together."""
        rewards = rules.bonuses if len(rules.bonuses) else RowTable.of(problem.country, [Row()])
        rewards = replace(rewards, lower=2 * abs(rewards.matrix).sum(axis=1))
        table = (
            RowTable.of(problem.country, [Row()] * CAP)
            + _limits_on_totals(problem, rules)
            + rewards
            + _kept_apart(problem, rules.apart)
            + rules.rows
        )
        slack = table.tolerance / 2
        slack[: BONUS + 1] = 0.0
        rows = np.column_stack([table.lower - slack, table.upper + slack, table.mobility, table.infections])
        entries = table.matrix.tocoo()
        ends = np.array([table.first[entries.col], table.second[entries.col]])
        order = np.argsort(ends.ravel(), kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(ends.ravel(), minlength=len(problem.country)))])
        terms = Graph(
            starts.astype(np.uint32), ends[::-1].ravel()[order].astype(np.uint32), np.tile(entries.data, 2)[order]
        )
        limited = np.isfinite(rows[:, LOWER]) | np.isfinite(rows[:, UPPER])
        return cls(
            Sizes(*map(float, (rules.min_population, rules.max_population, rules.min_regions, rules.max_regions))),
            rows,
            terms,
            np.tile(entries.row, 2)[order].astype(np.int64),
            np.flatnonzero(limited & rows[:, PER_TRIP:].any(axis=1)),
        )


def _limits_on_totals(problem: Problem, rules: Rules) -> RowTable:
    cap = Row(infections=1.0, upper=rules.max_infections * (1 - 1e-13))
    return RowTable.of(problem.country, [cap, Row(mobility=1.0, lower=rules.min_mobility * (1 + 1e-13) or -math.inf)])


def _kept_apart(problem: Problem, pairs: Ints) -> RowTable:
    matrix = sparse.eye_array(len(pairs), format="csr")
    return RowTable.on_pairs(problem.country, pairs[:, 0], pairs[:, 1], matrix, -math.inf, 0.0)


class CostWeights(NamedTuple):
    """What the search minimises: ``infection`` · infections − ``trip`` · mobility + ``penalties`` @ violations."""

    trip: float
    infection: float
    penalties: Floats


@inline_kernel
def outside(value: float, lower: float, upper: float) -> float:
    """How far ``value`` lies outside its limits."""
    return max(lower - value, value - upper, 0.0)


@inline_kernel
def shortfall(sizes: Sizes, people: float) -> float:
    """How wrong a small region is, in people. It falls both as the region fills up and as it empties."""
    if not 0 < people < sizes.least_people:
        return 0.0
    return math.sqrt(people / sizes.least_people) * (1.05 * sizes.least_people - people)


@inline_kernel
def surplus(sizes: Sizes, people: float) -> float:
    """How wrong a large region is, in people."""
    return people - 0.99 * sizes.most_people if people > sizes.most_people else 0.0


@kernel
def measure(
    constraints: SoftConstraints, labels: Ints, population: Floats, mobility: float, infections: float
) -> Floats:
    """Two rows: the violations over each constraint, and the value of each linear row."""
    sizes, rows = constraints.sizes, constraints.rows
    starts, partners, coefficients = constraints.terms
    measured, people = np.zeros((2, len(rows))), np.zeros(len(labels))
    violations, values = measured[0], measured[1]
    regions = 0
    for area in range(len(labels)):
        regions += people[labels[area]] == 0
        people[labels[area]] += population[area]
        for term in range(starts[area], starts[area + 1]):
            if labels[partners[term]] == labels[area]:
                values[constraints.term_row[term]] += coefficients[term] / 2
    for region in range(regions):
        violations[TOO_SMALL] += shortfall(sizes, people[region])
        violations[TOO_LARGE] += surplus(sizes, people[region])
    violations[WRONG_COUNT] = outside(float(regions), sizes.least_regions, sizes.most_regions)
    for row in range(CAP, len(rows)):
        values[row] += rows[row, PER_TRIP] * mobility + rows[row, PER_INFECTION] * infections
        violations[row] = outside(values[row], rows[row, LOWER], rows[row, UPPER])
    return measured
