"""One run of simulated annealing. Between temperatures, a simulation renews the linearisation and the penalties."""

import math

import numpy as np

from regionopt.heuristics.annealing.metropolis import Chain, LinearProblem, PairValues, Proposals, metropolis
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.connectivity import BreadthFirst
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.params import AnnealingParams
from regionopt.heuristics.penalties.constraint_state import ConstraintState
from regionopt.heuristics.penalties.penalty_manager import PROHIBITIVE_FACTOR
from regionopt.heuristics.penalties.soft_constraints import WRONG_COUNT
from regionopt.support.arrays import Floats, Ints

# Penalties start at no less than this multiple of their initial values, times the temperature if that is above 1.
_MIN_PENALTY_MULTIPLE = 6.0
# The weight of the latest linearisation in their moving average. On its own it would send clusters back and forth.
_LINEARISATION_WEIGHT = 0.5
# The probability that a cluster is offered a region of its own at a temperature.
_NEW_REGION_PROBABILITY = 0.3
# A step takes this many times as long if rows have terms in closed areas.
_WORK_FACTOR_WITH_CLOSED_TERMS = 2


def anneal(search: LocalSearch, solution: Solution, part: Subproblem, initial: float, final: float) -> Solution:
    """Cool from the temperature ``initial`` to ``final``, whose unit is the mobility of a mean cluster.

    Returns the best feasible solution on the way, or else the last. ``search`` keeps the final penalties.
    """
    objective_weights = search.data.objective_weights
    manager = search.manager.at_least(_MIN_PENALTY_MULTIPLE * max(1.0, initial))
    best = None
    infections = None
    for temperature in _temperatures(initial, final, search.data.params.annealing):
        if search.clock.expired:
            break
        search.weights = manager.weights()
        latest = part.infections(solution.simulated)
        infections = latest if infections is None else _moving_average(infections, latest)
        labels = _equilibrate(search, solution, part, infections, temperature)
        solution = search.simulate(labels, solution)
        manager = manager.after_temperature(solution.violated)
        if solution.feasible and (best is None or solution.cost(objective_weights) < best.cost(objective_weights)):
            best = solution
    search.manager = manager
    search.reweight(manager.weights(band=search.band))
    return solution if best is None else best


def _moving_average(average: PairValues, latest: PairValues) -> PairValues:
    by_link = average.by_link + _LINEARISATION_WEIGHT * (latest.by_link - average.by_link)
    inside = average.inside + _LINEARISATION_WEIGHT * (latest.inside - average.inside)
    return PairValues(by_link, inside)


def _temperatures(initial: float, final: float, params: AnnealingParams) -> Floats:
    """A geometric schedule. A run that would start below ``final`` has only that temperature."""
    initial = max(initial, final)
    count = 1 + math.ceil(params.temperatures_per_decade * math.log10(initial / final))
    return np.asarray(np.geomspace(initial, final, count), dtype=np.float64)


def _equilibrate(
    search: LocalSearch, solution: Solution, part: Subproblem, infections: PairValues, temperature: float
) -> Ints:
    """The labels after the Metropolis steps of one temperature."""
    problem = _linear_problem(search, part, infections)
    chain = Chain(
        labels=solution.labels.copy(),
        regions=solution.labels[part.clusters.first_areas],
        initial_row_values=solution.row_values,
        constraints=ConstraintState.allocate(problem.constraints, search.data.area_count),
        breadth_first=BreadthFirst.allocate(search.data.area_count),
    )
    work = metropolis(problem, chain, _proposals(search, solution, part, temperature))
    if len(problem.constraints.closed_entry_row):
        work *= _WORK_FACTOR_WITH_CLOSED_TERMS
    search.work.add_temperature(part.pair_count, work)
    return chain.labels


def _linear_problem(search: LocalSearch, part: Subproblem, infections: PairValues) -> LinearProblem:
    data = search.data
    weights = search.weights
    values = PairValues(
        by_link=weights.mobility * part.mobility.by_link - weights.infection * infections.by_link,
        inside=weights.mobility * part.mobility.inside - weights.infection * infections.inside,
    )
    # The number of regions must stay in range, and a small region must grow. Otherwise some would vanish for good.
    untapered = data.constraints.sizes._replace(tapered=False)
    penalties = weights.penalties.copy()
    penalties[WRONG_COUNT] *= PROHIBITIVE_FACTOR
    return LinearProblem(
        clusters=part.clusters,
        cluster_population=part.population,
        links=part.links,
        values=values,
        mobility=part.mobility,
        infections=infections,
        area_population=data.arrays.dynamics.population,
        land=data.arrays.land,
        closable=part.closable,
        constraints=data.constraints._replace(sizes=untapered),
        weights=weights._replace(penalties=penalties),
    )


def _proposals(search: LocalSearch, solution: Solution, part: Subproblem, temperature: float) -> Proposals:
    """The proposals in a random order. Exponential thresholds are equivalent to the Metropolis criterion."""
    data = search.data
    rng = search.rng
    # A new region would be below any minimum population, so then one is proposed only if the count is wrong.
    is_size_free = data.rules.min_population == 0 or data.rules.closed_areas
    wants_new_regions = is_size_free or solution.violations[WRONG_COUNT] > 0
    new_region_probability = _NEW_REGION_PROBABILITY if wants_new_regions else 0.0
    is_drawn = rng.random(len(part.movers)) < new_region_probability
    order = rng.permutation(np.flatnonzero((part.movers != part.partners) | is_drawn))

    cluster_mobility = part.links.weights.sum() / part.movable_count
    if cluster_mobility == 0:
        cluster_mobility = data.problem.open_mobility / data.area_count
    temperature_unit = search.manager.mobility_value * cluster_mobility
    per_cluster = data.params.annealing.proposals_per_cluster
    thresholds = rng.exponential(temperature * temperature_unit, per_cluster * part.movable_count)
    return Proposals(part.movers[order], part.partners[order], thresholds, max_passes=per_cluster)
