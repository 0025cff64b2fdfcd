"""Leakage, substitution, the rivals and the model's extensions in every study, against the plain equations."""

from dataclasses import replace

import numpy as np
import pytest

import regionopt as ro
from tests.oracle import all_outcomes, extended_problem, plain_area_infections, random_problem
from tests.results.answers import saved

RESPONSE = {"leakage": 0.2, "substitution": 0.4}


def plain(problem, labels, leakage=0.0, substitution=0.0):
    together = np.where(labels[:, None] == labels, 1.0, leakage)
    return plain_area_infections(problem, together, substitution).sum()


def immunised(seed, size=5):
    problem = extended_problem(seed, size)
    return ro.Problem(problem.country, problem.state, problem.parameters, immune=0.3)


@pytest.mark.parametrize("response", [{}, RESPONSE], ids=["strict", "response"])
def test_the_frontier_and_its_rivals_follow_the_response(response):
    problem = immunised(1, 6)
    found = ro.frontier(problem, effort=0.02, **response)
    others = [match.benchmark for match in found.benchmarks] + [point for one in found.sweeps for point in one.points]
    for point in [*found.points, *others, found.best_for(problem.gamma_star)]:
        assert point.infections == pytest.approx(plain(problem, point.division.labels, **response))
    assert not any(one.dominates(other) for one in found.points for other in found.points)
    assert all(match.fewer_infections >= 0 for match in found.benchmarks)
    assert ("the search leaves that out" in str(found)) == bool(response)

    curves = found.rival_curves
    for row in curves[curves.name == "less travel everywhere"].itertuples():
        expected = plain(problem, np.arange(6), row.mobility_share, response.get("substitution", 0))
        assert row.infections == pytest.approx(expected)
    assert [row["infections"] for row in saved(found)["rival_curves"]] == curves.infections.tolist()


def test_the_frontier_is_never_behind_a_threshold_unless_a_constraint_holds_it_back():
    problem = random_problem(1, 6)
    free, held = (ro.frontier(problem, rules, effort=0.02) for rules in ([], [ro.Together(problem.country.ids)]))
    assert free.rival_margins[0].name == "incidence threshold"
    assert min(free.rival_margins[0].leads) >= -1e-9
    thresholds = held.rival_curves.query("name == 'incidence threshold'")
    strictest_lead = thresholds[thresholds.mobility > 0].infections.min() / problem.open_infections - 1
    assert min(held.rival_margins[0].leads) == pytest.approx(strictest_lead)
    assert "The incidence threshold does better" in str(held)


def test_points_that_break_a_cap_under_leakage_are_left_out():
    problem = random_problem(1, 6)
    cap = (problem.open_infections + problem.closed_infections) / 2
    found = ro.frontier(problem, [ro.MaxInfections(cap)], leakage=0.3, effort=0.02)
    assert max(plain(problem, point.division.labels, 0.3) for point in found.points) <= cap
    assert "left out" in " ".join(found.notes)
    with pytest.raises(ro.InfeasibleError, match="with leakage"):
        ro.frontier(problem, [ro.MaxInfections(cap)], leakage=1, effort=0.02)


@pytest.mark.parametrize("response", [{}, RESPONSE], ids=["strict", "response"])
def test_a_plan_carries_the_response_and_the_extensions_and_applies_immunity_once(response):
    problem = immunised(2)
    planned = ro.plan(problem, periods=3, effort=0.3, **response)
    whole = ro.Problem(problem.country, problem.state, problem.parameters, horizon=90)
    expected = plain(whole, planned.periods[0].division.labels, **response)
    assert planned.totals.infections["unchanged"] == pytest.approx(expected)
    first, second, _ = planned.periods
    assert first.problem.state.susceptible.sum() - first.infections == pytest.approx(
        second.problem.state.susceptible.sum()
    )
    for period, row in zip(planned.periods, saved(planned)["periods"], strict=True):
        assert row["infections"] == pytest.approx(plain(period.problem, period.division.labels, **response))
        best = max(mobility - problem.gamma_star * cases for _, mobility, cases in all_outcomes(period.problem))
        assert period.problem.evaluate(period.division, problem.gamma_star).objective == pytest.approx(best)
        less_travel = plain(period.problem, np.arange(5), period.mobility_share, period.substitution)
        assert row["rivals"][-1]["infections"] == pytest.approx(less_travel)
    assert ("the search leaves that out" in str(planned)) == bool(response)


def test_a_plan_does_not_compare_with_a_course_that_breaks_the_cap():
    problem = ro.Problem(ro.instances.demo(8), ro.Spread(100), horizon=14)
    cap = ro.MaxInfections(1.02 * problem.open_infections)
    planned = ro.plan(problem, constraints=[cap], periods=3, effort=0.2)
    assert [period.infections <= cap.infections for period in planned.unchanged] == [True, False, False]
    assert f"breaks {cap} in periods 2 and 3" in str(planned)
    assert "re-planning" not in str(planned)
    data = saved(planned)
    assert (data["replanned"]["feasible"], data["unchanged"]["feasible"]) == (True, False)
    assert [row["unchanged_broken"] for row in data["periods"]] == [[], [str(cap)], [str(cap)]]


