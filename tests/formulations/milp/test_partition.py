import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import Affine
from regionopt.formulations.milp.partition import PartitionModel
from regionopt.support.clock import Clock
from tests.formulations.cases import random_cases
from tests.oracle import partitions, random_problem


def test_the_optimum_equals_brute_force_under_any_linear_objective():
    rng = np.random.default_rng(0)
    infeasible = 0
    branched = 0
    for case in random_cases(range(160), simulated=False):
        coarse = CoarseProblem(case.problem, ro.Objective.fewest_infections(), case.rules, case.subregions)
        model = PartitionModel(coarse)
        stand_in = Affine(3.0, rng.normal(size=coarse.pair_count))
        model.predict_infections(stand_in)
        relaxed = model.relax(Clock())
        outcome = model.solve(Clock())
        allowed = {
            found.division: -stand_in.at(coarse.point(found.division.labels[coarse.first_areas]))
            for found in case.unsplit
        }
        if not allowed:
            assert outcome.status == "infeasible", case.constraints
            infeasible += 1
            continue
        assert outcome.status == "optimal"
        assert allowed[coarse.division(outcome.labels)] == pytest.approx(max(allowed.values()), abs=1e-6)
        assert relaxed.bound + 1e-6 >= outcome.bound == pytest.approx(max(allowed.values()), abs=1e-5)
        branched += relaxed.labels is None
    assert infeasible > 3
    assert branched > 5


def test_the_optimum_equals_brute_force_with_counts_and_soft_rows():
    for case in random_cases(range(40), simulated=False, general=True, bonuses=True):
        coarse = CoarseProblem(case.problem, ro.Objective(0, 0, case.objective.terms), case.rules, case.subregions)
        outcome = PartitionModel(coarse).solve(Clock())
        bonuses = {found.division: case.merit(found) - found.objective for found in case.unsplit}
        assert outcome.status == ("optimal" if bonuses else "infeasible")
        if bonuses:
            best = pytest.approx(max(bonuses.values()), rel=1e-6, abs=1e-6)
            assert bonuses[coarse.division(outcome.labels)] == best
            assert outcome.bound == best


def free_model(size):
    problem = random_problem(1, size)
    coarse = CoarseProblem(
        problem, ro.Objective.fewest_infections(), Rules.of(problem), ro.Division.closed(problem.country)
    )
    return coarse, PartitionModel(coarse)


def test_excluding_each_solution_in_turn_lists_every_partition_once():
    coarse, model = free_model(4)
    seen = []
    while (labels := model.solve(Clock()).labels) is not None:
        seen.append(tuple(labels))
        model.exclude(labels)
    assert sorted(seen) == sorted(map(tuple, partitions(coarse.size)))


def test_cuts_on_infections_add_up_to_their_maximum():
    coarse, model = free_model(6)
    rng = np.random.default_rng(1)
    cuts = [Affine(50.0, rng.normal(size=coarse.pair_count)) for _ in range(5)]
    for cut in cuts:
        model.cut_infections(cut)
    lowest = min(max(cut.at(coarse.point(labels)) for cut in cuts) for labels in partitions(6))
    assert model.solve(Clock()).bound == pytest.approx(-lowest)


@pytest.mark.parametrize("overflow", [np.inf, np.nan])
def test_a_tangent_that_overflows_leaves_room_for_the_next(overflow):
    coarse, model = free_model(4)
    model.predict_infections(Affine(overflow, np.full(coarse.pair_count, overflow)))
    model.exclude(np.arange(4))
    model.predict_infections(Affine(5.0, np.ones(coarse.pair_count)))
    assert model.solve(Clock()).bound == pytest.approx(-6)


def test_a_limit_on_the_work_leaves_a_valid_bound():
    coarse, model = free_model(8)
    stand_in = Affine(0.0, np.random.default_rng(2).normal(size=coarse.pair_count))
    model.predict_infections(stand_in)
    outcome = model.relax(Clock(), rounds=1)
    assert (outcome.status, outcome.labels) == ("stopped", None)
    assert outcome.bound > max(-stand_in.at(coarse.point(labels)) for labels in partitions(8))
    assert model.solve(Clock(0)).status == "stopped"
