from itertools import chain, combinations

import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.milp import infeasibility
from regionopt.formulations.milp.infeasibility import prove_infeasible
from regionopt.support.clock import Clock
from tests.formulations.cases import feasible_cases, random_cases
from tests.oracle import random_problem


@pytest.fixture(scope="module")
def demo():
    return ro.Problem(ro.instances.demo())


def test_on_few_areas_it_decides_every_rule_that_needs_no_simulator():
    cases = list(random_cases(range(200), simulated=False))
    assert [prove_infeasible(case.problem, case.rules, Clock()) for case in cases] == [not c.feasible for c in cases]
    assert sum(not case.feasible for case in cases) > 3


@pytest.mark.parametrize("most_blocks", [4, 26])
def test_it_never_calls_a_feasible_case_impossible(most_blocks, monkeypatch):
    monkeypatch.setattr(infeasibility, "_MAX_BLOCKS", most_blocks)
    for case in chain(feasible_cases(range(100)), feasible_cases(range(40), general=True)):
        assert not prove_infeasible(case.problem, case.rules, Clock()), case.constraints


def test_it_sees_through_transitivity_in_a_large_country(demo):
    a, b, c = demo.country.ids[:3]
    for two_of_three, impossible in ((2, True), (1, False)):
        row = ro.Row({(a, b): 1, (b, c): 1, (a, c): 1}, lower=two_of_three, upper=two_of_three)
        assert prove_infeasible(demo, Rules.of(demo, [row]), Clock()) == impossible


@pytest.mark.parametrize("size", [14, 40])
def test_it_counts_the_regions_that_apart_areas_need(size):
    problem = random_problem(0, size)
    apart = [ro.Apart(*pair) for pair in combinations(problem.country.ids[:4], 2)]
    assert prove_infeasible(problem, Rules.of(problem, [*apart, ro.MaxRegions(3)]), Clock())
    assert not prove_infeasible(problem, Rules.of(problem, [*apart, ro.MaxRegions(4)]), Clock())


def test_it_knows_that_small_regions_cannot_keep_most_trips(demo):
    provinces = demo.evaluate("province")
    small = ro.MaxPopulation(provinces.division.populations.max())
    assert prove_infeasible(demo, Rules.of(demo, [small, ro.MinMobility(0.999)]), Clock())
    assert not prove_infeasible(demo, Rules.of(demo, [small, ro.MinMobility(provinces.mobility_share)]), Clock())
