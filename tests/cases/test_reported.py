import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, Parameters, Problem, ReportedCases
from regionopt.cases.protocol import FromCases
from regionopt.epidemic.compartments import COMPARTMENT_COUNT, EXPOSED, REMOVED_TESTED, TESTED
from regionopt.epidemic.transitions import transition_matrix
from regionopt.model.dynamics_of import rates_of
from tests.instances.samples import IDS, POPULATION, noted, small_country

COUNTRY = small_country()
QUARTER = Parameters(tested_fraction=0.25)


def reported(totals, area="1104"):
    return pd.DataFrame({area: totals}, pd.date_range("2020-03-01", periods=len(totals)))


def counts(start, parameters=QUARTER):
    return start.to_state(COUNTRY, parameters).counts[:, IDS.index("1104")].tolist()


def test_the_formulas_by_hand():
    start = ReportedCases(reported(np.arange(12) ** 2), "2020-03-08")
    # C(t − 5) = 4, C(t) = 49 and C(t + 4) = 121.
    assert counts(start) == [1_250_000 - 484, 288, 45, 135, 4, 12]
    absent, note = start.to_state(COUNTRY, QUARTER).notes
    assert "the cases have no column for" in absent
    assert "looks ahead: the exposed come from the cases of 4 days after 2020-03-08" in note


def test_the_immune_come_out_of_the_susceptible():
    start = ReportedCases(reported(np.arange(12) ** 2), "2020-03-08")
    state = Problem(COUNTRY, start, QUARTER, immune=0.2).state
    assert state.counts[:, IDS.index("1104")].tolist() == [1_000_000 - 484, 288, 45, 135, 4, 250_012]


@pytest.mark.parametrize(("daily", "is_thin"), [(0.5, True), (1, False)])
def test_thin_counts_bring_a_warning(daily, is_thin):
    problem = Problem(COUNTRY, ReportedCases(reported(daily * np.arange(20))))
    assert noted(problem.warnings, "too thin", "FilteredCases") == is_thin


@pytest.mark.parametrize(("tested_fraction", "days_to_test"), [(0.3, None), (0.3, 4), (0, 2.5)])
def test_under_steady_infections_the_start_is_the_state_that_the_transitions_give(tested_fraction, days_to_test):
    parameters = Parameters(
        tested_fraction=tested_fraction, days_to_test=days_to_test, latent_period=2.5, infectious_period=3.25
    )
    matrix = transition_matrix(rates_of(COUNTRY, parameters))
    infections = 100 * np.eye(COMPARTMENT_COUNT)[EXPOSED]
    states = [np.zeros(COMPARTMENT_COUNT)]
    for _ in range(90):
        states.append(matrix @ states[-1] + infections)
    cases = reported([state[TESTED] + state[REMOVED_TESTED] for state in states])
    start = ReportedCases(cases, cases.index[80])
    assert counts(start, parameters)[EXPOSED:] == pytest.approx(states[80][EXPOSED:], rel=1e-8)


def test_the_recent_cases_are_those_of_seven_days():
    start = ReportedCases(reported(np.arange(12) ** 2), "2020-03-10")
    assert isinstance(start, FromCases)
    assert start.recent_cases(COUNTRY)[IDS.index("1104")] == start.recent_cases(COUNTRY).sum() == 81 - 4


def test_fractional_periods_interpolate():
    parameters = Parameters(tested_fraction=1, latent_period=2.5, infectious_period=1.5)
    assert counts(ReportedCases(reported(10 * np.arange(12)), "2020-03-08"), parameters)[1:3] == [25, 15]


def test_a_correction_lowers_the_days_before_it():
    corrected = [0, 5, 90, 9, 12, 14, 20, 30, 25, 26, 27, 28]
    smooth = [0, 5, 9, 9, 12, 14, 20, 25, 25, 26, 27, 28]
    assert counts(ReportedCases(reported(corrected), "2020-03-08")) == counts(
        ReportedCases(reported(smooth), "2020-03-08")
    )


@pytest.mark.parametrize("growth", [0.9, 1, 1.2])
@pytest.mark.parametrize("days_known", [0, 2])
def test_steady_growth_is_carried_forward(growth, days_known):
    cases = reported(np.cumsum(200 * growth ** np.arange(25)))
    start = ReportedCases(cases[: 20 + days_known], "2020-03-20")
    assert counts(start) == pytest.approx(counts(ReportedCases(cases, "2020-03-20")), rel=0.01)
    assert noted(start.to_state(COUNTRY, QUARTER).notes, "estimated from recent growth")


def test_without_look_ahead_later_days_do_not_matter():
    cases = reported([*range(0, 200, 10), 5, 900, 901, 902])
    assert counts(ReportedCases(cases, "2020-03-20", look_ahead=False)) == counts(ReportedCases(cases[:20]))


def test_more_infections_than_people_are_scaled_down():
    state = Problem(COUNTRY, ReportedCases(reported(100 * np.arange(20), "NA"))).state
    assert state.counts.sum(axis=0) == pytest.approx(POPULATION)
    assert noted(state.notes, "more infections than people in NA")


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (ReportedCases(), "no reported cases"),
        (ReportedCases("cases.csv"), "read_cases"),
        (ReportedCases(reported([1, 2]), "2020-04-01"), "from 2020-03-01 to 2020-03-02"),
        (ReportedCases(reported([1, 2]), "1/3/2020"), "year-month-day"),
        (ReportedCases(reported([1, np.nan])), "on 2020-03-02 are nan"),
        (ReportedCases(reported(pd.array([1, None], "Int64"))), "on 2020-03-02 are nan"),
        (ReportedCases(reported(["1", "n/a"])), "on 2020-03-02 are nan"),
        (
            ReportedCases(reported([1, 2]).set_axis(pd.DatetimeIndex(["2020-03-01", None]))),
            "each day and each area once",
        ),
        (ReportedCases(reported([1, 2]), 20200302), "year-month-day"),
        (ReportedCases(reported([1, 2]), pd.NaT), "year-month-day"),
        (ReportedCases(reported([1])), "one day"),
    ],
)
def test_bad_starts(start, message):
    with pytest.raises(InputError, match=message):
        Problem(COUNTRY, start)


def test_daily_counts_in_place_of_cumulative_ones_bring_a_warning():
    daily = reported(np.random.default_rng(0).poisson(30, 40))
    assert noted(Problem(COUNTRY, ReportedCases(daily)).warnings, "taken as cumulative, but look daily")
    assert not noted(Problem(COUNTRY, ReportedCases(daily.cumsum())).warnings, "look daily")
