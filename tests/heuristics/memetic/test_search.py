"""The search by itself. ``solve`` would hand countries this small to the exact solver."""

from functools import partial

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.search import Search
from regionopt.support.clock import Clock
from tests.formulations.cases import random_cases
from tests.heuristics.memetic.searching import search_until
from tests.oracle import all_outcomes, extended_problem


def reaches(case, lowest_cost, labels):
    return case.problem.evaluate(labels, case.objective).cost <= lowest_cost * (1 + 1e-6) + 1e-9


@pytest.mark.parametrize("harsh", [False, True])
def test_the_search_knows_when_it_is_feasible_and_is_optimal_19_times_in_20(harsh):
    solvable = optimal = 0
    for case in random_cases(range(80), harsh=harsh):
        is_optimal = partial(reaches, case, min((one.cost for one in case.feasible), default=np.inf))
        search = Search(ProblemData(case.problem, case.objective, case.rules), 0, 1, id)
        search_until(search, Budget(150, 150), is_optimal)
        best = search.population.best
        found = case.problem.evaluate(best.solution.labels, case.objective)
        assert best.feasible == (not case.rules.broken(found)), case.constraints
        if case.feasible:
            solvable += 1
            optimal += best.feasible and is_optimal(best.solution.labels)
    assert solvable >= 40
    assert optimal >= 0.95 * solvable


def searched(problem, constraints, work, recombine=None, gamma=None):
    data = ProblemData(problem, ro.Objective(gamma or problem.gamma_star), Rules.of(problem, constraints))
    search = Search(data, 0, 1, id, recombine)
    budget = Budget(work, np.inf)
    search.begin([], budget, Clock())
    search.evolve(budget, Clock())
    return search


@pytest.mark.parametrize(
    "constraints", [[], [ro.Within("province")], [ro.Contiguous(), ro.MaxRegions(6)], [ro.MinMobility(0.8)]], ids=str
)
def test_the_totals_are_true_when_mobility_and_contagion_are_not_proportional(uneven, constraints):
    visited = []

    def recombine(divisions, incumbent, clock):
        visited.extend(divisions)
        return None, 0.0

    search = searched(uneven, constraints, 400, recombine)
    assert search.population.best.feasible
    for solution, _, _ in search.population.members:
        simulated = uneven.evaluate(solution.labels)
        assert (solution.mobility, solution.infections) == pytest.approx(
            (simulated.mobility, simulated.infections), rel=1e-12
        )

    first, second, _ = uneven.country.pairs
    assert visited
    for labels, mobility, infections in visited[:10]:
        kept = uneven.pair_mobility * (labels[first] == labels[second])
        by_region = np.bincount(labels[first], kept, labels.max() + 1)
        assert np.bincount(labels, mobility) == pytest.approx(by_region, rel=1e-12)
        assert infections == pytest.approx(uneven.evaluate(labels).area_infections, rel=1e-12)


@pytest.mark.parametrize("harsh", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_search_is_optimal_with_stays_worths_contact_factors_and_later_testing(seed, harsh):
    problem = extended_problem(seed, 6, harsh=harsh)
    gamma = problem.open_mobility / max(problem.open_infections - problem.closed_infections, 1e-6)
    objectives = {
        tuple(labels): mobility - gamma * infections for labels, mobility, infections in all_outcomes(problem)
    }
    found = tuple(searched(problem, [], 100, gamma=gamma).population.best.solution.labels)
    assert objectives[found] == pytest.approx(max(objectives.values()), rel=1e-9)
