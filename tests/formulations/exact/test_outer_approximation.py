import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.exact.outer_approximation import outer_approximation
from regionopt.support.clock import Clock
from tests.formulations.cases import keeps_whole, random_cases
from tests.oracle import random_problem


@pytest.mark.parametrize("harsh", [False, True])
def test_finds_and_proves_the_brute_force_optimum(harsh):
    for case in random_cases(range(1, 30), harsh=harsh):
        arguments = case.problem, case.objective, case.rules, case.subregions, Clock()
        if not case.unsplit:
            with pytest.raises(ro.InfeasibleError) as raised:
                outer_approximation(*arguments)
            assert raised.value.proved
            continue
        best = max(case.unsplit, key=lambda found: found.objective)
        found = outer_approximation(*arguments)
        assert found.optimal, case.constraints
        assert found.evaluation.cost == pytest.approx(best.cost, rel=1e-6, abs=1e-6)
        assert keeps_whole(found.evaluation.division, case.subregions)
        assert not case.rules.broken(found.evaluation)


def test_it_proves_the_optimum_with_every_kind_of_term():
    cases = [case for case in random_cases(range(12), general=True, bonuses=True) if case.unsplit]
    assert len(cases) >= 4
    for case in cases:
        found = outer_approximation(case.problem, case.objective, case.rules, case.subregions, Clock())
        assert found.optimal
        best = max(map(case.merit, case.unsplit))
        assert [case.merit(found.evaluation), found.upper_bound] == pytest.approx([best] * 2, rel=1e-6)


@pytest.fixture(scope="module")
def twelve():
    problem = random_problem(1, 12)
    return problem, ro.Objective(problem.gamma_star), Rules.of(problem), ro.Division.closed(problem.country)


def test_brackets_the_exact_optimum_of_twelve_sub_regions(twelve):
    best = exact_optimum(*twelve, Clock()).evaluation
    found = outer_approximation(*twelve, Clock())
    assert found.evaluation.objective <= best.objective <= found.upper_bound
    assert found.gap < 0.01


def test_a_stopped_clock_keeps_the_start_and_a_valid_bound(twelve):
    best = exact_optimum(*twelve, Clock()).evaluation
    interrupted = Clock()
    interrupted.interrupt()
    for clock, status in [(Clock(0), "time limit"), (interrupted, "interrupted")]:
        found = outer_approximation(*twelve, clock, starts=[best.division])
        assert (found.status, found.evaluation.division) == (status, best.division)
        assert found.upper_bound > best.objective


def test_finding_nothing_in_time_proves_nothing(twelve):
    problem, objective, _, subregions = twelve
    rules = Rules.of(problem, [ro.MinRegions(3), ro.MaxRegions(4)])
    with pytest.raises(ro.InfeasibleError) as raised:
        outer_approximation(problem, objective, rules, subregions, Clock(0))
    assert not raised.value.proved
