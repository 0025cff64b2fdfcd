import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import regionopt as ro
from tests.oracle import plain_infections, random_problem

RANDOM = ["poisson", "events"]


def three_towns(scale):
    areas = pd.DataFrame({"id": list("abc"), "population": np.array([100, 300, 50]) * scale})
    flows = pd.DataFrame({"origin": list("aabc"), "destination": list("bcca"), "trips": np.array([9, 1, 4, 2]) * scale})
    return ro.Country.from_frames(areas, flows)


def test_the_deterministic_run_follows_the_plain_equations():
    problem = random_problem(3, 8)
    labels = problem.country.grouping("province")
    run = ro.simulate(problem, "province", leakage=0.3)
    assert run.infections == pytest.approx(plain_infections(problem, np.where(labels[:, None] == labels, 1, 0.3)))
    assert run.area_infections.sum() == pytest.approx(run.infections)
    assert run.totals.sum(axis=2) == pytest.approx(problem.country.population.sum())
    assert run.chance_of_dying_out == 0


@pytest.mark.parametrize(("method", "steps_per_day"), [("poisson", 1), ("poisson", 3), ("events", 200)])
def test_single_random_runs_approach_the_deterministic_one_as_counts_grow(method, steps_per_day):
    parameters = ro.Parameters(reproduction_number=2, tested_fraction=0.3, steps_per_day=steps_per_day)
    errors = []
    for scale in (4, 64, 1024):
        problem = ro.Problem(three_towns(scale), ro.Outbreak("a", 5 * scale, days=0), parameters)
        expected = ro.simulate(problem, [0, 0, 1], leakage=0.5)
        runs = ro.simulate(problem, [0, 0, 1], leakage=0.5, method=method, runs=16)
        errors.append(np.sqrt(np.mean((runs.run_infections / expected.infections - 1) ** 2)))
    # Sixteen times the people should leave a quarter of the error.
    assert errors[1] < errors[0] / 2
    assert errors[2] < min(errors[1] / 2, 0.025)
    assert runs.area_infections == pytest.approx(expected.area_infections, rel=0.025)
    assert runs.totals.mean(axis=0)[1:] == pytest.approx(expected.totals[0, 1:], rel=0.025, abs=20)


@pytest.mark.parametrize("method", RANDOM)
def test_the_chance_of_dying_out_is_that_of_the_branching_process(method):
    """One case in a closed town with R = 2, whose infectious period is exponential or, by day, geometric."""
    parameters = ro.Parameters(transmission_probability=0.1, contact_rate=8, latent_period=1)
    problem = ro.Problem(three_towns(20), ro.Outbreak("a", 1, days=0), parameters, horizon=35)
    runs = ro.simulate(problem, "closed", method=method, runs=2500)

    def fixed_point(q):
        quiet_day = np.exp(0.4 * (q - 1))
        return 0.2 * quiet_day / (1 - 0.8 * quiet_day) - q

    expected = 1 / 2 if method == "events" else brentq(fixed_point, 0, 0.9)
    assert runs.chance_of_dying_out == pytest.approx(expected, abs=0.03)
    assert not runs.area_infections[1:].any()


def test_poisson_rounding_does_not_inflate_small_outbreaks():
    problem = ro.Problem(three_towns(10_000), ro.Outbreak("a", 1, days=0))
    runs = ro.simulate(problem, method="poisson", runs=20_000)
    assert runs.infections == pytest.approx(problem.open_infections, rel=0.04)


@pytest.mark.parametrize("method", RANDOM)
def test_a_seed_fixes_every_run_however_many_follow(method):
    problem = random_problem(0, 5)
    few, many, other = (
        ro.simulate(problem, method=method, runs=runs, seed=seed) for runs, seed in [(21, 1), (40, 1), (21, 2)]
    )
    assert (few.totals == many.totals[:21]).all()
    assert (few.totals != other.totals).any()
    assert len({run.tobytes() for run in many.totals}) == 40
    assert few.area_infections.sum() == pytest.approx(few.infections)


@pytest.mark.parametrize("method", RANDOM)
def test_full_leakage_is_the_open_country(method):
    problem = random_problem(0, 5)
    leaking, free = (ro.simulate(problem, *given, method=method, runs=3, leakage=1) for given in (["closed"], []))
    assert (leaking.totals == free.totals).all()


def test_results_print_convert_and_cannot_be_changed():
    problem = random_problem(0, 5)
    problem = ro.Problem(replace(problem.country, name="<b>land"), problem.state)
    runs = ro.simulate(problem, method="poisson", runs=30)
    saved = json.loads(json.dumps(runs.to_dict(), allow_nan=False))
    assert saved["quantiles"]["0.5"] == np.median(saved["run_infections"]) == runs.to_frame().infections_q50.iloc[-1]
    assert f"{runs.infections:,.0f}" in str(runs)
    assert "&lt;b&gt;land" in runs._repr_html_()
    with pytest.raises(ValueError, match="read-only"):
        runs.totals[0] = 0
    with pytest.raises(ro.InputError, match="series must be one of"):
        runs.curves("dead")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "gillespie"}, "method must be one of"),
        ({"runs": 10}, "deterministic runs are all alike"),
        ({"method": "events", "runs": 0}, "runs"),
        ({"method": "events", "runs": 10**9}, "runs"),
        ({"leakage": 1.5}, "leakage"),
        ({"seed": -1}, "seed"),
        ({"method": "events", "executor": 4}, "Executor"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ro.InputError, match=cause):
        ro.simulate(random_problem(0, 3), **arguments)
