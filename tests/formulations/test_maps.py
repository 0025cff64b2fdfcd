"""Every solver against brute force, with closed areas, terms on them, prices and caps on borders, and islands."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import Certificate
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.exact.outer_approximation import outer_approximation
from regionopt.formulations.exact.subsets import simulate_subsets
from regionopt.formulations.milp import infeasibility, recombination
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linearised import Linearised, tangents
from regionopt.formulations.milp.partition import PartitionModel
from regionopt.formulations.milp.rounding import improve_partition
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.solver.diagnosis import proof_of_infeasibility
from regionopt.support.clock import Clock
from tests.formulations.cases import all_visited, keeps_whole
from tests.formulations.map_cases import map_cases
from tests.oracle import partitions


@pytest.mark.parametrize(("solver", "count"), [(exact_optimum, 200), (outer_approximation, 30)])
def test_the_exact_solvers_prove_the_optimum_or_that_there_is_none(solver, count):
    cases = map_cases(range(count))
    for case in cases:
        if not case.unsplit:
            with pytest.raises(ro.InfeasibleError) as raised:
                solver(*case.arguments)
            assert raised.value.proved
            continue
        found = solver(*case.arguments)
        best = pytest.approx(max(case.unsplit.values()), abs=case.tolerance)
        assert found.optimal, case.rules.constraints
        assert case.unsplit[found.evaluation.division] == best, case.rules.constraints
        assert found.upper_bound == best
    assert count / 2 < sum(bool(case.unsplit) for case in cases) < len(cases)


def test_sums_over_subsets_never_rule_out_a_feasible_partition():
    for case in map_cases(range(80)):
        coarse = CoarseProblem(*case.arguments[:-1])
        subsets = simulate_subsets(coarse, Clock())
        for division in case.unsplit:
            labels = division.labels[coarse.first_areas]
            regions = np.bincount(labels, 2 ** np.arange(coarse.size)).astype(int)
            assert subsets.allowed[regions].all()
            assert (subsets.hard[regions].sum(axis=0) >= 0).all()


@pytest.mark.parametrize("harsh", [False, True])
def test_the_certified_bound_holds_even_with_the_worst_incumbent(harsh):
    gaps = []
    for case in map_cases(range(120), harsh=harsh):
        if not case.merits:
            continue
        certificate = Certificate(case.problem, case.objective, case.rules)
        trivial = certificate.bound.value
        worst = case.problem.evaluate(min(case.merits, key=case.merits.get), case.objective)
        bound = certificate.refine(worst, Clock()).value
        best = max(case.merits.values())
        assert best <= bound <= trivial, (case.rules.constraints, case.objective)
        gaps.append((bound - best) / (trivial - best))
    assert len(gaps) > 80
    assert np.median(gaps) < 0.05


@cache
def with_random_slopes(*, close_by_area):
    """Each case with its coarse problem, a linear stand-in for infections, and the values of its feasible divisions."""
    rng = np.random.default_rng(0)
    linearised = []
    for case in map_cases(range(150)):
        coarse = CoarseProblem(*case.arguments[:-1], close_by_area=close_by_area)
        first, second, _ = case.problem.country.pairs
        slopes = rng.normal(0.5, 1, len(first)) * case.problem.pair_mobility.mean() / case.objective.gamma
        values = {}
        for division in case.merits.keys() & map(coarse.division, partitions(coarse.size)):
            predicted = slopes @ (division.labels[first] == division.labels[second])
            values[division] = case.merits[division] + case.objective.gamma * (case.infections[division] - predicted)
        linearised.append((case, coarse, coarse.summed(slopes), values))
    return linearised


@pytest.mark.parametrize("close_by_area", [False, True])
def test_the_milp_equals_brute_force_under_any_linear_objective(close_by_area):
    split = 0
    for case, coarse, stand_in, values in with_random_slopes(close_by_area=close_by_area):
        model = PartitionModel(coarse)
        model.predict_infections(stand_in)
        answer = model.solve(Clock())
        assert answer.status == ("optimal" if values else "infeasible"), case.rules.constraints
        if values:
            best = pytest.approx(max(values.values()), abs=10 * case.tolerance)
            assert values[coarse.division(answer.labels)] == best
            assert answer.bound == best
            split += not keeps_whole(coarse.division(answer.labels), case.subregions)
    assert split > 10 if close_by_area else split == 0


@pytest.mark.parametrize("close_by_area", [False, True])
def test_rounding_ends_feasible_and_where_no_move_improves(close_by_area):
    rng = np.random.default_rng(1)
    ended = []
    for case, coarse, stand_in, values in with_random_slopes(close_by_area=close_by_area):
        model = Linearised.of(coarse, [stand_in])
        labels = improve_partition(coarse, rng.integers(0, 3, coarse.size), model, Clock())
        if values:
            ended.append(labels is not None)
        if labels is None:
            continue
        reached = values[coarse.division(labels)]
        assert model.value(coarse.counted_point(labels)) == pytest.approx(reached, abs=case.tolerance)
        for mover, target in np.ndindex(coarse.size, coarse.size + 1):
            moved = coarse.division(np.where(np.arange(coarse.size) == mover, target, labels))
            assert values.get(moved, -np.inf) <= reached + 10 * case.tolerance, case.rules.constraints
    assert np.mean(ended) > 0.8


def test_the_surrogate_splits_subregions_only_when_asked_and_only_into_closed_areas():
    split = 0
    for case in map_cases(range(60)):
        assert {found.division for found in solve_surrogate(*case.arguments, rounds=1)} <= set(case.unsplit)
        for found in solve_surrogate(*case.arguments, rounds=1, close_by_area=True):
            assert found.division in case.merits
            for areas in case.subregions.members:
                is_whole = len(set(found.division.labels[areas])) == 1
                assert is_whole or found.division.is_closed[areas].all()
                split += not is_whole
    assert split > 3


def test_a_tangent_over_closed_subregions_is_exact_at_its_own_point():
    problem = ro.Problem(ro.instances.demo(areas=40))
    provinces = ro.Division.of(problem.country, "province")
    coarse = CoarseProblem(problem, ro.Objective(1), Rules.of(problem, ro.ClosedAreas()), provinces, close_by_area=True)
    labels = np.arange(coarse.size).clip(max=1)
    point = coarse.point(labels)
    found = coarse.evaluate(labels)
    assert found.division.is_closed.sum() == len(provinces.members[0]) > 1
    assert coarse.mobility.at(point) == pytest.approx(found.mobility)
    assert tangents(coarse, coarse.spread(point))[0].at(point) == pytest.approx(found.infections)


def test_a_pool_of_all_regions_gives_the_optimum(monkeypatch):
    monkeypatch.setattr(recombination, "_BRANCHED_REGIONS", 200)
    monkeypatch.setattr(recombination, "_MAX_NODES", 10_000)
    # Blocks are the search's to keep.
    cases = [case for case in map_cases(range(120)) if case.rules.closable.all() and len(case.divisions) < 100]
    for case in cases:
        divisions = all_visited(case.problem)
        pool = recombination.RegionPool(case.problem, case.objective, case.rules)
        labels, _ = pool.recombine(divisions, divisions[0], Clock())
        assert (labels is not None) == bool(case.merits), case.rules.constraints
        if case.merits:
            merit = case.merits[ro.Division(case.problem.country, labels)]
            assert merit == pytest.approx(max(case.merits.values()), abs=case.tolerance)
    assert len(cases) > 40


def test_on_few_areas_infeasibility_is_decided():
    cases = map_cases(range(200))
    proved = [infeasibility.prove_infeasible(case.problem, case.rules, Clock()) for case in cases]
    assert proved == [not case.merits for case in cases]
    assert sum(proved) > 3


@pytest.mark.parametrize("max_blocks", [1, 3])
def test_no_relaxation_calls_a_feasible_case_impossible(max_blocks, monkeypatch):
    monkeypatch.setattr(infeasibility, "_MAX_BLOCKS", max_blocks)
    for case in map_cases(range(200)):
        if case.merits:
            # A floor that all divisions meet brings in the LP on pairs.
            rules = replace(case.rules, min_mobility=1e-300)
            assert not infeasibility.prove_infeasible(case.problem, rules, Clock()), case.rules.constraints


@pytest.mark.parametrize("areas", [8, 20])
def test_closed_areas_are_blamed_when_the_conflict_rests_on_them(areas):
    problem = ro.Problem(ro.instances.demo(areas=areas))
    closing = ro.Row(closed=dict.fromkeys(problem.country.ids[3:], 1), lower=areas - 3, name="closing")
    constraints = [ro.ClosedAreas(), ro.MaxRegions(5), ro.MinRegions(2), closing]
    assert proof_of_infeasibility(problem, Rules.of(problem, constraints[2:]), Clock()) is None
    error = proof_of_infeasibility(problem, Rules.of(problem, constraints), Clock())
    assert "ClosedAreas(), MinRegions(2) and closing collide" in str(error)


def test_areas_that_must_be_apart_may_be_closed_instead_of_forming_regions():
    problem = ro.Problem(ro.instances.demo(areas=60))
    ids = problem.country.ids
    constraints = [
        ro.ClosedAreas(),
        ro.MaxRegions(1),
        ro.Apart(*ids[:2]),
        ro.Apart(*ids[1:3]),
        ro.Apart(ids[0], ids[2]),
    ]
    assert not infeasibility.prove_infeasible(problem, Rules.of(problem, constraints), Clock())
    constraints += [ro.Together(ids[0], ids[10]), ro.Together(ids[1], ids[11])]
    assert infeasibility.prove_infeasible(problem, Rules.of(problem, constraints), Clock())
