"""The compact part of the clique-partitioning MILP, as arrays. HiGHS takes them as they are, and Pyomo states them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Floats


class Formulation(NamedTuple):
    """The columns are those of the coarse problem, and then any ``leaders``. ``units`` are their typical sizes.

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
    The column for the number of regions is the sum of the leaders, so it is right only if they are exact.
    """
    problem, rules, pairs, at = coarse.problem, coarse.rules, coarse.pair_count, coarse.columns
    exact_leaders |= rules.min_regions > 1 or rules.counts_regions(coarse.term_rows)
    count = coarse.size if exact_leaders or rules.max_regions < math.inf else 0
    columns = sparse.eye_array(at.total + count, format="csr")
    joined, mobility, leads = columns[:pairs], columns[[at.mobility]], columns[at.total :]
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
        rows += LinearRows.of(columns[[at.regions]], rules.min_regions, rules.max_regions)
    if count:
        rows += LinearRows.of(columns[[at.regions]] - sparse.csr_array([leads.sum(axis=0)]), 0.0, 0.0)
        rows += LinearRows.of(leads + second.T @ joined, lower=1.0)
    if exact_leaders:
        rows += LinearRows.of(second @ leads + joined, upper=1.0)

    lower, upper = np.append(coarse.least, np.zeros(count)), np.append(coarse.most, np.ones(count))
    # A tangent may leave the range that the simulator keeps to.
    lower[[at.mobility, *at.simulated]], upper[[at.mobility, *at.simulated]] = -math.inf, math.inf
    units, people = np.ones(len(lower)), problem.country.population
    shares = np.append(1.0, abs(coarse.weighted.matrix) @ people / people.sum())
    units[at.mobility], units[at.simulated] = problem.open_mobility, shares * (problem.open_infections or 1.0)
    return Formulation(lower, upper, units, rows, range(at.total, len(units)))
