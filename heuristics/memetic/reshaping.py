"""Children in which whole regions take new shapes, which moving one cluster at a time cannot give them."""

import numpy as np

from regionopt.heuristics.annealing.anneal import anneal
from regionopt.heuristics.annealing.construction import grow_regions, region_counts
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.perturbation import draw_pair
from regionopt.heuristics.subregions.coarsening import grow_subregions
from regionopt.support.arrays import Bools, Ints


def construct(search: LocalSearch, parent: Solution) -> Solution:
    """Draw all regions anew."""
    return _redraw(search, parent, np.ones(len(parent.labels), dtype=bool))


def redraw(search: LocalSearch, parent: Solution) -> Solution:
    """Merge a few neighbouring regions and split them again, into as many or one more or fewer."""
    return _redraw(search, parent, _neighbours(search, parent))


def reheat(search: LocalSearch, parent: Solution) -> Solution:
    """Anneal a few neighbouring regions from where they are."""
    params, areas = search.data.params.annealing, _neighbours(search, parent)
    hottest = params.hottest * (params.least_reheat / params.hottest) ** search.rng.random()
    return _anneal(search, parent, _clusters(search, parent.labels, areas), areas, hottest)


def _redraw(search: LocalSearch, parent: Solution, areas: Bools) -> Solution:
    data, rng, params = search.data, search.rng, search.data.params.annealing
    present = len(np.unique(parent.labels[areas]))
    fewest, most = region_counts(data, areas, int(parent.labels.max()) + 1 - present)
    wanted = round(present * rng.lognormal(0, params.count_spread)) + int(rng.integers(-1, 2))
    clusters, labels = _clusters(search, data.rules.zone, areas), parent.labels.copy()
    # Regions are needed where the people are, and pay where the infections are.
    odds = data.arrays.dynamics.population if rng.random() < params.by_people else parent.simulated.infections
    labels[areas] = len(labels) + grow_regions(data, clusters.of, areas, odds, max(fewest, min(wanted, most)), rng)
    grown = search.start_from(labels, parent)
    # While nothing is feasible, the constraints get a hot start with high penalties, in which trips hardly count.
    boost = 1.0 if parent.feasible else params.most_boost ** rng.random()
    return _anneal(search, grown, clusters, np.isin(grown.labels, grown.labels[areas]), boost * params.hottest)


def _clusters(search: LocalSearch, labels: Ints, areas: Bools) -> Clusters:
    """What moves first in ``areas``: clusters of a random size within the ``labels``, or else the blocks."""
    data, rng, params = search.data, search.rng, search.data.params.annealing
    blocks = np.count_nonzero(data.blocks.holding(areas))
    if blocks <= 2 * params.most_clusters and rng.random() > params.coarse:
        return data.blocks
    count = min(params.most_clusters, blocks / 3) * params.fewer_clusters ** -rng.random()
    return Clusters.from_labels(grow_subregions(data, labels, areas, max(2, int(count)), rng))


def _anneal(search: LocalSearch, solution: Solution, clusters: Clusters, areas: Bools, hottest: float) -> Solution:
    data, params = search.data, search.data.params.annealing
    if clusters.size < data.blocks.size:
        solution = anneal(search, solution, Subproblem(data, clusters, areas), hottest, params.coldest_clusters)
        hottest = params.refining * max(1, hottest)
    return anneal(search, solution, Subproblem(data, data.blocks, areas), hottest, params.coldest)


def _neighbours(search: LocalSearch, solution: Solution) -> Bools:
    """The areas of two or more regions, each drawn by its trips with those before. Small regions come in numbers."""
    (first, second, trips), labels, params = search.data.pairs, solution.labels, search.data.params.annealing
    cut, areas = trips * (labels[first] != labels[second]), np.zeros(len(labels), dtype=bool)
    fewest_regions = 1 + search.rng.geometric(params.last_region)
    fewest_areas = min(params.least_share * len(labels), params.most_clusters)
    for taken in range(2, int(labels.max()) + 3):
        weights = cut * (areas[first] != areas[second])
        ends = draw_pair(search, weights if weights.any() else cut)
        areas |= (labels == labels[ends[0]]) | (labels == labels[ends[1]])
        if taken >= fewest_regions and np.count_nonzero(areas) >= fewest_areas:
            break
    return areas
