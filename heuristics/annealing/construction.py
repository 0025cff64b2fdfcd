"""Drawing regions anew, for annealing to shape."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.support.arrays import Bools, Floats, Ints


def region_counts(data: ProblemData, areas: Bools, others: int) -> tuple[int, int]:
    """The fewest and the most regions that ``areas`` may form, beside so many ``others``."""
    rules, people = data.rules, data.arrays.dynamics.population[areas].sum()
    fewest = max(1, rules.min_regions - others, math.ceil(people / rules.max_population))
    filled = people // rules.min_population if rules.min_population else math.inf
    return fewest, int(min(np.count_nonzero(areas), rules.max_regions - others, filled))


def grow_regions(
    data: ProblemData, cluster_of: Ints, areas: Bools, odds: Floats, count: int, rng: np.random.Generator
) -> Ints:
    """For each of ``areas``, the nearest of ``count`` centres over edges of random length. Clusters stay whole.

    The centres are drawn by their ``odds``. There are more if the areas fall into more pieces than that.
    """
    inside = np.flatnonzero(areas)
    present, cluster = np.unique(cluster_of[inside], return_inverse=True)
    one, other = present.searchsorted(cluster_of[data.partners_among(areas)])
    graph = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(len(present), len(present)))
    graph.data = rng.exponential(size=graph.nnz)
    drawn = np.argsort(-np.bincount(cluster, odds[inside]) / rng.exponential(size=len(present)), kind="stable")
    first_in_piece = np.zeros(len(present), dtype=bool)
    first_in_piece[np.unique(connected_components(graph)[1][drawn], return_index=True)[1]] = True
    centres = drawn[np.argsort(~first_in_piece, kind="stable")[: max(count, first_in_piece.sum())]]
    nearest: Ints = dijkstra(graph, indices=centres, min_only=True, return_predecessors=True)[2]
    return nearest[cluster]
