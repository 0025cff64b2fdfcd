"""The rules on articulation points, against removing each node in turn."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import Certificate
from regionopt.formulations.certificate.connectivity import ContradictionError, pocket_parents, reach_of, undirected
from regionopt.support.clock import Clock
from tests.benchmarks.cases import country_named

SIZE = 14


def sparse_graph(rng):
    """A forest of one or two trees, with a few more edges."""
    order = rng.permutation(SIZE)
    children = np.arange(rng.integers(1, 3), SIZE)
    extra = rng.integers(SIZE, size=(2, rng.integers(5)))
    return undirected(np.append(order[children], extra[0]), np.append(order[rng.integers(children)], extra[1]), SIZE)


def pieces_without(graph, node):
    matrix = graph.toarray()
    matrix[node] = 0
    matrix[:, node] = 0
    return connected_components(matrix)[1]


def test_pockets_are_joined_to_the_node_that_cuts_them_off_and_nothing_else_is():
    joined = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        graph = sparse_graph(rng)
        people = rng.uniform(1, 10, SIZE)
        smallest_piece = np.bincount(connected_components(graph)[1], people).min()
        min_population = rng.uniform(0.1, 0.5) * smallest_piece
        expected = np.zeros((SIZE, SIZE), dtype=bool)
        for node in range(SIZE):
            piece = pieces_without(graph, node)
            expected[node] = (np.bincount(piece, people) < min_population)[piece]
        parents = pocket_parents(graph, people, min_population)
        _, labels = connected_components(undirected(np.arange(SIZE), parents, SIZE))
        assert np.array_equal(labels, connected_components(expected, directed=False)[1]), seed
        joined += SIZE - 1 - labels.max()
        with pytest.raises(ContradictionError):
            pocket_parents(graph, people, 1.01 * smallest_piece)
    assert joined > 100


def test_a_region_holds_each_node_without_which_it_would_fall_apart_or_be_too_small():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        graph = sparse_graph(rng)
        people = rng.uniform(1, 10, SIZE)
        _, piece = connected_components(graph)
        reachable = piece == piece[rng.integers(SIZE)]
        members = np.isin(np.arange(SIZE), rng.choice(np.flatnonzero(reachable), 2))
        min_population = rng.random() * people[reachable].sum()
        held, reached = reach_of(graph, members, people, min_population)
        assert np.array_equal(reached, reachable)
        for node in range(SIZE):
            piece = pieces_without(graph, node)
            rest = piece == piece[members.argmax()]
            needed = members[node] or not rest[members].all() or people[rest].sum() < min_population
            assert held[node] == needed, (seed, node)


def test_an_outbreak_on_a_peninsula_is_certified(data):
    """South Limburg has too few people for a region, and one town joins it to the rest."""
    problem = ro.Problem(country_named("netherlands"), ro.Outbreak("Heerlen"))
    rules = Rules.of(problem, [ro.Contiguous(), ro.MinPopulation(750_000)])
    bound = Certificate(problem, ro.Objective(problem.gamma_star), rules).root(Clock())
    best_known_cost = 95.375e6
    assert 0.99 * best_known_cost < problem.open_mobility - bound.value < best_known_cost
