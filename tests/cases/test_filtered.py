import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.cases.protocol import FromCases
from regionopt.cli import main
from regionopt.instances.writing import write_country
from tests.cases.epidemics import damaged, epidemic, extended, one_zero, thinned
from tests.instances.samples import noted

COUNTRY = ro.instances.demo(60)
PARAMETERS = ro.Parameters()
MANY = epidemic(COUNTRY, PARAMETERS, 43, exposed=2e-3)


def state_of(start, country=COUNTRY, parameters=PARAMETERS):
    return ro.Problem(country, start, parameters).state


def misplaced(state, truth):
    """The share of the infected who are in the wrong area."""
    return np.abs(state.infected / state.infected.sum() - truth.infected / truth.infected.sum()).sum() / 2


@pytest.mark.parametrize("options", [{"exposed": 1e-4}, {"exposed": 2e-3, "reporting": 0.35}])
def test_it_places_the_infected_far_better_than_the_reports_do(options):
    truth = epidemic(COUNTRY, PARAMETERS, 43, patchiness=1.5, **options)
    filtered = state_of(ro.FilteredCases(truth.cases))
    assert misplaced(filtered, truth.state) < 0.6 * misplaced(state_of(ro.ReportedCases(truth.cases)), truth.state)
    assert filtered.infected.sum() == pytest.approx(truth.state.infected.sum(), rel=0.2)


def test_thin_counts_bring_a_warning_that_gives_the_size_of_the_error():
    truth = epidemic(COUNTRY, PARAMETERS, 43, exposed=2e-5, patchiness=2, transmission=0.25)
    problem = ro.Problem(COUNTRY, ro.FilteredCases(truth.cases))
    stated = re.search(r"the cases leave the start uncertain: about (\d+)%", " ".join(problem.warnings))
    assert int(stated[1]) / 100 == pytest.approx(misplaced(problem.state, truth.state), rel=0.4)


def test_large_differences_in_transmission_bring_a_warning():
    cases = epidemic(COUNTRY, PARAMETERS, 43, exposed=2e-3, transmission=0.3).cases
    assert noted(ro.Problem(COUNTRY, ro.FilteredCases(cases)).warnings, "transmission seems to differ", "--fit")


def test_a_series_without_cases_keeps_the_notes_of_its_reading():
    cases = 0 * MANY.cases
    cases.attrs["notes"] = ("two rows were skipped",)
    assert noted(state_of(ro.FilteredCases(cases)).notes, "two rows were skipped")


def test_two_chance_cases_make_no_hot_spot_but_two_hundred_do():
    cases = epidemic(COUNTRY, PARAMETERS, 43, exposed=1e-4).cases
    village = COUNTRY.population.argmin()

    def relative_prevalence(start, more):
        changed = cases.copy()
        changed.iloc[-4:, village] += np.linspace(more / 4, more, 4)
        infected = state_of(start(changed, repair=False)).infected
        return infected[village] / COUNTRY.population[village] / (infected.sum() / COUNTRY.population.sum())

    assert relative_prevalence(ro.FilteredCases, 2) < relative_prevalence(ro.ReportedCases, 2) / 2
    assert relative_prevalence(ro.FilteredCases, 200) > relative_prevalence(ro.ReportedCases, 200) / 2


@pytest.mark.parametrize("days", [6, 12, 30])
def test_a_young_outbreak_is_found(days):
    first = np.eye(len(COUNTRY))[7]
    parameters = ro.Parameters(reproduction_number=1.8, tested_fraction=0.3)
    truth = epidemic(COUNTRY, parameters, days, exposed=2e-4, first=first)
    state = state_of(ro.FilteredCases(truth.cases), parameters=parameters)
    assert misplaced(state, truth.state) < 0.25
    assert state.infected.sum() == pytest.approx(truth.state.infected.sum(), rel=0.4)


