"""The search by itself. ``solve`` would hand countries this small to the exact solver."""

import pytest

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.search import Search
from regionopt.support.clock import Clock
from tests.formulations.cases import random_cases


@pytest.mark.parametrize("harsh", [False, True])
def test_the_search_knows_when_it_is_feasible_and_is_optimal_19_times_in_20(harsh):
    solvable = optimal = 0
    for case in random_cases(range(80), harsh=harsh):
        search, budget = Search(ProblemData(case.problem, case.objective, case.rules), 0, 1, id), Budget(150, 150)
        search.begin([], budget, Clock())
        search.evolve(budget, Clock())
        best = search.population.best
        found = case.problem.evaluate(best.solution.labels, case.objective)
        assert best.feasible == (not case.rules.broken(found)), case.constraints
        if case.feasible:
            solvable += 1
            optimal += best.feasible and found.cost <= min(one.cost for one in case.feasible) * (1 + 1e-6) + 1e-9
    assert solvable >= 40
    assert optimal >= 0.95 * solvable
