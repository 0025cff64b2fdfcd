from dataclasses import replace

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.baselines.best_threshold import best_threshold
from regionopt.support.clock import Clock
from tests.oracle import random_problem


def test_the_benchmarks_isolate_the_outbreak_and_its_groups(netherlands):
    divisions = ro.benchmark_divisions(ro.Problem(netherlands, "uden"))
    assert {name: division.region_count for name, division in divisions.items()} == {
        "open": 1,
        "closed": 380,
        "province": 12,
        "security_region": 25,
        "isolate Uden": 2,
        "isolate province Noord-Brabant": 2,
        "isolate security_region Brabant-Noord": 2,
    }


@pytest.mark.parametrize("seed", range(12))
def test_the_best_threshold_equals_brute_force(seed):
    problem = random_problem(seed, 40, harsh=seed % 2 == 1)
    prevalence = problem.state.infectious / problem.country.population
    tried = [problem.evaluate(np.where(prevalence > level, np.arange(40), -1), 1.0) for level in {0, *prevalence}]
    cap = ro.MaxInfections(np.median([one.infections for one in tried]))
    gamma = problem.open_mobility / problem.open_infections
    for given, constraints in [(gamma, []), (5 * gamma, []), (None, [cap]), (None, [ro.MinMobility(0.7)])]:
        rules = Rules.of(problem, constraints)
        objective = rules.objective(problem, given)
        best = problem.evaluate(best_threshold(problem, objective, rules, Clock()), objective)
        costs = [replace(one, given_weights=objective).cost for one in tried if not rules.broken(one)]
        assert not rules.broken(best)
        assert best.cost == pytest.approx(min(costs), rel=1e-8)


def test_a_solve_with_no_effort_is_no_worse_than_the_best_threshold():
    result = ro.solve(ro.Problem(ro.instances.demo(60)), effort=0, bound=False)
    assert result.cost <= result.compared["best incidence threshold"].evaluation.cost
