"""Branch and price against brute force, on countries so small that it is made to bound, split and branch."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.exact import branch_and_price, exact_optimum as solver, pricing
from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.exact.incumbent import Incumbent
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.set_boxes import InfectionBounds
from regionopt.formulations.exact.work import Work
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.support.clock import Clock
from tests.formulations.cases import evaluations, random_cases
from tests.formulations.map_cases import map_cases
from tests.oracle import extended_problem, partitions, random_country, random_problem


@pytest.fixture(params=["enumerating", "branching"])
def calls(request, monkeypatch):
    """No box may keep two candidates, and with "branching" only a node with one partition is enumerated."""
    monkeypatch.setattr(solver, "MAX_ENUMERATED_SUBREGIONS", 0)
    monkeypatch.setattr(pricing, "_REFINING_RATIO", 1e-9)
    monkeypatch.setattr(pricing, "_MAX_EXHAUSTED_ELEMENTS", 2)
    counts = Counter()

    def count(owner, name):
        method = getattr(owner, name)

        def counted(*arguments):
            counts[name] += 1
            return method(*arguments)

        monkeypatch.setattr(owner, name, counted)

    count(InfectionBounds, "tightened")
    count(Decisions, "branches")
    if request.param == "branching":
        monkeypatch.setattr(branch_and_price, "_ENUMERATION_WORK", 0)
        monkeypatch.setattr(branch_and_price, "_ENUMERATION_SETS", 0)
    yield counts
    assert counts["tightened"] > 0
    assert counts["branches"] > 0 or request.param == "enumerating"


def assert_matches(arguments, merits, tolerance):
    """``merits`` has the total objective of each feasible division."""
    if not merits:
        with pytest.raises(ro.InfeasibleError) as raised:
            exact_optimum(*arguments, Clock())
        assert raised.value.proved
        return
    reports = []
    found = exact_optimum(*arguments, Clock(), report=lambda *both: reports.append(both))
    best = max(merits.values())
    assert found.optimal
    assert [merits[found.evaluation.division], found.upper_bound] == pytest.approx([best, best], abs=tolerance)
    values, bounds = np.transpose(reports)
    assert (np.diff(values) >= 0).all()
    assert bounds.min() >= best - tolerance


@pytest.mark.parametrize(
    "options", [{}, {"harsh": True}, {"harsh": True, "extended": True}, {"general": True, "bonuses": True}], ids=str
)
def test_it_equals_brute_force_under_random_constraints_and_terms(calls, options):
    for case in random_cases(range(1, 25), **options):
        merits = {found.division: case.merit(found) for found in case.unsplit}
        magnitude = case.objective.cost(case.problem.open_mobility, case.problem.open_infections)
        assert_matches((case.problem, case.objective, case.rules, case.subregions), merits, 1e-8 * magnitude)


def test_it_equals_brute_force_with_closed_areas_borders_and_islands(calls):
    for case in map_cases(range(40)):
        assert_matches(case.arguments[:-1], case.unsplit, case.tolerance)


def caps_that_one_division_just_meets(rng, problem, by_area):
    """Rows on three overlapping groups, and their matrix. ``by_area`` has that division's infections."""
    weights = rng.choice([0.0, 0.0, 1.0, 2.5], (3, len(by_area)))
    weights[:, 0] += ~weights.any(axis=1)
    terms = [dict(zip(problem.country.ids, row, strict=True)) for row in weights]
    return [ro.Row(area_infections=on, upper=cap) for on, cap in zip(terms, weights @ by_area, strict=True)], weights


def test_it_equals_brute_force_under_caps_on_groups(calls):
    for seed in range(1, 9):
        rng = np.random.default_rng(seed)
        problem, outcomes = evaluations(seed, 5, harsh=seed % 2 == 0, extended=True)
        scored = [problem.evaluate(division, ro.Objective.most_mobility()) for division, _, _ in outcomes]
        chosen = scored[rng.integers(len(scored))]
        rows, weights = caps_that_one_division_just_meets(rng, problem, chosen.area_infections)
        caps = weights @ chosen.area_infections * (1 + 1e-9)
        merits = {one.division: one.mobility for one in scored if (weights @ one.area_infections <= caps).all()}
        arguments = (problem, chosen.weights, Rules.of(problem, rows), ro.Division.closed(problem.country))
        assert_matches(arguments, merits, 1e-8 * problem.open_mobility)