@pytest.mark.parametrize("tested_fraction", [0, 0.1])
def test_later_tests_stays_measures_and_immunity(tested_fraction):
    country, immune = extended(COUNTRY)
    parameters = ro.Parameters(reproduction_number=2, tested_fraction=tested_fraction, days_to_test=8)
    truth = epidemic(country, parameters, 43, exposed=1e-3, immune=immune)
    problem = ro.Problem(country, ro.FilteredCases(truth.cases), parameters, immune=immune)
    assert isinstance(problem.start, FromCases)
    assert not problem.state.notes
    assert misplaced(problem.state, truth.state) < 0.04
    np.testing.assert_allclose(problem.state.counts.sum(axis=1), truth.state.counts.sum(axis=1), rtol=0.08)
    np.testing.assert_allclose(problem.state.susceptible, truth.state.susceptible, rtol=0.05)


def test_later_days_are_not_used():
    later = MANY.cases.copy()
    later.iloc[-5:] = 0
    start = ro.FilteredCases(later, later.index[-6])
    np.testing.assert_array_equal(state_of(start).counts, state_of(ro.FilteredCases(later[:-5])).counts)
    np.testing.assert_array_equal(start.recent_cases(COUNTRY), later.diff(7).iloc[-6])


@pytest.mark.parametrize("start", [ro.FilteredCases, ro.ReportedCases])
def test_incomplete_last_days_are_left_out(start):
    early = thinned(MANY.cases, [0.95, 0.8, 0.5, 0.1])
    found = ro.Problem(COUNTRY, start(early))
    assert len(found.warnings) == 1
    assert noted(found.warnings, "the last days look incomplete", "--reporting-delay")
    stated = ro.Problem(COUNTRY, start(early, reporting_delay=4))
    assert not stated.warnings
    for problem in (found, stated):
        assert problem.state.infected.sum() == pytest.approx(MANY.state.infected.sum(), rel=0.12)
    assert state_of(start(early, reporting_delay=0)).infected.sum() < 0.8 * MANY.state.infected.sum()


def test_flaws_are_repaired_and_named():
    flawed = damaged(MANY.cases, one_zero, list(COUNTRY.ids), 41)
    problem = ro.Problem(COUNTRY, ro.FilteredCases(flawed))
    assert noted(problem.warnings, "were repaired", "--no-repair")
    assert problem.state.infected.sum() == pytest.approx(MANY.state.infected.sum(), rel=0.1)


@pytest.mark.parametrize(
    "totals", [[0, 1], [5, 5, 5], [0] * 30 + [1], [0, 9] + [9] * 40, [0, 1e9, 3e9], 10.0 ** np.arange(9), [0] * 20]
)
@pytest.mark.parametrize(
    "parameters", [PARAMETERS, ro.Parameters(tested_fraction=1, local_fraction=1, steps_per_day=3)]
)
def test_odd_series_give_a_state_that_keeps_its_people(totals, parameters):
    country = ro.instances.demo(5).with_contact_factor(np.array([1, 0, 1, 2, 1]))
    cases = pd.DataFrame({country.ids[0]: totals}, pd.date_range("2021-01-01", periods=len(totals)))
    start = ro.FilteredCases(cases, immune=np.array([0, 0, 1, 0.5, 0]))
    np.testing.assert_allclose(state_of(start, country, parameters).counts.sum(axis=0), country.population)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (ro.FilteredCases(MANY.cases[:1]), "one day"),
        (ro.FilteredCases(MANY.cases[:5], reporting_delay=4), "leaves under two of the 5 days"),
        (ro.FilteredCases(MANY.cases, reporting_delay=-1), "reporting_delay"),
    ],
)
def test_bad_starts(start, message):
    with pytest.raises(ro.InputError, match=message):
        state_of(start)


def test_the_flags(tmp_path, capsys):
    country = ro.instances.demo(6)
    cases = epidemic(country, PARAMETERS, 22, exposed=2e-3).cases
    folder = str(write_country(replace(country, cases=cases), tmp_path))
    for flags, start in (
        (["--date", "last"], ro.FilteredCases(cases)),
        (["--as-reported"], ro.ReportedCases(cases)),
        (["--reporting-delay", "2", "--immune", "0.3"], ro.FilteredCases(cases, reporting_delay=2, immune=0.3)),
    ):
        assert main(["check", folder, "--json", *flags]) == 0
        assert json.loads(capsys.readouterr().out)["infected"] == pytest.approx(state_of(start, country).infected.sum())
    assert main(["check", folder, "--as-reported", "--spread"]) == 2
