import json
import signal

import pytest

import regionopt as ro
from regionopt.studies.plan import Plan
from tests.oracle import all_outcomes, plain_infections, random_problem


@pytest.mark.parametrize("seed", range(3))
def test_each_period_is_optimal_from_the_state_that_the_last_one_left(seed):
    problem = random_problem(seed, 5)
    planned = ro.plan(problem, periods=3, effort=0.3)
    for period in planned.periods:
        best = max(mobility - problem.gamma_star * cases for _, mobility, cases in all_outcomes(period.problem))
        assert period.objective == pytest.approx(best)
    susceptible = [period.problem.state.susceptible.sum() for period in planned.periods]
    assert susceptible[0] - susceptible[2] == pytest.approx(planned.to_frame().infections[:2].sum())


def test_keeping_the_first_division_is_one_long_simulation():
    problem = random_problem(1, 6)
    planned = ro.plan(problem, periods=4, effort=0.3)
    labels = planned.periods[0].division.labels
    whole = ro.Problem(problem.country, problem.state, horizon=120)
    assert planned.totals.infections["unchanged"] == pytest.approx(plain_infections(whole, labels[:, None] == labels))
    saved = json.loads(json.dumps(planned.to_dict(), allow_nan=False))
    assert saved["saving"] == pytest.approx(saved["unchanged"]["cost"] - saved["replanned"]["cost"])
    assert "91 to 120" in str(planned)
    assert "time limit" not in str(planned)


def test_the_country_reopens_as_the_epidemic_fades_within_the_constraints():
    start = random_problem(2, 6)
    problem = ro.Problem(start.country, start.state, ro.Parameters(reproduction_number=0.6))
    planned = ro.plan(problem, 3 * problem.gamma_star, [ro.Apart(["a0", "a1"])], periods=4, effort=0.3)
    assert planned.periods[-1].mobility > planned.periods[0].mobility
    assert planned.saving > 0
    assert not any(period.division.together("a0", "a1") for period in planned.periods)


def test_a_cap_that_cannot_be_held_names_its_period():
    start = random_problem(0, 4)
    problem = ro.Problem(start.country, start.state, ro.Parameters(reproduction_number=4), horizon=5)
    with pytest.raises(ro.InfeasibleError, match=r"in period [2-9]"):
        ro.plan(problem, constraints=[ro.MaxInfections(problem.open_infections)], periods=9, effort=0.3)


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_returns_the_periods_that_are_finished(presses):
    def press(text):
        for _ in range(presses * (text == "period 3 of 5")):
            signal.raise_signal(signal.SIGINT)

    problem = random_problem(1, 5)
    planned, short = ro.plan(problem, periods=5, progress=press), ro.plan(problem, periods=2)
    assert planned.to_frame().equals(short.to_frame())
    assert (planned.stopped, short.stopped) == ("interrupted", "finished")
    assert "2 of 5 periods" in str(planned)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_plan_says_when_the_time_ran_out():
    planned = ro.plan(random_problem(1, 5), periods=2, time_limit=0)
    assert (len(planned.periods), planned.to_dict()["stopped"]) == (2, "time limit")
    assert "The time limit cut searches short" in str(planned)


def test_there_must_be_a_period():
    with pytest.raises(ro.InputError, match="periods"):
        ro.plan(random_problem(0, 3), periods=0)


def test_a_large_gamma_is_written_out():
    problem = ro.Problem(ro.instances.demo(4))
    opened = problem.evaluate("open", 2_474_450)
    closed = problem.evaluate("closed", 2_474_450)
    assert "γ = 2,474,450," in str(Plan((opened, closed), (opened, opened)))
