"""The search against brute force, with closed areas, borders and islands."""

from functools import cache, partial

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.search import Search
from tests.heuristics.memetic.searching import search_until
from tests.heuristics.problems import closed_terms, with_islands
from tests.oracle import all_outcomes, extended_problem, with_border_lengths

SIZE = 6
SEEDS = range(40)


@cache
def problem_and_outcomes(seed):
    problem = extended_problem(seed, SIZE)
    return problem, all_outcomes(problem)


def closed_areas_case(problem, rng):
    problem = with_border_lengths(problem)
    country = problem.country
    people = country.population.sum()
    km = country.border_lengths.sum() / 2
    reference = rng.integers(0, 3, SIZE)
    constraints = [
        ro.MaxRegions(1),
        ro.MaxRegions(2),
        ro.MinRegions(2),
        ro.MinPopulation(0.3 * people),
        ro.MaxPopulation(0.6 * people),
        ro.Contiguous(),
        ro.Within("province"),
        ro.Together(*country.ids[:2]),
        ro.MinMobility(0.5),
        ro.MaxInfections((problem.open_infections + problem.closed_infections) / 2),
        ro.MaxBorder(0.3 * km),
        ro.MaxChange(reference, 0.3 * km),
        ro.Row(closed=closed_terms(country, rng), regions=rng.normal(), upper=rng.normal()),
    ]
    worth = 0.1 * problem.open_mobility
    terms = [
        ro.BorderPrice(2 * worth / km),
        ro.ChangePrice(reference, 2 * worth / km),
        ro.Bonus(ro.Row(closed=closed_terms(country, rng, worth), regions=worth * rng.normal()), "linear"),
        ro.Bonus(ro.Row(closed=closed_terms(country, rng, worth), upper=worth), "capped"),
    ]
    exempt = [ro.ClosedAreas()] if rng.random() < 0.75 else []
    return problem, [*exempt, *some(constraints, 3, rng)], some(terms, 2, rng)


def islands_case(problem, rng):
    problem = with_islands(problem, [[area] for area in rng.choice(SIZE, 2, replace=False)])
    pair = rng.choice(problem.country.ids, 2, replace=False).tolist()
    constraints = [ro.MaxRegions(2), ro.MinRegions(3), ro.Together(*pair), ro.Within("province"), ro.ClosedAreas()]
    return problem, [ro.Contiguous(), *some(constraints, 3, rng)], []


def some(choices, most, rng):
    return [choices[index] for index in rng.choice(len(choices), rng.integers(most + 1), replace=False)]


def is_as_cheap(problem, objective, best, labels):
    cost = problem.evaluate(labels, objective).total_cost
    return best is not None and cost <= best.total_cost + 1e-7 * problem.open_mobility


@pytest.mark.parametrize("draw", [closed_areas_case, islands_case])
def test_the_search_knows_its_cost_and_feasibility_and_is_optimal_19_times_in_20(draw):
    solvable = optimal = 0
    for seed in SEEDS:
        plain, outcomes = problem_and_outcomes(seed % 8)
        problem, constraints, terms = draw(plain, np.random.default_rng(seed))
        try:
            rules = Rules.of(problem, constraints)
        except ro.InfeasibleError:
            continue
        objective = rules.objective(problem, problem.gamma_star).plus(*terms)
        scored = [
            ro.Evaluation(problem, ro.Division(problem.country, labels), mobility, infections, objective)
            for labels, mobility, infections in outcomes
        ]
        by_cost = sorted(scored, key=lambda one: one.total_cost)
        best = next((one for one in by_cost if not rules.broken(one)), None)
        is_optimal = partial(is_as_cheap, problem, objective, best)
        search = Search(ProblemData(problem, objective, rules), 0, 1, id)
        search_until(search, Budget(150, 150), is_optimal)

        members = search.population.members
        found = [problem.evaluate(member.solution.labels, objective) for member in members]
        assert [member.feasible for member in members] == [not rules.broken(one) for one in found], constraints
        constants = [member.rank.cost - one.total_cost for member, one in zip(members, found, strict=True)]
        assert np.ptp(constants) < 1e-9 * problem.open_mobility

        if best is not None:
            solvable += 1
            optimal += members[0].feasible and is_optimal(members[0].solution.labels)
    assert solvable >= len(SEEDS) / 2
    assert optimal >= 0.95 * solvable
