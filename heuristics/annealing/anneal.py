"""One run of simulated annealing. Between temperatures, the simulator renews the linearisation and the penalties."""

import math

import numpy as np

from regionopt.heuristics.annealing.metropolis import Chain, LinearProblem, Proposals, link_harm, metropolis
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.connectivity import BreadthFirst
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.penalties.constraint_state import ConstraintState
from regionopt.heuristics.penalties.soft_constraints import WRONG_COUNT
from regionopt.support.arrays import Floats, Ints


def anneal(search: LocalSearch, solution: Solution, part: Subproblem, hottest: float, coldest: float) -> Solution:
    """Cool from ``hottest`` to ``coldest``, in units of what the trips of a mean cluster are worth.

    Returns the best feasible solution on the way, or else the last. ``search`` keeps the penalties that it ends with.
    """
    data, params = search.data, search.data.params.annealing
    manager = search.manager.at_least(params.first_penalty * max(1.0, hottest))
    stages = 1 + math.ceil(params.stages_per_decade * math.log10(hottest / coldest))
    best, harm = None, None
    for temperature in np.geomspace(hottest, coldest, stages):
        if search.clock.expired:
            break
        search.weights = manager.lenient(1.0, 0.0)
        # One tangent follows the last moves too closely: it would send a cluster back and forth.
        fresh = part.summed(link_harm(*part.pairs, solution.simulated.fields))
        harm = fresh if harm is None else harm + params.renewal * (fresh - harm)
        solution = search.at(_equilibrate(search, solution, part, harm, temperature), solution)
        manager = manager.annealed(solution.violated, params)
        if solution.feasible and (best is None or solution.cost(data.true_weights) < best.cost(data.true_weights)):
            best = solution
    search.manager = manager
    search.reweight(manager.lenient(1.0, search.band))
    return best or solution


def _equilibrate(search: LocalSearch, solution: Solution, part: Subproblem, harm: Floats, temperature: float) -> Ints:
    """The labels after the Metropolis steps of one temperature."""
    data, rng, weights, params = search.data, search.rng, search.weights, search.data.params.annealing
    trips, clusters, labels = data.arrays.horizon * part.links.weights, part.clusters, solution.labels.copy()
    links = part.links._replace(weights=weights.trip * trips - weights.infection * harm)
    # The number of regions stays in range, and a small region has to grow. Else heat would evaporate some for good.
    soft = data.constraints._replace(sizes=data.constraints.sizes._replace(tapered=False))
    penalties = weights.penalties.copy()
    penalties[WRONG_COUNT] *= search.manager.params.prohibitive
    by_area = data.arrays.dynamics.population, data.arrays.borders
    problem = LinearProblem(clusters, part.people, links, trips, harm, *by_area, soft, penalties)
    regions, size = labels[clusters.areas[clusters.starts[:-1]]], len(labels)
    chain = Chain(labels, regions, solution.values, ConstraintState.of(soft, size), BreadthFirst.of(size))

    founding = params.founding * (data.rules.min_population == 0 or solution.violations[WRONG_COUNT] > 0)
    order = rng.permutation(np.flatnonzero((part.movers != part.partners) | (rng.random(len(part.movers)) < founding)))
    scale = search.manager.per_trip * (trips.sum() / len(part.members) or data.problem.open_mobility / len(labels))
    thresholds = rng.exponential(temperature * scale, params.offers * len(part.members))
    work = metropolis(problem, chain, Proposals(part.movers[order], part.partners[order], thresholds, params.offers))
    search.work.add_annealing(len(part.pairs[0]), work)
    return labels
