"""The search under limits of half a percent on the populations, against brute force and known optima."""

from unittest.mock import Mock

import networkx as nx
import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.milp.recombination import RegionPool
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic import search as memetic
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.search import Search
from regionopt.support.clock import Clock
from tests.districts import TOLERANCE, grid, tracts
from tests.heuristics.memetic.searching import search_until


def data_for(case, horizon=30):
    problem = case.problem(horizon)
    return ProblemData(problem, ro.Objective(0.0), Rules.of(problem, case.constraints()))


def cut_edges_found(case, optimum):
    """With the usual budget."""
    data = data_for(case)
    pool = RegionPool(data.problem, data.objective, data.rules)
    search = Search(data, 0, 1, id, pool.recombine)
    search_until(search, Budget.of(data, effort=1), lambda labels: case.cut_edges(labels) == optimum)
    labels = search.population.best.solution.labels
    assert not data.rules.broken(data.problem.evaluate(labels))
    return case.cut_edges(labels)


def feasible_bisections(case):
    size = len(case.country)
    sides = (np.arange(2 ** (size - 1))[:, None] >> np.arange(size)) & 1
    shares = sides @ case.country.population / case.country.population.sum()
    graph = nx.from_scipy_sparse_array(case.country.adjacency)
    for labels in sides[abs(2 * shares - 1) <= TOLERANCE]:
        if all(nx.is_connected(graph.subgraph(np.flatnonzero(labels == side))) for side in (0, 1)):
            yield labels


def test_the_best_of_a_few_feasible_bisections_is_found():
    solvable = 0
    for seed in range(8):
        case = grid(4, 2, skew=1.0, seed=seed)
        cuts = [case.cut_edges(labels) for labels in feasible_bisections(case)]
        if cuts:
            solvable += 1
            assert cut_edges_found(case, min(cuts)) == min(cuts)
    assert solvable >= 4


def test_a_grid_is_cut_into_squares():
    assert cut_edges_found(grid(12, 9), optimum=48) == 48


def test_without_a_weight_on_infections_the_horizon_changes_neither_the_work_nor_the_result():
    case = tracts(50, 3)
    searches = [Search(data_for(case, horizon), 0, 1, id) for horizon in (1, 256)]
    for search in searches:
        search.begin([], Budget(100, 100), Clock())
        search.evolve(Budget(100, 100), Clock())
    short, long = searches
    assert short.work == pytest.approx(long.work)
    assert np.array_equal(short.population.best.solution.labels, long.population.best.solution.labels)


def test_two_recombinations_are_never_in_flight_together(monkeypatch):
    for name in ("_RECOMBINATION_INTERVAL", "_RECOMBINATION_BACKOFF", "_MIN_WORK_FOR_RECOMBINATION"):
        monkeypatch.setattr(memetic, name, 0)
    improve = Mock(wraps=memetic.improve)
    monkeypatch.setattr(memetic, "improve", improve)
    positions = []

    def recombine(visited, incumbent, clock):
        positions.append(improve.call_count)
        return None, 0.0

    budget = Budget(300, np.inf)
    search = Search(data_for(tracts(50, 3)), 0, 1, id, recombine)
    search.begin([], budget, Clock())
    search.evolve(budget, Clock())
    # The last one runs alone, after all children have been collected.
    assert np.diff(positions[:-1]).min() >= budget.in_flight
