import json
import signal

import pandas as pd
import pytest

import regionopt as ro
from regionopt.studies.sensitivity.perturbations import PAPER_RANGES
from tests.oracle import all_outcomes, plain_infections, random_problem


def test_the_published_rows_with_no_travel_come_out_to_nine_digits(data):
    country = ro.read_country(data / "netherlands")
    epsilon = 0.017386977403004238
    problem = ro.Problem(country, "uden", ro.Parameters(transmission_probability=epsilon))
    # Their ε gives R = 1.25 on their flows and not on ours, so their R scenarios are given by their ε.
    ranges = dict(PAPER_RANGES)
    ranges = {"transmission_probability": [epsilon * r / 1.25 for r in ranges.pop("reproduction_number")], **ranges}
    ours = ro.sensitivity(problem, division="closed", ranges=ranges, regret=False).to_frame().infections
    published = pd.read_csv(data / "netherlands/published/sensitivity.csv", index_col=["parameter", "value"])
    theirs = published[published.name == "Max restrictions"].infections_per_100k
    assert list(theirs.index) == [(name, value) for name, values in PAPER_RANGES.items() for value in values]
    assert (ours / country.population.sum() * 1e5).tolist() == pytest.approx(theirs.tolist(), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_regret_is_measured_against_each_scenario_s_optimum_at_the_base_gamma(seed):
    problem = random_problem(seed, 5)
    study = ro.sensitivity(problem, ranges=PAPER_RANGES, effort=0.3)
    labels = study.base.division.labels
    for case in study.scenarios:
        varied = case.kept.problem
        assert getattr(varied.parameters, case.parameter) == case.value
        assert case.kept.infections == pytest.approx(plain_infections(varied, labels[:, None] == labels))
        best = max(mobility - problem.gamma_star * infections for _, mobility, infections in all_outcomes(varied))
        assert case.regret == pytest.approx(best - case.kept.objective, abs=1e-6 * case.kept.cost)
    assert max(case.regret for case in study.scenarios) > 0


def test_epsilon_is_held_and_scales_only_with_the_reproduction_number():
    problem = random_problem(0, 4)
    ranges = {"reproduction_number": [2.5], "contact_rate": [20], "infectious_period": 9}
    study = ro.sensitivity(problem, division="open", ranges=ranges, regret=False)
    ratios = [case.kept.problem.transmission_probability / problem.transmission_probability for case in study.scenarios]
    assert ratios == pytest.approx([2, 1, 1])
    assert [case.regret for case in study.scenarios] == [None] * 3


def test_a_claim_is_lost_where_the_other_outbreak_takes_over():
    """Town a burns out at a high R, and then it is better to isolate town c."""
    areas = pd.DataFrame({"id": list("abcd"), "population": [1000, 1000, 1e5, 1e5]})
    flows = pd.DataFrame({"origin": ["a", "c"], "destination": ["b", "d"], "trips": [400, 40_000]})
    country = ro.Country.from_frames(areas, flows)
    state = ro.State.from_frame(country, pd.DataFrame({"id": ["a", "c"], "exposed": [100, 20]}))
    study = ro.sensitivity(
        ro.Problem(country, state),
        division=[0, 1, 2, 2],
        benchmarks={"isolate c": [0, 0, 1, 2]},
        ranges={"reproduction_number": [1, 6]},
        regret=False,
    )
    assert [case.value for case in study.claims["isolate c"]] == [6]
    assert "open" not in study.claims
    assert study.to_frame().claims_lost.tolist() == [0, 1]
    assert "not at reproduction number 6" in str(study)
    saved = json.loads(json.dumps(study.to_dict(), allow_nan=False))
    assert {"benchmark": "isolate c", "survives": False}.items() <= saved["claims"][-1].items()


def test_a_cap_that_a_scenario_breaks_is_reported_and_has_no_regret():
    problem = random_problem(1, 5)
    cap = ro.MaxInfections((problem.open_infections + problem.closed_infections) / 2)
    study = ro.sensitivity(problem, constraints=[cap], ranges={"reproduction_number": [0.5, 6]}, effort=0.3)
    mild, severe = study.scenarios
    assert mild.regret == pytest.approx(problem.open_mobility - study.base.mobility)
    assert (severe.feasible, severe.best, severe.regret) == (False, None, None)
    assert "breaks a constraint at reproduction number 6" in str(study)
    json.dumps(study.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("ranges", "cause"),
    [
        ({}, "at least one"),
        ({"nu": [1]}, "must be one of"),
        ({"latent_period": [0.01]}, "cannot try latent_period 0.01.*steps_per_day"),
        ({"local_fraction": [2]}, "cannot try local_fraction 2"),
        ({"local_fraction": "0.1"}, "must be a number"),
    ],
)
def test_bad_ranges_are_named(ranges, cause):
    with pytest.raises(ro.InputError, match=cause):
        ro.sensitivity(random_problem(0, 3), ranges=ranges)


def test_regrets_from_searches_that_were_cut_short_are_not_passed_off_as_complete():
    study = ro.sensitivity(random_problem(1, 5), ranges={"reproduction_number": [3]}, time_limit=0)
    assert study.stopped == "time limit"
    assert "a regret may be higher" in str(study)


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_keeps_every_scenario_and_the_regrets_that_are_known(presses, monkeypatch):
    monkeypatch.setattr("regionopt.studies.executors.usable_cores", lambda: 1)  # Or all might finish first.

    def press(text):
        for _ in range(presses * text.startswith("searched 2 ")):
            signal.raise_signal(signal.SIGINT)

    problem = random_problem(1, 5)
    study, whole = ro.sensitivity(problem, progress=press), ro.sensitivity(problem)
    assert [case.regret for case in study.scenarios] == [case.regret for case in whole.scenarios[:2]] + [None] * 14
    assert study.outcomes.equals(whole.outcomes)
    assert (study.stopped, whole.stopped) == ("interrupted", "finished")
    assert "unknown in 14 of 16 scenarios" in str(study)
    assert json.loads(json.dumps(study.to_dict(), allow_nan=False))["scenarios"][-1]["best_division"] is None
