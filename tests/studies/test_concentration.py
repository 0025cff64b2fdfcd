import json
import math

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from tests.oracle import random_country

COUNTRY = random_country(0, 4)
SHARES = COUNTRY.population / COUNTRY.population.sum()


def cumulative(daily):
    return pd.DataFrame(np.cumsum(daily, axis=0), pd.date_range("2021-01-01", periods=len(daily)), COUNTRY.ids)


def test_an_outbreak_that_spreads_goes_from_its_town_s_value_to_zero():
    nobody, one_town, everywhere = np.zeros(4), np.eye(4)[2], 3 * SHARES
    found = ro.concentration(COUNTRY, cumulative([nobody] * 12 + [one_town] * 12 + [everywhere] * 12))
    assert (found.days[0], found.days[-1]) == (pd.Timestamp("2021-01-06"), pd.Timestamp("2021-02-01"))
    assert math.isnan(found.series["2021-01-06"])
    assert found.series["2021-01-15"] == pytest.approx(1 - SHARES[2])
    assert found.series["2021-02-01"] == pytest.approx(0, abs=1e-12)
    saved = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert saved["days"][0] == {"date": "2021-01-06", "concentration": None, "infected": 0}
    assert f"({1 - SHARES[2]:.2f})" in str(found)


def test_each_day_agrees_with_the_start_of_that_day():
    cases = cumulative(np.random.default_rng(0).poisson(0.5, (20, 4)))
    parameters = ro.Parameters(latent_period=2, infectious_period=3)
    for day, value in ro.concentration(COUNTRY, cases, parameters).series.items():
        assert value == ro.Problem(COUNTRY, ro.ReportedCases(cases, day), parameters).state.concentration


@pytest.mark.parametrize(
    ("cases", "cause"),
    [(None, "no reported cases"), (cumulative(np.ones((5, 4))), "5 days"), (cumulative(np.zeros((20, 4))), "no new")],
)
def test_cases_that_give_no_series_are_refused(cases, cause):
    with pytest.raises(ro.InputError, match=cause):
        ro.concentration(COUNTRY, cases)
