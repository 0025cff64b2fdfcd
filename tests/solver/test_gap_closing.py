import json
from itertools import pairwise

import pytest

import regionopt as ro
from regionopt.cli import main
from regionopt.solver import gap_closing

EFFORT = 0.2


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(areas=40), ro.Spread())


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
