import json
import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt import report
from regionopt.cli import main
from regionopt.instances.writing import write_country
from regionopt.studies.fit.backtest import score
from regionopt.support.notes import warning
from tests.cases.epidemics import epidemic, extended, thinned
from tests.instances.samples import noted

COUNTRY = ro.instances.demo(40)
TRUE = ro.Parameters(reproduction_number=1.45, local_fraction=0.6)
CASES, RATES, _, _ = epidemic(COUNTRY, TRUE, 50, reporting=0.35, exposed=1e-3, patchiness=2)
DATE = CASES.index[-8]
SMALL = ro.instances.demo(6)
FEW = epidemic(SMALL, ro.Parameters(), 30, exposed=5e-3).cases


@pytest.fixture(scope="module")
def fit():
    return ro.fit(COUNTRY, CASES, DATE)


def test_the_truth_is_found_although_reporting_varies(fit):
    assert fit.parameters.local_fraction == pytest.approx(0.6, abs=0.12)
    assert fit.parameters.reproduction_number == pytest.approx(1.45, abs=0.15)
    for name, _, low, high in fit.intervals.itertuples():
        assert low < getattr(TRUE, name) < high
    assert np.corrcoef(np.log(RATES), np.log(fit.reporting_rates))[0, 1] > 0.6
    assert not fit.warnings
    np.testing.assert_array_equal(fit.start.recent_cases(COUNTRY), CASES.diff(7).loc[DATE])


def test_weeks_before_the_window_sharpen_the_local_fraction():
    country = ro.instances.demo(20)
    true = ro.Parameters(reproduction_number=1.2, local_fraction=0.4)
    cases = epidemic(country, true, 85, exposed=1e-3, patchiness=2).cases
    whole = ro.fit(country, cases)
    recent = ro.fit(country, cases[-64:])
    assert len(whole.weeks) == len(recent.weeks)
    _, low, high = whole.intervals.loc["local_fraction"]
    assert low < true.local_fraction < high
    assert high - low < 0.8 * np.ptp(recent.intervals.loc["local_fraction"])


def test_hot_spots_become_contact_factors_of_the_problem():
    truth = epidemic(COUNTRY, ro.Parameters(reproduction_number=1.1), 64, transmission=0.3, exposed=2e-3)
    fit = ro.fit(COUNTRY, truth.cases)
    factors = fit.problem().country.contact_factors
    np.testing.assert_array_equal(factors, fit.contact_factors)
    assert np.average(factors, weights=COUNTRY.population) == pytest.approx(1)
    assert np.corrcoef(np.log(factors), np.log(truth.country.contact_factors))[0, 1] > 0.7
    assert np.log(fit.reporting_rates).std() < np.log(factors).std()
    assert not noted(fit.problem().state.notes, "this problem has others")
    assert noted(ro.Problem(COUNTRY, fit.start, fit.parameters).state.notes, "this problem has others")


@pytest.mark.parametrize("tested_fraction", [0, 0.1])
def test_the_truth_is_found_under_later_tests_stays_measures_and_immunity(tested_fraction):
    country, immune = extended(COUNTRY)
    known = ro.Parameters(tested_fraction=tested_fraction, days_to_test=8)
    true = replace(known, reproduction_number=2.2, local_fraction=0.6)
    truth = epidemic(country, true, 50, exposed=1e-3, patchiness=2, immune=immune)
    fit = ro.fit(country, truth.cases, parameters=known, immune=immune)
    for name, estimate, low, high in fit.intervals.itertuples():
        assert low < getattr(true, name) < high
        assert estimate == pytest.approx(getattr(true, name), rel=0.15)
    np.testing.assert_allclose(fit.start.counts.sum(axis=1), truth.state.counts.sum(axis=1), rtol=0.1)
    np.testing.assert_allclose(fit.contact_factors, country.contact_factors, rtol=0.2)
    assert fit.problem().open_infections == pytest.approx(ro.Problem(country, truth.state, true).open_infections, 0.15)


