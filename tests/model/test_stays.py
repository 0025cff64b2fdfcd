"""Weighting a trip by its days, against a simulation in which people leave and return."""

from dataclasses import replace

import pandas as pd
import pytest

import regionopt as ro
from tests.travellers import errors, with_stays

COUNTRY = ro.instances.demo(40)


@pytest.mark.parametrize("away_share", [0.02, 0.1])
@pytest.mark.parametrize(("days", "tolerance"), [(1, 1e-9), (2, 0.01)])
def test_short_stays_are_right_and_get_no_warning(days, tolerance, away_share):
    problem = ro.Problem(with_stays(COUNTRY, days, away_share))
    assert errors(problem, days) == pytest.approx((0, 0), abs=tolerance)
    assert not problem.warnings


@pytest.mark.parametrize(("days", "expected"), [(3, -0.02), (7, -0.16)])
def test_long_stays_understate_the_epidemic_as_the_warning_says(days, expected):
    problem = ro.Problem(with_stays(COUNTRY, days, 0.1))
    in_infections, in_benefit = errors(problem, days)
    assert in_infections == pytest.approx(expected, abs=0.01)
    assert in_benefit < 0
    assert f"100% of all visitors' days are in stays of more than 2 days, the longest {days}." in problem.warnings[0]


def test_a_few_long_stays_get_no_warning():
    stay_days = COUNTRY.flows.copy()
    stay_days.data[stay_days.data.argmin()] *= 14
    assert not ro.Problem(replace(COUNTRY, stay_days=stay_days)).warnings


def test_long_stays_among_a_pairs_day_trips_get_the_warning_also_after_saving(tmp_path):
    areas = pd.DataFrame({"id": ["a", "b"], "population": [1e5, 2e5]})
    flows = pd.DataFrame({"origin": "a", "destination": "b", "trips": [700, 20], "days": [1, 15]})
    read = ro.read_country(areas=areas, flows=flows, columns={"stay": "days"})
    ro.instances.write_country(read, tmp_path / "saved")
    for country in (ro.Country.from_frames(areas, flows, stay="days"), read, ro.read_country(tmp_path / "saved")):
        warnings = "".join(ro.Problem(country, ro.Outbreak("a")).warnings)
        assert "30% of all visitors' days are in stays of more than 2 days, the longest 15." in warnings
