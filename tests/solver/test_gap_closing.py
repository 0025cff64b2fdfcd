import json
from itertools import pairwise

import pytest

import regionopt as ro
from regionopt.cli import main
from regionopt.formulations.exact.exact_optimum import MAX_EXACT_SUBREGIONS
from regionopt.solver import gap_closing, params
from tests.plugin.models import demo_problem

EFFORT = 0.2


@pytest.fixture(scope="module")
def problem():
    """Too large for the exact solver, so that only the search and branching close the gap."""
    return ro.Problem(ro.instances.demo(areas=MAX_EXACT_SUBREGIONS + 4), ro.Spread())


def capped(areas):
    problem = demo_problem(areas)
    return problem, [ro.MaxInfections(0.6 * problem.closed_infections + 0.4 * problem.open_infections)]


@pytest.fixture(scope="module")
def default(problem):
    return ro.solve(problem, effort=EFFORT)


@pytest.fixture(scope="module")
def closed(problem, default):
    return ro.solve(problem, effort=EFFORT, gap=0.8 * default.gap)


def test_it_goes_on_until_the_gap_is_proved(default, closed):
    assert 0 <= closed.gap <= 0.8 * default.gap
    assert closed.convergence.reached
    assert closed.stopped == "finished"
    assert closed.upper_bound >= default.total_objective
    assert not [text for text in closed.warnings if "gap" in text]


def test_both_sides_are_shown_and_never_move_apart(closed):
    checkpoints = closed.convergence.checkpoints
    for before, after in pairwise(checkpoints):
        assert after.total_cost <= before.total_cost
        assert after.min_total_cost >= before.min_total_cost * (1 - 1e-12)
    assert checkpoints[-1].total_cost < checkpoints[0].total_cost
    assert checkpoints[-1].min_total_cost > checkpoints[0].min_total_cost
    assert checkpoints[-1].gap == pytest.approx(closed.gap)
    assert "none costs less than" in str(closed)
    assert len(closed.convergence.to_frame()) == len(checkpoints)


def test_a_gap_that_the_benchmarks_meet_needs_no_search(problem):
    result = ro.solve(problem, gap=0.5, time_limit=600)
    assert [stage.name for stage in result.stages] == ["benchmarks", "first bound"]
    assert result.gap <= 0.5
    assert result.stopped == "finished"


def test_a_search_that_is_stopped_at_the_gap_gives_one_division_on_any_threads(problem, default):
    first, second = (ro.solve(problem, gap=1.5 * default.gap, threads=threads) for threads in (1, 2))
    assert first.stages[-1].name == "search"
    assert first.gap <= 1.5 * default.gap
    assert first.division == second.division


def test_a_gap_that_is_missed_is_a_warning(problem, monkeypatch):
    monkeypatch.setattr(gap_closing, "MAX_TURNS", 2)
    result = ro.solve(problem, effort=EFFORT, gap=0)
    assert not result.convergence.reached
    assert any("not the 0% that was asked for" in text and "time limit" in text for text in result.warnings)


@pytest.mark.parametrize(("areas", "gap"), [(8, 0), (8, 0.3), (14, 0)])
def test_few_areas_end_with_a_proved_optimum(areas, gap):
    problem, constraints = capped(areas)
    result = ro.solve(problem, constraints=constraints, effort=EFFORT, gap=gap)
    assert (result.gap, result.convergence.reached, result.stages[-1].name) == (0, True, "exact")


@pytest.mark.parametrize("gap", [1e-6, 3e-4, 1e-3])
def test_a_gap_that_the_exact_solver_proves_is_not_missed_by_rounding(gap):
    problem, constraints = capped(14)
    result = ro.solve(problem, constraints=constraints, effort=EFFORT, gap=gap)
    assert result.gap <= gap
    assert (result.convergence.reached, result.stages[-1].name) == (True, "exact")


def test_branching_has_a_few_turns_before_the_exact_solver_takes_many_areas(monkeypatch):
    monkeypatch.setattr(params, "MAX_WORK", 1)
    monkeypatch.setattr(gap_closing, "MAX_TURNS", 0)
    result = ro.solve(demo_problem(24), effort=0.05, gap=0)
    assert [stage.name for stage in result.stages][-4:] == ["closing the gap", "exact", "bound", "closing the gap"]


def test_an_exact_solver_that_runs_out_of_work_says_so(monkeypatch):
    monkeypatch.setattr(params, "MAX_WORK", 1)
    result = ro.solve(demo_problem(14), effort=EFFORT)
    assert result.gap > 0
    assert any("limit on work" in note for note in result.run_notes)


def test_a_gap_of_one_is_not_taken_for_one_percent_in_silence(problem):
    assert any("For 1%, give 0.01" in note for note in ro.solve(problem, gap=1).run_notes)


def test_the_time_limit_ends_it(problem):
    result = ro.solve(problem, gap=0, time_limit=0.3)
    assert result.stopped == "time limit"
    assert not result.convergence.reached


def test_the_record_survives_a_response_and_shorter_borders(problem):
    result = ro.solve(problem, effort=0.05, gap=0.2, leakage=0.1, compact=True)
    assert result.convergence.reached
    assert result.compaction is not None


@pytest.mark.parametrize("arguments", [{"gap": -0.1}, {"gap": 5}, {"gap": "small"}, {"gap": 0.1, "bound": False}])
def test_a_gap_that_cannot_be_used_is_refused(problem, arguments):
    with pytest.raises(ro.InputError, match="gap"):
        ro.solve(problem, **arguments)


def test_the_command_takes_a_percentage(capsys):
    assert main(["solve", "--gap", "5%", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["gap"] <= answer["convergence"]["target_gap"] == 0.05
