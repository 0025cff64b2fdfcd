"""Sub-regions for the MILP: quick to find, small where the infections are, and true to the constraints."""

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.constraints.contiguity import connected_pieces
from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import NOISE, Clusters, Growth, grow
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.model import Division, Problem
from regionopt.support.arrays import Bools, Ints, common_coarsening, common_refinement

# A sub-region may hold this share of the most people that a region may, so that regions can still be combined.
_ROOM = 0.6
# An even piece has at most so many times the mean trips.
_LARGEST = 4


def subregions_for(
    problem: Problem, rules: Rules, count: int, seed: int = 0, pieces: Division | None = None
) -> Division:
    """About ``count`` sub-regions, grown from single areas or from ``pieces``; more if the rules leave no fewer.

    They split no block, cross no zone, keep areas apart that must be, and are connected if regions must be.
    """
    country, rng = problem.country, np.random.default_rng(seed)
    size, (first, second, trips) = len(country), country.pairs
    named = np.isin(rules.block, rules.block[rules.apart])
    limits = common_refinement(rules.zone, np.where(named, rules.block + 1, 0))
    labels = np.arange(size) if pieces is None else common_refinement(pieces.labels, limits)
    if rules.adjacency is not None:
        labels = connected_pieces(rules.adjacency, labels)
    clusters = Clusters.from_labels(common_coarsening(labels, rules.block))

    # As with adaptive regions, trips that bring more infections than most hardly bind areas together.
    prices = problem.linearise(np.full(len(trips), 0.5))[1]
    worth = trips - prices * (trips.sum() / prices.sum() if prices.sum() > 0 else 0.0)
    upper = sparse.csr_array((worth.clip(min=0) + 0.05 * trips, (first, second)), shape=(size, size))
    links, strength = Graph.of(upper + upper.T), (upper + upper.T).sum(axis=1)
    borders = Graph.of(sparse.csr_array((size, size)) if rules.adjacency is None else rules.adjacency)
    at_stake = np.bincount(np.append(first, second), np.tile(np.abs(worth) + 0.05 * trips, 2), size)
    while clusters.size > count:
        slightest = np.argsort(np.bincount(clusters.of, at_stake), kind="stable")
        fullness = np.bincount(clusters.of, country.population) / (_ROOM * rules.max_population)
        noise, most = rng.uniform(0.9, 1.0, clusters.size), min(clusters.size - count, 1 + clusters.size // 4)
        growth = Growth(limits, slightest, most, fullness, noise, evenness=0.7)
        grown = Clusters.from_labels(grow(links, strength, borders, clusters, growth))
        if grown.size == clusters.size:
            break
        clusters = grown
    return Division(country, clusters.of)


def grow_subregions(data: ProblemData, labels: Ints, areas: Bools, count: int, rng: np.random.Generator) -> Ints:
    """About ``count`` even, random pieces of the regions in ``areas``. Elsewhere the blocks stay as they are."""
    arrays, clusters, limits = data.arrays, data.blocks, 2 * labels + areas
    most_trips = _LARGEST * arrays.strength[areas].sum() or 1.0
    while len(inside := np.flatnonzero(clusters.holding(areas))) > count:
        fullness = np.bincount(clusters.of, arrays.strength) * count / most_trips
        noise = 1 - NOISE * rng.random(clusters.size)
        growth = Growth(limits, rng.permutation(inside), len(inside) - count, fullness, noise, evenness=1.0)
        grown = grow(arrays.dynamics.graph, arrays.strength, arrays.borders, clusters, growth)
        clusters, before = Clusters.from_labels(grown), clusters
        if clusters.size == before.size:
            break
    return clusters.of