def test_only_immunity_beyond_that_of_the_fit_is_added():
    fit = ro.fit(SMALL, FEW, immune=0.2, local_fraction=0.5)

    def susceptible(immune):
        problem = ro.Problem(fit.country, fit.start, fit.parameters, immune=immune)
        variant = problem.start.varied(problem, problem.start.allowed[0])
        np.testing.assert_allclose(variant.state.counts, problem.state.counts)
        return problem.state.susceptible

    np.testing.assert_allclose(susceptible(0.2), fit.start.susceptible)
    np.testing.assert_allclose(susceptible(0.6), fit.start.susceptible / 2)


def test_incomplete_last_days_are_left_out(fit):
    early = thinned(CASES[:DATE], [0.95, 0.8, 0.5, 0.1])
    found = ro.fit(COUNTRY, early)
    assert found.date == DATE
    assert noted(found.warnings, "the last days look incomplete")
    assert found.parameters.reproduction_number == pytest.approx(fit.parameters.reproduction_number, rel=0.1)
    stated = ro.fit(COUNTRY, early, reporting_delay=4)
    (only_warning,) = stated.warnings
    assert "the cases leave R uncertain" in only_warning
    assert stated.start.infected.sum() == pytest.approx(fit.start.infected.sum(), rel=0.1)
    assert ro.fit(COUNTRY, early, reporting_delay=0).start.infected.sum() < 0.8 * fit.start.infected.sum()


def test_the_forecast_is_the_problems_own_epidemic_and_holds_what_came(fit):
    course = fit.problem(7).trajectory().drop(columns=["susceptible", "exposed"]).sum(axis=1)
    np.testing.assert_allclose(fit.expected(), (course[7] - course[0]) * fit.reporting_rates)
    forecast = fit.forecast(quantiles=[0.05, 0.95])
    came = CASES.iloc[-1] - CASES.loc[DATE]
    assert list(forecast.index) == list(COUNTRY.ids)
    assert list(forecast.columns) == [0.05, 0.95]
    assert came.between(forecast[0.05], forecast[0.95]).mean() > 0.8


def test_given_parameters_stay_and_later_days_are_not_used():
    later = FEW.copy()
    later.iloc[-4:] = 0
    given = ro.Parameters(reproduction_number=1.3, latent_period=3)
    one, other = (ro.fit(SMALL, cases, FEW.index[-5], given, local_fraction=0.5) for cases in (FEW, later))
    assert one.parameters == given
    assert one.to_dict() | {"seconds": 0} == other.to_dict() | {"seconds": 0}


def test_the_benefit_is_a_range_only_with_the_fit(fit, tmp_path):
    answer = ro.solve(pickle.loads(pickle.dumps(fit.problem())), effort=0.05, bound=False)
    benefit = answer.benefit
    assert benefit.low < benefit.prevented < benefit.high
    plain = ro.Problem(COUNTRY, ro.FilteredCases(CASES[:DATE]))
    assert benefit.default == pytest.approx(plain.evaluate(answer.division).prevented_share)
    assert set(benefit.dominated_throughout) <= set(answer.benchmarks.query("dominated")["name"])
    (tmp_path / "result.json").write_text(json.dumps(answer.to_dict()))
    assert ro.load_result(tmp_path).benefit["low"] == benefit.low
    changed = ro.Problem(COUNTRY, fit.start, ro.Parameters())
    unfitted = ro.solve(changed, effort=0.05, bound=False)
    assert unfitted.benefit.low is None
    assert "half of all contacts come from travel" in str(unfitted)


def test_it_saves_with_its_figures(fit, tmp_path):
    report.save(fit, tmp_path)
    assert ro.load_result(tmp_path).parameters == fit.parameters
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in page for text in ("Fitted against reported", "Reporting rates", "cases cannot tell"))