def test_a_plan_says_when_a_rival_does_as_well():
    problem = random_problem(1, 5)
    planned = ro.plan(problem, periods=2, leakage=1)
    assert "In periods 1 and 2, less travel everywhere does about as well or better." in planned.summary()


def test_a_plan_says_when_leakage_breaks_its_own_cap():
    problem = random_problem(1, 5)
    cap = ro.MaxInfections((problem.open_infections + problem.closed_infections) / 2)
    planned = ro.plan(problem, constraints=[cap], periods=1, leakage=0.9)
    assert f"The plan breaks {cap} in period 1." in planned.summary()


def test_every_default_scenario_keeps_the_extensions_and_has_its_own_figures():
    problem = immunised(0)
    study = ro.sensitivity(problem, effort=0.2)
    assert {case.parameter for case in study.scenarios} >= {"horizon", "leakage", "substitution", "days_to_test"}
    for case in study.scenarios:
        parameters = replace(problem.parameters, transmission_probability=problem.transmission_probability)
        response = {case.parameter: case.value} if case.parameter in RESPONSE else {}
        if case.parameter == "reproduction_number":
            parameters = replace(problem.parameters, reproduction_number=case.value)
        elif hasattr(parameters, case.parameter):
            parameters = replace(parameters, **{case.parameter: case.value})
        own = ro.Problem(problem.country, problem.state, parameters, case.value if case.parameter == "horizon" else 30)
        for found in (case.kept, case.best, *case.benchmarks.values(), case.rivals["incidence threshold"]):
            assert found.infections == pytest.approx(plain(own, found.division.labels, **response))
        less_travel = plain(own, np.arange(5), case.kept.mobility_share, case.kept.substitution)
        assert case.rivals["less travel everywhere"].infections == pytest.approx(less_travel)
        assert case.best.cost <= min(other.cost for other in (case.kept, *case.benchmarks.values()))


def test_the_lead_over_less_travel_is_lost_when_everybody_crosses_the_borders():
    study = ro.sensitivity(random_problem(1, 6), ranges={"leakage": [0.01, 1]}, effort=0.2)
    assert [case.value for case in study.rival_claims["less travel everywhere"]] == [1]
    assert "Its lead over less travel everywhere is lost at leakage 1." in study.summary()
    claim = {"rival": "less travel everywhere", "survives": False, "lost_in": [{"parameter": "leakage", "value": 1}]}
    assert claim in saved(study)["rival_claims"]


def test_a_scenario_has_the_reproduction_number_in_its_name_when_epsilon_is_given():
    start = random_problem(0, 5)
    problem = ro.Problem(start.country, start.state, ro.Parameters(transmission_probability=0.03))
    study = ro.sensitivity(problem, division="province", ranges={"reproduction_number": [1, 2.5]}, regret=False)
    assert [case.kept.problem.reproduction_number() for case in study.scenarios] == pytest.approx([1, 2.5])


def test_a_cap_by_group_is_checked_in_each_scenario():
    problem = ro.Problem(ro.instances.demo(30))
    groups = list(problem.country.group_names("province"))
    caps = 1.01 * problem.evaluate("province").infections_by_area.groupby(groups).sum()
    ranges = {"reproduction_number": [1, 2.5], "leakage": [1], "horizon": [10, 60]}
    cap = ro.MaxGroupInfections("province", caps)
    study = ro.sensitivity(problem, constraints=[cap], division="province", ranges=ranges, regret=False)
    assert study.to_frame().feasible.tolist() == [True, False, False, True, False]
    assert saved(study)["scenarios"][1]["broken"] == [str(cap)]


def test_a_default_scenario_that_cannot_be_simulated_is_named():
    start = random_problem(0, 4)
    problem = ro.Problem(start.country, start.state, ro.Parameters(days_to_test=1.3))
    study = ro.sensitivity(problem, division="open", regret=False)
    assert "cannot try days_to_test 0.65" in " ".join(study.notes)
    assert "days to test 2.6" in str(study)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("method", "steps_per_day"), [("deterministic", 1), ("poisson", 1), ("events", 100)])
def test_simulated_means_follow_the_extended_equations(method, steps_per_day, seed):
    start = extended_problem(seed, 5)
    parameters = replace(start.parameters, steps_per_day=steps_per_day, reproduction_number=2)
    problem = ro.Problem(start.country, start.state, parameters, horizon=15, immune=0.2)
    labels = np.array([0, 0, 1, 1, 2])
    runs = ro.simulate(problem, labels, method=method, runs=1 if method == "deterministic" else 1600, **RESPONSE)
    factors = problem.country.contact_factor
    expected = plain_area_infections(problem, np.where(labels[:, None] == labels, 1, 0.2), 0.4)
    standard_error = runs.run_infections.std() / np.sqrt(runs.runs)
    assert runs.infections == pytest.approx(expected.sum(), abs=4 * standard_error + 1e-6)
    assert runs.area_infections == pytest.approx(expected, abs=4 * standard_error + 1e-6)
    assert standard_error < 0.02 * expected.sum()

    red_zone = ro.simulate(problem, labels, closed_factor=0.5)
    halved = ro.Problem(problem.country, problem.state, parameters, 15, contact_factor=factors * [1, 1, 1, 1, 0.5])
    assert red_zone.infections == pytest.approx(plain(halved, labels))
