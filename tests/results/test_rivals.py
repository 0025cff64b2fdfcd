"""The rivals, users' own rules, and the longer horizon."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

import regionopt as ro
from regionopt.model.boundaries import Boundaries
from regionopt.results.decision import share_text
from regionopt.results.printable_evaluation import PrintableEvaluation
from tests.cases.epidemics import epidemic
from tests.oracle import extended_problem, plain_area_infections, random_country, random_problem
from tests.results.answers import printed, result_of


@pytest.fixture(scope="module")
def demo():
    return ro.Problem(ro.instances.demo(60))


def with_prevalence(prevalence, compartment=3):
    country = random_country(0, len(prevalence), density=1)
    counts = np.zeros((6, len(country)))
    counts[compartment] = np.array(prevalence) * country.population
    counts[0] = country.population - counts[compartment]
    return ro.Problem(country, ro.State(country.ids, counts))


def plain_outcome(problem, labels, leakage, substitution):
    together = np.where(labels[:, None] == labels, 1, leakage)
    mobility = problem.horizon * (problem.country.trip_worth.toarray() * together).sum()
    return mobility, plain_area_infections(problem, together, substitution).sum()


@pytest.mark.parametrize("seed", range(6))
def test_the_rivals_equal_brute_force(seed):
    problem, response = extended_problem(seed, 12), {"leakage": 0.15 * (seed % 2), "substitution": 0.2 * (seed % 3)}
    country = problem.country
    answer = problem.evaluate(np.arange(12) % 6 == seed, **response)
    by_area, by_province, less_travel = ro.rivals(answer)
    assert [by_area.name, by_province.name] == ["incidence threshold", "incidence threshold by province"]
    for rival, units in [(by_area, np.arange(12)), (by_province, country.grouping("province"))]:
        prevalence = (np.bincount(units, problem.state.infectious) / np.bincount(units, country.population))[units]
        divisions = [np.where(prevalence > level, units, -1) for level in sorted({0, *prevalence})]
        outcomes = [plain_outcome(problem, labels, **response) for labels in divisions]
        expected = next(outcome for outcome in outcomes if outcome[0] >= answer.mobility * (1 - 1e-12))
        assert (rival.mobility, rival.infections) == pytest.approx(expected)
        assert ro.close_above(problem, rival.threshold, by=rival.by) == rival.evaluation.division
    assert less_travel.name == "less travel everywhere"
    expected = plain_outcome(problem, np.arange(12), answer.mobility_share, response["substitution"])
    assert (less_travel.mobility, less_travel.infections) == pytest.approx(expected)


def test_ties_close_together_and_areas_without_infections_never_do():
    problem = with_prevalence([0.01, 0.003, 0.003, 0.003, 0, 0])
    assert [rival.closed_count for rival in ro.rival_curves(problem)["incidence threshold"]] == [0, 1, 4]
    assert ro.rivals(problem.evaluate([0, 1, 2, 2, 2, 2]))[0].closed_count == 1
    assert ro.rivals(problem.evaluate("closed"))[0].closed_count == 4


def test_before_anybody_is_infectious_the_exposed_set_the_order():
    notes = []
    assert ro.close_above(with_prevalence([0, 0.01, 0, 0], compartment=1), 0, notes=notes).closed_areas == ("a1",)
    assert "for each exposed person" in notes[0]


def test_with_nobody_infected_the_answer_still_prints():
    answer = printed(with_prevalence([0, 0, 0, 0]).evaluate([0, 0, 1, 1], 1.0))
    assert "Nobody is infected" in str(answer)
    assert [rival["infections"] for rival in answer.to_dict()["rivals"]] == [0, 0, 0]


def test_estimated_incidence_matches_the_reports_of_a_steady_epidemic():
    parameters = ro.Parameters(reproduction_number=1, tested_fraction=0.2, days_to_test=8, local_fraction=1)
    country = random_country(0, 3)
    settled = ro.Problem(country, ro.Spread(1, days=60), parameters, horizon=7)
    course = settled.trajectory().xs("a0", level="id")
    reports = (0.2 * course["exposed"] / 4 + course.iloc[:, 3] / 8)[:-1].sum()
    incidence = 1e5 * reports / country.population[0]
    assert ro.close_above(settled, 0.99 * incidence).region_count == 3
    assert ro.close_above(settled, 1.01 * incidence).region_count == 1


def test_a_start_from_cases_goes_by_the_last_seven_days(demo):
    cases = epidemic(demo.country, ro.Parameters(), days=36).cases
    problem = ro.Problem(demo.country, ro.ReportedCases(cases, repair=False))
    incidence = 1e5 * (cases.iloc[-1] - cases.iloc[-8])[list(demo.country.ids)] / demo.country.population
    rival, notes = ro.rivals(problem.evaluate("province"))[0], []
    assert rival.closed_count > 0
    assert rival.evaluation.division.closed_areas == tuple(incidence.index[incidence > rival.threshold])
    assert ro.close_above(problem, rival.threshold, notes=notes) == rival.evaluation.division
    assert not notes


def test_the_curves_run_from_open_to_strictest(demo):
    curves = ro.rival_curves(demo, 8, leakage=0.1)
    assert list(curves) == [rival.name for rival in ro.rivals(demo.evaluate("open"))]
    for curve in curves.values():
        assert 2 < len(curve) <= 8
        assert curve[0].infections == pytest.approx(demo.open_infections)
        assert (np.diff([point.mobility for point in curve]) < 0).all()
    assert curves["less travel everywhere"][-1].infections == demo.evaluate("closed", leakage=0.1).infections


def test_the_headline_says_when_a_rival_does_as_well_or_better(demo):
    threshold = ro.rivals(demo.evaluate("province"))[0].evaluation
    assert "the incidence threshold, gives this very division." in printed(threshold).headline()[3]
    assert "the incidence threshold gives this very division" in " ".join(printed(threshold).details())
    similar = threshold.division.labels.copy()
    similar[demo.state.infected.argmin()] = len(similar)
    assert "the incidence threshold, does about as well" in printed(demo.evaluate(similar)).headline()[3]
    provinces = result_of(demo.evaluate("province"))
    best = max(rival.prevented_share for rival in provinces.rivals)
    assert f"does better ({best:.0%}" in provinces.headline()[3]
    constrained = replace(provinces, constraints=(ro.MaxRegions(12), ro.Within("province")))
    assert "but breaks your constraints; less travel everywhere does" in constrained.headline()[3]
    assert "the incidence threshold, which breaks your constraints," in " ".join(constrained.details())
    assert str(ro.Within("province")) in constrained.rivals[0].broken
    assert constrained.rivals[-1].broken == ()


def test_the_longer_horizon_equals_a_longer_problem_and_warns_when_the_comparison_turns(demo):
    answer = printed(ro.rivals(demo.evaluate("province", substitution=0.1))[0].evaluation)
    year = ro.Problem(demo.country, demo.state, horizon=365)
    own, provinces = (year.evaluate(one, substitution=0.1).prevented_share for one in (answer.division, "province"))
    assert answer.infections < demo.evaluate("province", substitution=0.1).infections
    assert own < provinces
    assert (answer.longer_horizon.prevented, answer.longer_horizon.others["province"]) == pytest.approx(
        (own, provinces)
    )
    comparison = f"prevents {own:.0%} of infections, against "
    assert f"{comparison}{provinces:.0%} for closing every province" in " ".join(answer.details())
    (warning,) = answer.warnings
    assert f"{comparison}{share_text(max(answer.longer_horizon.others.values()))} for" in warning
    assert len(warning.split()) < 30
    assert list(answer.notes) == answer.to_dict()["notes"] == [warning]
    assert not printed(demo.evaluate("closed")).warnings


def test_the_check_waits_until_notes_are_read_and_its_warning_stays_with_its_division(demo):
    answer = replace(printed(demo.evaluate("province")), notes=["Mind this."])
    turning = PrintableEvaluation.of(answer.rivals[0].evaluation, seconds=0.0, notes=answer.run_notes)
    assert turning.run_notes == ("Mind this.",)
    assert "longer_horizon" not in vars(turning)
    assert turning.notes == (*turning.warnings, "Mind this.") != turning.run_notes
    closed = PrintableEvaluation.of(demo.evaluate("closed"), seconds=0.0, notes=turning.notes)
    assert closed.notes == pickle.loads(pickle.dumps(closed)).notes == ("Mind this.",)


def test_the_longer_horizon_keeps_within_the_limits():
    problem = random_problem(0, 4)
    for horizon, days in [(300, 600), (3000, 3650), (3650, None)]:
        answer = printed(ro.Problem(problem.country, problem.state, horizon=horizon).evaluate([0, 0, 1, 1]))
        assert (answer.longer_horizon and answer.longer_horizon.days) == days


def great_circle_km(first, second):
    (lon_a, lat_a), (lon_b, lat_b) = np.radians(first), np.radians(second)
    cosine = math.sin(lat_a) * math.sin(lat_b) + math.cos(lat_a) * math.cos(lat_b) * math.cos(lon_a - lon_b)
    return 6385 * math.acos(min(cosine, 1))


@pytest.mark.parametrize("crs", [None, "EPSG:3857", "EPSG:3035"])
def test_a_cordon_is_the_same_in_degrees_and_in_a_projection(crs):
    centres = [(10 + 0.5 * (area % 5), 60 + 0.3 * (area // 5)) for area in range(25)]
    shapes = [shapely.box(x - 0.1, y - 0.1, x + 0.1, y + 0.1) for x, y in centres]
    if crs:
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        shapes = [shapely.transform(shape, project, interleaved=False) for shape in shapes]
    country = replace(random_country(0, 25), boundaries=Boundaries((None, *shapes[1:]), crs is None, crs))
    for radius in (0, 30, 50, 60):
        notes = []
        inside = [great_circle_km(centres[12], centre) <= radius + 0.01 for centre in centres]
        assert ro.cordon(country, "Town 12", radius, notes=notes) == ro.Division(country, inside)
        assert "leaves out Town 0" in notes[0]


def test_a_cordon_crosses_the_antimeridian():
    halves = shapely.MultiPolygon([shapely.box(179.9, 0, 180, 0.1), shapely.box(-180, 0, -179.9, 0.1)])
    shapes = (halves, shapely.Point(-179.8, 0), shapely.Point(0, 0), shapely.Point(179.8, 0))
    country = replace(random_country(0, 4), boundaries=Boundaries(shapes, in_degrees=True))
    assert ro.cordon(country, "a0", 30).closed_areas == ("a2",)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda problem: ro.cordon(problem.country, "a0", 5), "give boundaries"),
        (lambda problem: ro.cordon(problem.country, "a0", -5), "radius"),
        (lambda problem: ro.cordon(problem, "a0", 5), "takes a Country"),
        (lambda problem: ro.close_above(problem, math.nan), "threshold must be"),
        (lambda problem: ro.close_above(problem, 5, by="county"), "unknown grouping column"),
        (lambda problem: ro.rival_curves(problem, 1), "points"),
        (ro.rivals, "takes a result"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ro.InputError, match=cause):
        call(random_problem(0, 4))


def test_a_threshold_that_keeps_notably_more_trips_is_shown_with_the_next():
    problem = random_problem(2, 9)
    answer = printed(problem.evaluate("province"))
    by_area = answer.rivals[0]
    stricter = by_area.stricter
    assert by_area.mobility_share - 0.01 >= answer.mobility_share > stricter.mobility_share
    assert stricter.closed_count == by_area.closed_count + 1
    assert stricter.infections == problem.evaluate(ro.close_above(problem, stricter.threshold)).infections
    assert by_area.to_dict()["border_km"] == by_area.evaluation.division.border_km()
    assert list(answer.tables()["Rivals"]["borders"].iloc[[2, -1]]) == [f"{stricter.border_km:.0f}", ""]
    assert f"The next lower threshold keeps {stricter.mobility_share:.0%}" in " ".join(answer.details())


def test_rivals_are_checked_against_constraints_in_any_form_that_solve_takes(demo):
    evaluation = demo.evaluate(ro.close_above(demo, 50))
    threshold, *_ = ro.rivals(evaluation, ro.MaxRegions(1))
    assert threshold.broken == ("MaxRegions(1)",)
    cap = ro.Row(infections=1, upper=evaluation.infections, name="the cap")
    threshold, _, less_travel = ro.rivals(evaluation, [ro.ClosedAreas(), ro.MaxRegions(1), cap, lambda _: True])
    assert (threshold.broken, less_travel.broken) == ((), ("the cap",))
