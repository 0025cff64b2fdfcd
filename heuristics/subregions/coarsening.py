"""Sub-regions by cluster growth: for the MILP, and for annealing."""

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import SCORE_NOISE, Clusters, Growth, grow
from regionopt.heuristics.local_search.land import LandMap
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.model import Division, Problem
from regionopt.support.arrays import Bools, Floats, Ints, common_coarsening, common_refinement
from regionopt.support.clock import Clock

# The MILP's sub-regions have at most this share of a region's maximum population, so that they can still be combined.
_MAX_POPULATION_SHARE = 0.6
# The share of every pair's trips at which the infections are linearised.
_LINEARISATION_POINT = 0.5
# The minimum weight of a link, as a share of the pair's mobility, whatever its infections.
_MIN_WEIGHT_SHARE = 0.05
# A round makes one merge for this many clusters, starting with those whose pairs have the least absolute net value.
_CLUSTERS_PER_MERGE = 4
# The noise of ``Growth`` is uniform from the first of these up to 1, and the second is its size exponent.
_MIN_NOISE_FACTOR = 0.9
_SIZE_EXPONENT = 0.7

# For annealing, the maximum strength of a sub-region as a multiple of the mean.
_MAX_RELATIVE_STRENGTH = 4


def subregions_for(
    problem: Problem,
    rules: Rules,
    count: int,
    seed: int = 0,
    pieces: Division | None = None,
    clock: Clock | None = None,
) -> Division:
    """About ``count`` sub-regions, grown from single areas or from ``pieces``; more if the rules allow no fewer.

    They are small where the infections are. They split no block, cross no zone, separate the areas that must be
    apart, and are contiguous if regions must be. If the ``clock`` runs out, their growth ends early.
    """
    country = problem.country
    size = len(country)
    rng = np.random.default_rng(seed)
    groups = _mergeable_groups(rules)
    land = LandMap.of(rules)
    clusters = _initial_clusters(rules, land, groups, pieces)

    first, second, _ = country.pairs
    net_value = _net_pair_values(problem)
    min_weights = _MIN_WEIGHT_SHARE * problem.pair_mobility
    upper_triangle = sparse.csr_array((net_value.clip(min=0) + min_weights, (first, second)), shape=(size, size))
    link_weights = upper_triangle + upper_triangle.T
    links = Graph.of(link_weights)
    strength = np.asarray(link_weights.sum(axis=1), dtype=np.float64)
    pair_magnitudes = np.abs(net_value) + min_weights
    area_magnitudes = np.bincount(np.append(first, second), np.tile(pair_magnitudes, 2), size)

    while clusters.size > count:
        if clock is not None and clock.expired:
            break
        growth = Growth(
            groups=groups,
            order=np.argsort(np.bincount(clusters.of, area_magnitudes), kind="stable"),
            max_merges=min(clusters.size - count, 1 + clusters.size // _CLUSTERS_PER_MERGE),
            load=np.bincount(clusters.of, country.population) / (_MAX_POPULATION_SHARE * rules.max_population),
            noise=rng.uniform(_MIN_NOISE_FACTOR, 1.0, clusters.size),
            size_exponent=_SIZE_EXPONENT,
        )
        grown = _grow_without_bridges(links, strength, land or LandMap.without_borders(size), clusters, growth)
        if grown.size == clusters.size:
            break
        clusters = grown
    return Division(country, clusters.of)


def _grow_without_bridges(
    links: Graph, strength: Floats, land: LandMap, clusters: Clusters, growth: Growth
) -> Clusters:
    """One round of growth. If it bridges a cluster, it is repeated without the smallest part of that one."""
    borders = Graph.of(land.borders)
    was_bridged = land.bridged_areas(clusters.of)
    groups = growth.groups.copy()
    while True:
        grown = grow(links, strength, borders, clusters, growth._replace(groups=groups, load=growth.load.copy()))
        is_bridged = land.bridged_areas(grown) & ~np.isin(grown, grown[was_bridged])
        if not is_bridged.any():
            return Clusters.from_labels(grown)
        parts = np.unique(clusters.of[is_bridged])
        smallest = parts[np.diff(clusters.starts)[parts].argmin()]
        groups[clusters.of == smallest] = groups.max() + 1


def _mergeable_groups(rules: Rules) -> Ints:
    """Labels that no sub-region crosses: the zones, with each block that must be apart from another on its own."""
    must_be_apart = np.isin(rules.block, rules.block[rules.apart])
    return common_refinement(rules.zone, np.where(must_be_apart, rules.block + 1, 0))


def _initial_clusters(rules: Rules, land: LandMap | None, groups: Ints, pieces: Division | None) -> Clusters:
    """Single areas or the ``pieces``, split and joined as the rules require."""
    labels = np.arange(len(groups)) if pieces is None else common_refinement(pieces.labels, groups)
    if land is not None:
        labels = land.contiguous_pieces(labels)
    return Clusters.from_labels(common_coarsening(labels, rules.block))


def _net_pair_values(problem: Problem) -> Floats:
    """Each pair's mobility less the cost of its linearised infections, at the γ that makes the sum 0."""
    mobility = problem.pair_mobility
    _, infections = problem.linearise(np.full(len(mobility), _LINEARISATION_POINT))
    gamma = mobility.sum() / infections.sum() if infections.sum() > 0 else 0.0
    return mobility - gamma * infections


def grow_subregions(
    data: ProblemData, labels: Ints, areas: Bools, count: int, rng: np.random.Generator, start: Clusters | None = None
) -> Ints:
    """About ``count`` random pieces of similar strength, of the regions in ``areas``.

    They grow from the clusters ``start``, or from the blocks. Elsewhere those stay as they are.
    """
    strength = data.arrays.strength
    total_strength = strength[areas].sum() or 1.0
    # Each region makes two groups, so that no piece extends beyond the areas.
    groups = 2 * labels + areas
    clusters = data.blocks if start is None else start
    while True:
        inside = np.flatnonzero(clusters.containing(areas))
        if len(inside) <= count:
            return clusters.of
        noise = 1 - SCORE_NOISE * rng.random(clusters.size)
        growth = Growth(
            groups=groups,
            order=rng.permutation(inside),
            max_merges=len(inside) - count,
            load=np.bincount(clusters.of, strength) * count / (_MAX_RELATIVE_STRENGTH * total_strength),
            noise=noise,
            size_exponent=1.0,
        )
        grown = Clusters.from_labels(grow(data.link_graph, strength, data.arrays.land.borders, clusters, growth))
        if grown.size == clusters.size:
            return grown.of
        clusters = grown
