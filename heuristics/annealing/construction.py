"""Drawing random regions, as a start for annealing."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.support.arrays import Bools, Floats, Ints


def grow_regions(
    data: ProblemData, cluster_of: Ints, areas: Bools, centre_weights: Floats, count: int, rng: np.random.Generator
) -> Ints:
    """For each of ``areas``, the nearest of ``count`` random centres, over edges of random length.

    Clusters stay whole. There are more centres if the areas fall into more connected components than ``count``.
    """
    clusters, node_of_area = np.unique(cluster_of[areas], return_inverse=True)
    first, second = data.partners_among(areas)
    first_nodes = clusters.searchsorted(cluster_of[first])
    second_nodes = clusters.searchsorted(cluster_of[second])
    graph = sparse.csr_array((np.ones(len(first)), (first_nodes, second_nodes)), shape=(len(clusters), len(clusters)))
    graph.data = rng.exponential(size=graph.nnz)

    node_weights = np.asarray(np.bincount(node_of_area, centre_weights[areas]), dtype=np.float64)
    centres = _draw_centres(graph, node_weights, count, rng)
    _, _, nearest_centre = dijkstra(graph, indices=centres, min_only=True, return_predecessors=True)
    return np.asarray(nearest_centre[node_of_area])


def _draw_centres(graph: sparse.csr_array, weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """One node of each connected component, then others up to ``count``, drawn by weight without replacement."""
    # Sorting by weight over an exponential variate is such a draw. Nodes of no weight follow in a random order.
    variates = rng.exponential(size=len(weights))
    drawn = np.lexsort((variates, -weights / variates))
    _, component = connected_components(graph)
    _, first_positions = np.unique(component[drawn], return_index=True)
    is_first = np.zeros(len(drawn), dtype=bool)
    is_first[first_positions] = True
    by_priority = np.concatenate([drawn[is_first], drawn[~is_first]])
    return by_priority[: max(count, len(first_positions))]