@pytest.mark.parametrize(
    ("cases", "options", "message"),
    [
        (FEW[:15], {}, "22 days"),
        (FEW // 100, {}, "100 cases"),
        (FEW, {"tested_fraction": 0}, "tested_fraction is 0"),
        (FEW, {"local": 0.5}, "local_fraction"),
    ],
)
def test_what_cannot_be_fitted(cases, options, message):
    with pytest.raises(ro.InputError, match=message):
        ro.fit(SMALL, cases, **options)


@pytest.mark.parametrize(
    "study",
    [
        partial(ro.fit, local_fraction=0.5),
        partial(ro.backtest, origins=1, local_fraction=0.5),
        ro.concentration,
    ],
    ids=["fit", "backtest", "concentration"],
)
def test_a_study_of_cases_passes_on_the_warnings_about_the_country(study):
    doubt = warning("the flows may be for a year")
    answer = study(replace(SMALL, notes=(doubt,)), FEW)
    assert doubt in answer.warnings
    assert doubt in answer.to_dict()["notes"]


def test_the_score_by_hand():
    assert score(np.full((1, 5), np.e - 1), np.zeros(1)) == pytest.approx(1)


def test_the_commands(tmp_path, capsys):
    folder = str(write_country(replace(SMALL, cases=FEW), tmp_path))

    def run(command, *flags):
        assert main([command, folder, "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    fitted = run("fit", "--local-fraction", "0.5")
    assert fitted["estimated"] == ["reproduction_number"]
    answer = run("evaluate", "--division", "closed", "--fit", "--local-fraction", "0.5")
    assert answer["parameters"] == fitted["parameters"]
    assert answer["benefit"]["low"] < answer["benefit"]["high"]
    flags = ["--local-fraction", "0.5", "--immune", "0.3", "--reporting-delay", "2"]
    expected = ro.fit(SMALL, FEW, local_fraction=0.5, immune=0.3, reporting_delay=2).problem().closed_infections
    assert run("evaluate", "--division", "closed", "--fit", *flags)["infections"] == pytest.approx(expected)
    assert noted(run("fit", *flags)["notes"], "a reporting delay of 2 days")
    tested = run("fit", "--backtest", "2", "--local-fraction", "0.5")
    assert [origin["reported"] for origin in tested["origins"]] == [(FEW.iloc[-1] - FEW.iloc[-8]).sum()]
    assert noted(tested["notes"], "an origin is left out")
    assert main(["solve", folder, "--fit", "--spread"]) == 2


@pytest.fixture(scope="module")
def german_cases(data):
    return pd.read_csv(data / "cases" / "germany.csv", index_col=0, parse_dates=True)


@pytest.fixture(scope="module")
def north_rhine_westphalia(data):
    areas = pd.read_csv(data / "germany" / "areas.csv", dtype={"id": str}).query("id.str.startswith('05')")
    flows = pd.read_csv(data / "germany" / "flows.csv", dtype={"origin": str, "destination": str})
    return ro.Country.from_frames(
        areas, flows[flows["origin"].isin(areas["id"]) & flows["destination"].isin(areas["id"])]
    )


def test_berlin_stays_a_hot_spot(data, german_cases):
    germany = ro.read_country(data / "germany")
    for start in (ro.fit(germany, german_cases, "2020-10-15").start, ro.FilteredCases(german_cases, "2020-10-15")):
        prevalence = pd.Series(ro.Problem(germany, start).state.infectious / germany.population, germany.names)
        assert prevalence.rank(ascending=False)["Berlin"] < len(germany) / 5


@pytest.mark.parametrize("date", ["2021-11-15", "2022-02-10"])
def test_long_series(north_rhine_westphalia, german_cases, date):
    cases = german_cases[list(north_rhine_westphalia.ids)]
    fit = ro.fit(north_rhine_westphalia, cases, date, local_fraction=0.8)
    came = cases[date:].iloc[7].sum() - cases.loc[date].sum()
    assert 1 / 1.5 < fit.expected().sum() / came < 1.5
    assert noted(fit.warnings, "infections per person")
