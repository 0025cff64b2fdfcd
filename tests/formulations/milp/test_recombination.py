"""Set partitioning over a pool of regions, against brute force."""

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.milp import recombination
from regionopt.formulations.milp.recombination import RegionPool
from regionopt.support.clock import Clock
from tests.formulations.cases import all_visited, random_cases, visited


@pytest.mark.parametrize("kinds", [{}, {"general": True}, {"bonuses": True}], ids=str)
def test_a_pool_of_all_regions_gives_the_optimum(kinds, monkeypatch):
    monkeypatch.setattr(recombination, "_BRANCHED_REGIONS", 200)
    monkeypatch.setattr(recombination, "_MAX_NODES", 10_000)
    tried = 0
    for case in random_cases(range(0, 120, 4), **kinds):
        rules = case.rules
        size = len(case.problem.country)
        # Blocks, zones and predicates are the search's to keep.
        if rules.block_count < size or rules.zone.any() or rules.predicates:
            continue
        divisions = all_visited(case.problem)
        pool = RegionPool(case.problem, case.objective, rules)
        labels, _ = pool.recombine(divisions, divisions[0], Clock())
        assert (labels is not None) == bool(case.feasible), case.constraints
        if case.feasible:
            found = case.problem.evaluate(labels, case.objective)
            tried += 1
            assert not rules.broken(found)
            assert case.merit(found) == pytest.approx(max(map(case.merit, case.feasible)), rel=1e-6)
    assert tried >= 8


def test_the_better_halves_of_two_divisions_are_joined(netherlands):
    problem = ro.Problem(netherlands, netherlands.states["2020-03-10"])
    province = netherlands.grouping("province")
    areas = np.arange(len(netherlands))
    parents = [np.where(province % 2 == side, province, 12 + areas) for side in (0, 1)]
    pool = RegionPool(problem, ro.Objective(problem.gamma_star), Rules.of(problem))
    labels, _ = pool.recombine([visited(problem, parents[0])], visited(problem, parents[1]), Clock())
    closed = problem.evaluate("closed").objective
    gains = [problem.evaluate(np.where(province == one, one, 12 + areas)).objective - closed for one in range(12)]
    assert problem.evaluate(labels).objective == pytest.approx(closed + np.clip(gains, 0, None).sum())
    assert problem.evaluate(labels).objective > max(problem.evaluate(parent).objective for parent in parents)


def test_a_full_pool_forgets_the_oldest_regions_but_not_the_best_division(monkeypatch):
    monkeypatch.setattr(recombination, "_REGIONS_PER_AREA", 2)
    problem = ro.Problem(ro.instances.demo(areas=40))
    pool = RegionPool(problem, ro.Objective(0.0), Rules.of(problem))
    older = [visited(problem, name) for name in ("open", "district", "closed")]
    labels, _ = pool.recombine(older, visited(problem, "province"), Clock())
    assert ro.Division(problem.country, labels) == problem.evaluate("province").division
