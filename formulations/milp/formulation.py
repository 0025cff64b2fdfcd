"""The compact part of the clique-partitioning MILP, as arrays. HiGHS takes them as they are, and Pyomo states them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Floats


class Formulation(NamedTuple):
    """The columns are the pairs, mobility, infections, and any ``leaders``. ``units`` are their typical sizes.

    Transitivity, contiguity and the side constraints are left out. They are many, so a solver may add them lazily.
    """

    lower: Floats
    upper: Floats
    units: Floats
    rows: LinearRows
    leaders: range


def formulate(coarse: CoarseProblem, *, exact_leaders: bool = False) -> Formulation:
    """The rows on mobility, sizes and the number of regions.

    A sub-region's leader is 1 if it is the first of its region. Unless that must be exact, it may be 1 elsewhere too.
    """
    problem, rules, pairs = coarse.problem, coarse.rules, coarse.pair_count
    exact_leaders |= rules.min_regions > 1
    count = coarse.size if exact_leaders or rules.max_regions < math.inf else 0
    columns = sparse.eye_array(pairs + 2 + count, format="csr")
    joined, mobility, leads = columns[:pairs], columns[[pairs]], columns[pairs + 2 :]
    first, second = (sparse.eye_array(coarse.size, format="csr")[end] for end in (coarse.first, coarse.second))

    kept = coarse.mobility
    rows = LinearRows.of(mobility - sparse.csr_array([kept.slopes]) @ joined, kept.constant, kept.constant)
    if coarse.infeasible:
        rows += LinearRows.of(mobility, upper=-problem.open_mobility)
    elif rules.min_population > 0 or rules.max_population < math.inf:
        people = coarse.population
        others = (first.T * people[coarse.second] + second.T * people[coarse.first]) @ joined
        rows += LinearRows.of(others, rules.min_population - people, rules.max_population - people)
    if rules.min_regions > 1 or rules.max_regions < math.inf:
        rows += LinearRows.of([leads.sum(axis=0)], rules.min_regions, rules.max_regions)
    if count:
        rows += LinearRows.of(leads + second.T @ joined, lower=1.0)
    if exact_leaders:
        rows += LinearRows.of(second @ leads + joined, upper=1.0)
    lower = np.concatenate([np.zeros(pairs), [-math.inf] * 2, np.zeros(count)])
    upper = np.concatenate([~coarse.forbidden, [math.inf] * 2, np.ones(count)])
    units = np.concatenate([np.ones(pairs), [problem.open_mobility, problem.open_infections or 1.0], np.ones(count)])
    return Formulation(lower, upper, units, rows, range(pairs + 2, len(units)))
