import numpy as np
import pytest

from regionopt.cases.incomplete import incomplete_days
from regionopt.cases.national import Trend

DAYS = np.arange(42)
WEEKDAYS = np.tile([1.2, 1.3, 1.2, 1.1, 1.1, 0.7, 0.4], 6)


@pytest.mark.parametrize(("first", "growth"), [(5, 0.05), (2000, -0.03)])
def test_the_trend_sees_through_weekdays_and_goes_on(first, growth):
    daily = np.random.default_rng(0).poisson(first * np.exp(growth * DAYS) * WEEKDAYS)
    trend = Trend.of(daily, np.zeros(49))
    assert np.exp(trend.log_cases[42]) == pytest.approx(first * np.exp(growth * 42), rel=0.15)
    assert abs(np.diff(trend.log_cases)[42] - growth) < np.sqrt(trend.growth_variance(42)) < 0.03


@pytest.mark.parametrize(
    ("shares", "days"), [([1], (0,)), ([0.95, 0.8, 0.5, 0.1], (3, 4)), ([0.9, 0.8, 0.6], (2, 3, 4)), ([0.3], (1, 2, 3))]
)
def test_incomplete_days_are_found_although_the_last_is_a_sunday(shares, days):
    expected = 1000 * np.exp(0.02 * DAYS) * WEEKDAYS
    expected[-len(shares) :] *= shares
    assert incomplete_days(np.random.default_rng(0).poisson(expected)) in days


@pytest.mark.parametrize("level", [3, 30, 3000])
def test_neither_chance_nor_a_lockdown_looks_incomplete(level):
    rng = np.random.default_rng(level)
    for days_since in (0, 5, 10, 20):
        # The exposed still fall ill, so growth turns over some days.
        growth = 0.04 - 0.1 * -np.expm1(-(DAYS - 41 + days_since).clip(0) / 3)
        assert not incomplete_days(rng.poisson(level * np.exp(growth.cumsum()) * WEEKDAYS))
