import networkx as nx
import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.annealing.enclaves import with_enclaves
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.support.arrays import renumber
from tests.districts import Districting

SIZE = 40
MIN_POPULATION = 6_000


def labels_with_enclaves(graph, population, areas, constraints):
    problem = Districting.on_graph(nx.to_scipy_sparse_array(graph, range(SIZE)), population, 2).problem(horizon=1)
    rules = Rules.of(problem, [ro.MinPopulation(MIN_POPULATION), *constraints])
    return renumber(with_enclaves(ProblemData(problem, ro.Objective(0.0), rules), areas))


def tree_with_cycles(rng):
    graph = nx.Graph([(area, rng.integers(area)) for area in range(1, SIZE)])
    graph.add_edges_from(rng.choice(SIZE, 2, replace=False) for _ in range(12))
    return graph


@pytest.mark.parametrize("seed", range(8))
def test_every_small_piece_that_one_area_cuts_off_joins_that_area(seed):
    rng = np.random.default_rng(seed)
    graph = tree_with_cycles(rng)
    population = rng.integers(500, 4_000, SIZE)
    areas = rng.random(SIZE) < (0.85 if seed % 2 else 1)
    joined = nx.empty_graph(SIZE)
    for component in nx.connected_components(graph.subgraph(np.flatnonzero(areas))):
        for host in component:
            for piece in nx.connected_components(graph.subgraph(component - {host})):
                # The search starts from the first area of a component.
                if population[list(piece)].sum() < MIN_POPULATION and min(component) not in piece:
                    joined.add_edges_from((host, area) for area in piece)
    expected = renumber([min(nx.node_connected_component(joined, area)) for area in range(SIZE)])
    assert expected.max() < SIZE - 1
    assert np.array_equal(labels_with_enclaves(graph, population, areas, [ro.Contiguous()]), expected)


@pytest.mark.parametrize("constraints", [[], [ro.Contiguous(), ro.ClosedAreas()]], ids=str)
def test_there_are_no_enclaves_where_a_piece_may_be_cut_off(constraints):
    graph = tree_with_cycles(np.random.default_rng(0))
    labels = labels_with_enclaves(graph, np.full(SIZE, 1_000), np.ones(SIZE, dtype=bool), constraints)
    assert np.array_equal(labels, np.arange(SIZE))