def arguments_of(problem, constraints=()):
    rules = Rules.of(problem, constraints)
    return problem, rules.objective(problem, None), rules, ro.Division.closed(problem.country)


def capped(problem):
    return [ro.MaxInfections((problem.open_infections + problem.closed_infections) / 2)]


@pytest.mark.parametrize("seed", range(4))
def test_pricing_finds_what_simulating_every_set_does(seed, monkeypatch):
    problem = extended_problem(seed, 12, harsh=seed % 3 == 0)
    arguments = arguments_of(problem, capped(problem) if seed % 2 else [])
    priced = exact_optimum(*arguments, Clock())
    monkeypatch.setattr(solver, "MAX_ENUMERATED_SUBREGIONS", 12)
    enumerated = exact_optimum(*arguments, Clock())
    assert priced.optimal
    assert priced.upper_bound == pytest.approx(enumerated.upper_bound, rel=1e-9)


def test_the_bound_holds_wherever_the_work_runs_out():
    problem = random_problem(2, 12)
    arguments = arguments_of(problem, capped(problem))
    optimum = exact_optimum(*arguments, Clock(), max_work=math.inf).upper_bound
    stopped = [exact_optimum(*arguments, Clock(), max_work=work) for work in np.geomspace(1e4, 1e8, 12)]
    assert all(one.evaluation.total_objective <= optimum <= one.upper_bound for one in stopped)
    assert len({one.upper_bound for one in stopped if one.status == "work limit"}) > 1


def test_it_stops_at_the_gap_that_is_asked_for():
    problem = random_problem(2, 12)
    arguments = arguments_of(problem, capped(problem))
    optimum = exact_optimum(*arguments, Clock()).upper_bound
    found = exact_optimum(*arguments, Clock(), gap=0.5)
    assert found.status == "gap reached"
    assert 0 < found.gap <= 0.5 + 1e-12
    assert found.upper_bound >= optimum


def test_the_cutoff_never_falls_since_partitions_have_been_pruned_at_it():
    model = Partitioning(CoarseProblem(*arguments_of(random_problem(2, 5))))
    # With so wide a gap, the margin shrinks faster than the incumbent rises.
    incumbent = Incumbent(model, 2.0, Work(Clock()))
    cutoffs = {}
    for labels in partitions(5):
        incumbent.offer(labels)
        cutoffs[incumbent.value] = incumbent.cutoff
    assert len(cutoffs) > 1
    assert (np.diff([*cutoffs.values()]) >= 0).all()


def test_a_start_survives_a_clock_that_has_run_out():
    arguments = arguments_of(random_problem(2, 12))
    best = exact_optimum(*arguments, Clock()).evaluation
    stopped = exact_optimum(*arguments, Clock(0), starts=[best.division])
    assert (stopped.status, stopped.evaluation.division) == ("time limit", best.division)


def test_a_predicate_that_nothing_passes_ends_at_the_limit_on_work_without_a_proof():
    arguments = arguments_of(random_problem(2, 14), [lambda _: False])
    with pytest.raises(ro.InfeasibleError, match="work limit") as raised:
        exact_optimum(*arguments, Clock(), max_work=2e8)
    assert not raised.value.proved


@pytest.mark.parametrize("max_enumerated", [0, 10], ids=["pricing", "enumeration"])
@pytest.mark.parametrize(
    ("people", "limit", "objective"),
    [
        ([1000.1, 1000.1, 1000.2, 1000.3], ro.MaxPopulation, ro.Objective.most_mobility()),
        ([1000.1, 1000.1, 1000.1, 1000.4], ro.MinPopulation, ro.Objective.fewest_infections()),
    ],
)
def test_a_region_that_just_meets_a_limit_on_population_counts(people, limit, objective, max_enumerated, monkeypatch):
    monkeypatch.setattr(solver, "MAX_ENUMERATED_SUBREGIONS", max_enumerated)
    by_area = people[0] + people[1] + people[2] + people[3]
    assert by_area != (people[0] + people[2]) + (people[1] + people[3])
    # A fifth area keeps the optimum from being the open country, which the solver would know from the start.
    country = replace(random_country(0, 5), population=np.array([*people, by_area]))
    problem = ro.Problem(country, ro.Outbreak("a4"))
    rules = Rules.of(problem, [ro.Together("a0", "a2"), ro.Together("a1", "a3"), limit(by_area)])
    found = exact_optimum(problem, objective, rules, ro.Division.closed(country), Clock())
    assert found.evaluation.division.labels.tolist() == [0, 0, 0, 0, 1]
