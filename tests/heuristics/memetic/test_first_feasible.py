"""A useful feasible division comes early under caps and floors, and is not lost when the time runs out."""

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.calibration import calibrate
from regionopt.heuristics.memetic.first_feasible import first_feasible, first_feasible_pays
from regionopt.heuristics.memetic.improvement import improve
from regionopt.support.clock import Clock
from tests.clocks import SimulatedTime


def caps_by_group(problem, column):
    """Each group's cap lies 40% of the way from the closed country to the open one."""
    groups = list(problem.country.group_names(column))
    fewest = problem.evaluate("closed").infections_by_area.groupby(groups).sum()
    most = problem.evaluate("open").infections_by_area.groupby(groups).sum()
    return ro.MaxGroupInfections(column, 0.6 * fewest + 0.4 * most)


def national_cap(problem):
    return ro.MaxInfections(0.6 * problem.closed_infections + 0.4 * problem.open_infections)


def first_evaluation(problem, constraints):
    rules = Rules.of(problem, constraints)
    assert first_feasible_pays(rules, Clock(1e6))
    data = ProblemData(problem, rules.objective(problem, None), rules)
    evaluation = problem.evaluate(first_feasible(data, 0, Clock()))
    assert not rules.broken(evaluation)
    return evaluation


LIMITS = {
    "national cap": lambda problem: [national_cap(problem)],
    "caps by group": lambda problem: [caps_by_group(problem, "province")],
    "floor": lambda _: [ro.MinMobility(0.7)],
    "cap and floor": lambda problem: [national_cap(problem), ro.MinMobility(0.4)],
}
SHAPES = {
    "free": [],
    "contiguous": [ro.Contiguous()],
    "closed areas": [ro.ClosedAreas(), ro.MaxRegions(3)],
    "count": [ro.MaxRegions(30)],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("limit", LIMITS)
def test_the_first_feasible_division_is_far_from_both_extremes(problem, limit, shape):
    evaluation = first_evaluation(problem, LIMITS[limit](problem) + SHAPES[shape])
    assert evaluation.mobility_share > 0.3
    assert evaluation.prevented_share > 0.1


def test_a_limit_on_each_areas_loss_leaves_more_than_the_open_country(demo):
    assert first_evaluation(demo, [ro.MaxTripLoss(0.7)]).prevented_share > 0.1


def test_limits_that_the_closed_country_meets_leave_more_than_that(problem):
    for limit in (ro.MinRegions(30), ro.MaxPopulation(problem.country.population.sum() / 5)):
        assert first_evaluation(problem, [limit]).mobility_share > 0.3


def test_the_first_division_under_caps_by_state_keeps_half_of_the_trips(data):
    problem = ro.Problem(ro.read_country(data / "united_states"), "2020-03-20")
    assert first_evaluation(problem, [caps_by_group(problem, "state")]).mobility_share > 0.5


def test_there_is_no_first_division_without_time(problem):
    rules = Rules.of(problem, national_cap(problem))
    assert first_feasible(ProblemData(problem, rules.objective(problem, None), rules), 0, Clock(0)) is None


def test_a_child_that_gets_no_time_keeps_the_calibrations_feasible_division(problem, local_search):
    caps = caps_by_group(problem, "province")
    search = local_search([caps])
    search.clock = Clock(1e6)
    labels = calibrate(search, np.zeros(len(problem.country), np.int64)).labels
    search.clock.stop()
    child = improve(search, lambda search: search.start_from(labels))
    evaluation = problem.evaluate(child.member.solution.labels)
    assert caps.allows(evaluation)
    assert evaluation.mobility_share > 0.3


def test_when_the_repair_is_cut_short_only_the_groups_over_their_caps_are_closed(problem, monkeypatch):
    monkeypatch.setattr("regionopt.heuristics.memetic.first_feasible._REPAIR_WORK", 0)
    monkeypatch.setattr("regionopt.heuristics.memetic.first_feasible._SLACK_WORK", 0)
    groups = np.array(problem.country.group_names("province"))
    is_capped = groups == groups[0]
    cap = 1.01 * problem.evaluate("closed").area_infections[is_capped].sum()
    labels = first_evaluation(problem, [ro.MaxGroupInfections("province", {groups[0]: cap})]).division.labels
    assert np.array_equal(np.bincount(labels)[labels] == 1, is_capped)


@pytest.mark.parametrize("shape", ["contiguous", "count"])
def test_a_solve_under_caps_by_group_gains_from_more_time_and_never_closes_the_country(problem, shape, monkeypatch):
    SimulatedTime(monkeypatch)
    constraints = [caps_by_group(problem, "province"), *SHAPES[shape]]
    shares = []
    for limit in (100, 1000):
        result = ro.solve(problem, constraints=constraints, time_limit=limit, bound=False, threads=1)
        assert result.seconds < limit + 10
        shares.append(result.mobility_share)
    assert 0.3 < shares[0] <= shares[1]
