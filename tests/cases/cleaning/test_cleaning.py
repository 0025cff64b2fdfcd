from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import regionopt as ro
from regionopt.cases.cleaning.clean import clean
from tests.cases.epidemics import DAMAGES, damaged, epidemic, one_zero
from tests.instances.samples import noted

COUNTRY = ro.instances.demo(30)
DAY = 45
HALF = ro.Parameters(tested_fraction=0.5)


@pytest.fixture(scope="module", params=[0.9, 1.4])
def cases(request):
    return epidemic(COUNTRY, replace(HALF, reproduction_number=request.param), 56, exposed=2e-3).cases


def problem(cases, **options):
    return ro.Problem(COUNTRY, ro.ReportedCases(cases, cases.index[DAY], **options), HALF)


@pytest.fixture(scope="module")
def undamaged(cases):
    """The problem with and without looking ahead."""
    return {look_ahead: problem(cases, look_ahead=look_ahead) for look_ahead in (True, False)}


@pytest.mark.parametrize("look_ahead", [True, False])
@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("everywhere", [True, False])
def test_a_flaw_is_repaired_and_named(cases, undamaged, damage, everywhere, look_ahead):
    right = undamaged[look_ahead]
    busiest = right.state.infected.argmax()
    flawed = damaged(cases, damage, list(COUNTRY.ids) if everywhere else [COUNTRY.ids[busiest]], DAY)
    found, raw = (problem(flawed, look_ahead=look_ahead, repair=repair) for repair in (True, False))
    assert found.open_infections == pytest.approx(right.open_infections, rel=0.2)
    if raw.state.infected[busiest] != pytest.approx(right.state.infected[busiest], rel=0.25):
        assert noted(found.state.notes, f"{COUNTRY.names[busiest]} (2021-02-", " cases)")


def test_a_clean_series_is_taken_at_its_word(cases):
    for day in cases.index[7::6]:
        repaired, raw = (
            ro.Problem(COUNTRY, ro.ReportedCases(cases, day, repair=on), HALF).state for on in (True, False)
        )
        np.testing.assert_array_equal(repaired.counts, raw.counts)
        assert repaired.notes == raw.notes


def test_an_outbreak_that_begins_is_no_backlog():
    daily = np.zeros((30, len(COUNTRY)))
    daily[20:, 0] = [40, 55, 70, 60, 90, 110, 100, 150, 170, 200]
    assert not clean(daily.cumsum(axis=0)).flaws


def test_without_look_ahead_later_flaws_change_nothing(cases):
    later = damaged(cases, one_zero, list(COUNTRY.ids), DAY + 3)
    one, other = (problem(series, look_ahead=False).state for series in (later, cases[: DAY + 1]))
    np.testing.assert_array_equal(one.counts, other.counts)
    assert one.notes == other.notes


def test_every_flaw_is_listed(cases):
    area = COUNTRY.ids[0]
    size = cases.iloc[DAY - 2, 0]
    (flaw,) = ro.ReportedCases(damaged(cases, one_zero, [area], DAY)).flaws(COUNTRY).itertuples()
    assert (flaw.kind, flaw.id, flaw.first, flaw.cases) == ("wrong total", area, cases.index[DAY - 1], size)


@settings(max_examples=60)
@given(st.lists(st.tuples(*[st.sampled_from([0, 0, 1, 7, 30, 35, 900, -4, -60, -900])] * 3), min_size=1, max_size=45))
def test_any_series_comes_out_finite_and_rising(changes):
    totals, undated, _ = clean(np.cumsum(changes, axis=0, dtype=float).clip(0), [np.array([0, 0, 1])])
    assert np.isfinite(totals).all()
    assert (np.diff(totals, axis=0, prepend=0) >= 0).all()
    assert (undated >= 0).all()


def test_a_real_revision_does_not_erase_the_weeks_before_it(data):
    country = ro.read_country(data / "united_states")
    cases = pd.read_csv(data / "cases" / "united_states.csv", index_col=0, parse_dates=True)
    state = ro.ReportedCases(date="2020-07-25").to_state(replace(country, cases=cases), ro.Parameters())
    assert state.to_frame().infectious_tested["25017"] == pytest.approx(292, rel=0.05)
    assert noted(state.notes, "Middlesex County MA (2020-08-20, 1,969 cases)")


def test_a_burst_on_the_first_days_is_not_carried_on_for_weeks():
    totals = np.cumsum([0, 20] + [0] * 40)[:, None] + np.outer(np.arange(42), [0, 30.0])
    assert not [flaw for flaw in clean(totals).flaws if flaw.kind == "missing report"]
