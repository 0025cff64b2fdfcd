"""Branching that goes on from call to call, and the multipliers that the bound reports."""

from itertools import pairwise

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import BoundParams, Certificate, branching, leaves
from regionopt.support.clock import Clock
from tests.clocks import CountingClock
from tests.formulations.cases import feasible_cases
from tests.formulations.certificate.shared import optimum, random_problem
from tests.reference import problem_of


def free_certificate(problem, **settings):
    return Certificate(problem, ro.Objective(problem.gamma_star), Rules.of(problem), params=BoundParams(**settings))


@pytest.mark.parametrize("cramped", [False, True])
def test_every_call_holds_and_none_weakens_it(cramped, monkeypatch):
    if cramped:
        monkeypatch.setattr(branching, "_WARM_START_BYTES", 0)
        monkeypatch.setattr(leaves, "_MAX_LEAVES", 3)
    tightened = 0
    for case in feasible_cases(range(12), general=cramped, bonuses=cramped):
        certificate = Certificate(case.problem, case.objective, case.rules)
        worst = min(case.feasible, key=case.merit)
        values = [certificate.refine(worst, Clock()).value]
        values += [certificate.tighten(worst, 0.0, 4, Clock()).value for _ in range(3)]
        assert all(later <= earlier for earlier, later in pairwise(values))
        assert values[-1] >= max(map(case.merit, case.feasible)), case.constraints
        tightened += values[-1] < values[0]
    assert tightened >= 5


def test_it_ends_exhausted_next_to_the_optimum():
    problem = random_problem(3, 4)
    certificate = free_certificate(problem)
    best = optimum(problem)
    known = problem.evaluate("open")
    assert not certificate.exhausted
    bound = certificate.tighten(known, -1.0, 1000, Clock())
    assert certificate.exhausted
    assert 0 <= bound.value - best < 1e-6 * (problem.open_mobility - best)
    assert certificate.tighten(known, -1.0, 1000, CountingClock(0)) == bound


def test_it_stops_at_the_target_and_goes_on_after_an_interruption():
    problem = random_problem(3, 6)
    certificate = free_certificate(problem)
    known = problem.evaluate("closed")
    first = certificate.refine(known, Clock())
    assert certificate.tighten(known, 1.0, 100, Clock()) == first
    values = [first.value]
    for looks in (0, 5, 50, 200):
        stopped = certificate.tighten(known, -1.0, 100, CountingClock(looks))
        assert "stopped early" in stopped.notes[0]
        values.append(stopped.value)
    values.append(certificate.tighten(known, -1.0, 20, Clock()).value)
    assert values == sorted(values, reverse=True)
    assert optimum(problem) <= values[-1] < first.value


def test_without_branching_it_is_exhausted_once_the_root_stalls():
    problem = random_problem(3, 6)
    certificate = free_certificate(problem, max_splits=0)
    known = problem.evaluate("closed")
    root = certificate.refine(known, Clock())
    assert certificate.tighten(known, 0.0, 1000, Clock()).value <= root.value
    assert certificate.exhausted


def test_the_multipliers_are_the_slopes_of_the_bound_in_its_limits():
    problem = ro.Problem(ro.instances.demo(areas=60), ro.Spread())
    provinces = np.array(problem.country.group_names("province"))
    province = provinces[0]
    by_area = (problem.evaluate("open").area_infections + problem.evaluate("closed").area_infections) / 2

    def check(constraint_at, limit, multiplier_of):
        def root(limit):
            rules = Rules.of(problem, constraint_at(limit))
            return Certificate(problem, rules.objective(problem, None), rules).root(Clock())

        slope = abs(root(1.05 * limit).value - root(0.95 * limit).value) / (0.1 * limit)
        assert multiplier_of(root(limit).multipliers) == pytest.approx(slope, rel=0.15)

    check(ro.MaxInfections, by_area.sum(), lambda found: found.max_infections)
    check(lambda trips: ro.MinMobility(trips=trips), 0.6 * problem.open_mobility, lambda found: found.min_mobility)
    check(
        lambda cap: ro.MaxGroupInfections("province", {province: cap}),
        by_area[provinces == province].sum(),
        lambda found: found.rows[0],
    )
    assert free_certificate(problem).root(Clock()).multipliers == (None, None, {})


def test_a_row_on_pairs_has_a_multiplier_unless_others_are_derived_from_it():
    problem = ro.Problem(ro.instances.demo(areas=60))
    objective = ro.Objective(problem.gamma_star)
    first, second, _ = problem.country.pairs
    ids = problem.country.ids
    pairs = {(ids[i], ids[j]): trips for i, j, trips in zip(first, second, problem.pair_mobility, strict=True)}
    # The bound jumps where the row comes to force a pair open, so it leaves room for the heaviest.
    limit = problem.pair_mobility.sum() - 1.5 * problem.pair_mobility.max()

    def root(constraint):
        return Certificate(problem, objective, Rules.of(problem, constraint)).root(Clock())

    step = 0.01 * limit
    slope = (root(ro.Row(pairs, lower=limit + step)).value - root(ro.Row(pairs, lower=limit - step)).value) / (2 * step)
    assert slope < 0
    assert root(ro.Row(pairs, lower=limit)).multipliers.rows == {0: pytest.approx(slope, rel=0.15)}
    assert root(ro.MaxTripLoss(0.5)).multipliers.rows == {}


def test_a_row_that_propagation_alone_enforces_has_no_multiplier():
    """Its multiplier would be 0, although the row binds. That of a row with room to spare is truly 0."""
    problem = random_problem(3, 6)
    objective = ro.Objective(problem.gamma_star)
    forcing = ro.Row({("a0", "a1"): 1}, lower=0.5)
    slack = ro.Row({("a2", "a3"): 1}, upper=2)
    bound = Certificate(problem, objective, Rules.of(problem, [forcing, slack])).root(Clock())
    assert bound.multipliers.rows == {1: 0}


def test_the_root_stays_what_it_was_after_branching():
    problem = random_problem(3, 6)
    certificate = free_certificate(problem)
    root = certificate.root(Clock())
    assert certificate.tighten(problem.evaluate("open"), 0.0, 8, Clock()).value < root.value
    assert certificate.root(Clock()) == root


def test_branching_confirms_the_exact_solvers_optimum_over_the_security_regions(data):
    """The two proofs share no relaxation, and no enumeration can check 25 blocks."""
    problem = problem_of(data / "netherlands", "--state uden")
    constraints = [ro.KeepWhole("security_region")]
    exact = ro.compare_bounds(problem, "security_region").subregion_solution.evaluation
    certificate = Certificate(problem, exact.weights, Rules.of(problem, constraints))
    bound = certificate.tighten(exact, 0.0, 100, Clock())
    assert 0 <= bound.value - exact.objective < 1e-7 * exact.cost
