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


class _Variables(NamedTuple):
    """The variables as rows of the identity matrix, so that constraints can be written as matrix algebra."""

    point: sparse.csr_array
    joined: sparse.csr_array
    closed: sparse.csr_array
    mobility: sparse.csr_array
    regions: sparse.csr_array
    leaders: sparse.csr_array


def formulate(coarse: CoarseProblem, *, exact_leaders: bool = False) -> Formulation:
    """The rows on mobility, closed areas, sizes and the number of regions.

    A sub-region's leader is 1 if it is the first of its region. Unless that must be exact, it may be 1 elsewhere too.
    The column for the number of regions is the sum of the leaders, less any exempt closed areas, so it is right only
    if they are exact. The columns for closed areas are exact wherever the pairs are whole.
    """
    rules = coarse.rules
    columns = coarse.columns
    exact_leaders |= rules.has_min_regions or rules.counts_regions(coarse.term_rows)
    leader_count = coarse.size if exact_leaders or rules.max_regions < math.inf else 0
    identity = sparse.eye_array(columns.total + leader_count, format="csr")
    variables = _Variables(
        point=identity[: coarse.point_size],
        joined=identity[: coarse.pair_count],
        closed=identity[columns.closed],
        mobility=identity[[columns.mobility]],
        regions=identity[[columns.regions]],
        leaders=identity[columns.total :],
    )

    kept = coarse.mobility
    mobility_balance = variables.mobility - sparse.csr_array([kept.slopes]) @ variables.point
    rows = LinearRows.of(mobility_balance, kept.constant, kept.constant)
    if coarse.infeasible:
        # Mobility is never negative, so this row makes the model infeasible.
        rows += LinearRows.of(variables.mobility, upper=-coarse.problem.open_mobility)
    elif rules.min_population > 0 or rules.max_population < math.inf:
        rows += _population_rows(coarse, variables)
    if len(coarse.closed):
        rows += _closed_rows(coarse, variables)
    if rules.has_min_regions or rules.max_regions < math.inf:
        rows += LinearRows.of(variables.regions, rules.min_regions, rules.max_regions)
    if leader_count:
        rows += _leader_rows(coarse, variables, exact=exact_leaders)

    lower = np.append(coarse.column_min, np.zeros(leader_count))
    upper = np.append(coarse.column_max, np.ones(leader_count))
    # A tangent may leave the range that the simulator keeps to.
    outcomes = [columns.mobility, *columns.simulated]
    lower[outcomes] = -math.inf
    upper[outcomes] = math.inf
    units = np.append(_column_units(coarse), np.ones(leader_count))
    return Formulation(lower, upper, units, rows, leaders=range(columns.total, len(units)))


def _incidence(coarse: CoarseProblem) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Two matrices by pair and sub-region, which mark each pair's first sub-region and its second."""
    identity = sparse.eye_array(coarse.size, format="csr")
    return identity[coarse.first], identity[coarse.second]


def _population_rows(coarse: CoarseProblem, variables: _Variables) -> LinearRows:
    """For each sub-region, the limits on the people who share its region."""
    first, second = _incidence(coarse)
    people = coarse.population
    partners = first.T * people[coarse.second] + second.T * people[coarse.first]
    lower = coarse.rules.min_population - people
    upper = coarse.rules.max_population - people
    others = partners @ variables.joined
    if not coarse.rules.closed_areas:
        return LinearRows.of(others, lower, upper)
    # Each limit is multiplied by 1 − c_i. One that is not set becomes the whole population.
    upper = upper.clip(max=people.sum())
    closed = variables.closed[: coarse.size]
    at_least = LinearRows.of(others + sparse.diags_array(lower) @ closed, lower=lower)
    return at_least + LinearRows.of(others + sparse.diags_array(upper) @ closed, upper=upper)


def _closed_rows(coarse: CoarseProblem, variables: _Variables) -> LinearRows:
    """A closable sub-region is closed exactly when it is joined to no other."""
    first, second = _incidence(coarse)
    closed = variables.closed[: coarse.size]
    # The ranges are rows too, since Pyomo's variables for these columns have no bounds.
    rows = LinearRows.of(variables.closed, 0.0, coarse.closed.possible)
    rows += LinearRows.of(closed + (first + second).T @ variables.joined, lower=1.0)[coarse.closable]
    for end, incidence in ((coarse.first, first), (coarse.second, second)):
        rows += LinearRows.of(variables.joined + incidence @ closed, upper=1.0)[coarse.closable[end]]
    if coarse.rules.closed_areas and coarse.rules.max_regions == 1:
        # The leaders imply this at whole points, but it makes the LP far tighter.
        rows += LinearRows.of(variables.joined + (first + second) @ closed, lower=1.0)
    return rows + coarse.closed.product_rows(variables.closed)


def _leader_rows(coarse: CoarseProblem, variables: _Variables, *, exact: bool) -> LinearRows:
    """The leaders add up to the number of regions, and a sub-region leads unless it is joined to an earlier one."""
    _, second = _incidence(coarse)
    counted = variables.leaders
    if coarse.rules.closed_areas:
        counted = variables.leaders - variables.closed[: coarse.size]
    leader_sum = sparse.csr_array([counted.sum(axis=0)])
    rows = LinearRows.of(variables.regions - leader_sum, 0.0, 0.0)
    rows += LinearRows.of(variables.leaders + second.T @ variables.joined, lower=1.0)
    if coarse.rules.closed_areas:
        rows += LinearRows.of(counted, lower=0.0)
    if exact:
        rows += LinearRows.of(second @ variables.leaders + variables.joined, upper=1.0)
    return rows


def _column_units(coarse: CoarseProblem) -> Floats:
    """The typical size of each column. For infections it is that of the open country, spread by population."""
    problem = coarse.problem
    people = problem.country.population
    weighted_shares = abs(coarse.weighted.matrix) @ people / people.sum()
    units = np.ones(coarse.columns.total)
    units[coarse.columns.mobility] = problem.open_mobility
    units[coarse.columns.simulated] = np.append(1.0, weighted_shares) * (problem.open_infections or 1.0)
    return units
