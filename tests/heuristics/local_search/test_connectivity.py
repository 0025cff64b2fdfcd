"""Connectivity against NetworkX, on grids with borders missing at random."""

import networkx as nx
import numba
import numpy as np
import pytest

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, can_join, can_leave, make_connected
from regionopt.support.arrays import common_refinement, renumber


@numba.njit
def verdicts(borders, clusters, labels, members, region, empty, search):
    joins = can_join(borders, clusters.of, labels, members, region, empty, search)
    return joins, can_leave(borders, clusters.of, labels, members, search)


def land(rng):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))
    tree = nx.bfs_tree(graph, int(rng.integers(36)))
    spare = [edge for edge in graph.edges if not tree.to_undirected(as_view=True).has_edge(*edge)]
    graph.remove_edges_from(edge for edge in spare if rng.random() < 0.3)
    return graph, nx.to_scipy_sparse_array(graph, range(36), dtype=float)


def connected(graph, areas):
    return not areas.any() or nx.is_connected(graph.subgraph(np.flatnonzero(areas)))


def test_a_move_is_allowed_exactly_when_both_regions_stay_connected():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(15):
        graph, borders = land(rng)
        labels = make_connected(borders, rng.choice(3, 36, p=[0.7, 0.2, 0.1]), np.arange(36), rng)
        clusters, search = (
            Clusters.from_labels(common_refinement(labels, rng.integers(0, 20, 36))),
            BreadthFirst.allocate(36),
        )
        for cluster in range(clusters.size):
            inside, region = clusters.of == cluster, int(rng.integers(labels.max() + 2))
            own, members = labels[inside][0], np.flatnonzero(inside)
            if region != own:
                found = verdicts(Graph.of(borders), clusters, labels, members, region, region > labels.max(), search)
                assert found[0] == connected(graph, inside | (labels == region))
                assert found[1] == connected(graph, (labels == own) & ~inside)
                seen.add(found)
    assert len(seen) == 4


@pytest.mark.parametrize("seed", range(10))
def test_repaired_regions_are_connected_and_keep_blocks_whole(seed):
    rng = np.random.default_rng(seed)
    (graph, borders), block = land(rng), np.arange(36)
    block[rng.choice(36, 3, replace=False)] = -1
    block = renumber(block)
    labels = make_connected(borders, rng.integers(0, 4, 36)[block], block, rng)
    assert all(connected(graph, labels == region) for region in set(labels))
    assert common_refinement(block, labels).max() == block.max()
