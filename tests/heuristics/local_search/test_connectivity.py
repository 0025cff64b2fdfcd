"""Contiguity against NetworkX, on grids with borders missing at random, and with or without islands."""

import networkx as nx
import numba
import numpy as np
import pytest

from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, can_join, can_leave
from regionopt.heuristics.local_search.land import LandMap
from regionopt.support.arrays import common_refinement, renumber
from tests.heuristics.problems import plain_contiguous

SIZE = 36
with_and_without_islands = pytest.mark.parametrize("island_count", [0, 3, 8])


@numba.njit
def verdicts(land, clusters, labels, members, region, empty, search):
    joins = can_join(land, clusters.of, labels, members, region, empty, search)
    return joins, can_leave(land, clusters.of, labels, members, search)


def random_land(rng, island_count):
    """A connected graph, of which the borders that leave a land mass are the assumed links."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))
    tree = nx.bfs_tree(graph, int(rng.integers(SIZE)))
    spare = [edge for edge in graph.edges if not tree.to_undirected(as_view=True).has_edge(*edge)]
    graph.remove_edges_from(edge for edge in spare if rng.random() < 0.3)
    is_offshore = np.isin(np.arange(SIZE), rng.choice(SIZE, island_count, replace=False))
    real = nx.restricted_view(graph, [], [(a, b) for a, b in graph.edges if is_offshore[a] != is_offshore[b]])
    land_mass = np.empty(SIZE, np.int64)
    for number, areas in enumerate(nx.connected_components(real)):
        land_mass[list(areas)] = number
    return graph, land_mass, LandMap(nx.to_scipy_sparse_array(graph, range(SIZE), dtype=float), land_mass)


@with_and_without_islands
def test_a_move_is_allowed_exactly_when_both_regions_stay_contiguous(island_count):
    rng = np.random.default_rng(0)
    seen = set()
    for _ in range(25):
        graph, land_mass, land = random_land(rng, island_count)
        labels = land.contiguous_pieces(rng.choice(3, SIZE, p=[0.7, 0.2, 0.1]))
        clusters = Clusters.from_labels(common_refinement(labels, rng.integers(0, rng.choice([3, 20]), SIZE)))
        search = BreadthFirst.allocate(SIZE)
        land_graph = land.graph()
        for cluster in range(clusters.size):
            inside = clusters.of == cluster
            own = labels[inside][0]
            members = np.flatnonzero(inside)
            for region in {labels[rng.choice(list(graph[members[0]]))], labels.max() + 1} - {own}:
                found = verdicts(land_graph, clusters, labels, members, region, region > labels.max(), search)
                assert found[0] == plain_contiguous(graph, land_mass, inside | (labels == region))
                assert found[1] == plain_contiguous(graph, land_mass, (labels == own) & ~inside)
                seen.add(found)
    assert len(seen) == 4


@with_and_without_islands
def test_a_region_is_split_exactly_when_it_is_not_contiguous(island_count):
    rng = np.random.default_rng(1)
    seen = set()
    for _ in range(30):
        graph, land_mass, land = random_land(rng, island_count)
        labels = renumber(rng.random(SIZE) < rng.choice([0.03, 0.2]))
        pieces = land.contiguous_pieces(labels)
        are_contiguous = [plain_contiguous(graph, land_mass, labels == region) for region in range(labels.max() + 1)]
        assert [len(set(pieces[labels == region])) == 1 for region in range(labels.max() + 1)] == are_contiguous
        assert all(plain_contiguous(graph, land_mass, pieces == piece) for piece in set(pieces))
        assert land.is_contiguous(labels) == all(are_contiguous)
        seen.add(all(are_contiguous))
    assert seen == {True, False}


@with_and_without_islands
@pytest.mark.parametrize("seed", range(10))
def test_repaired_regions_are_contiguous_and_keep_blocks_whole(seed, island_count):
    rng = np.random.default_rng(seed)
    graph, land_mass, land = random_land(rng, island_count)
    block = np.arange(SIZE)
    block[rng.choice(SIZE, 3, replace=False)] = -1
    block = renumber(block)
    labels = land.make_contiguous(rng.integers(0, 4, SIZE)[block], block, rng)
    assert all(plain_contiguous(graph, land_mass, labels == region) for region in set(labels))
    assert common_refinement(block, labels).max() == block.max()
