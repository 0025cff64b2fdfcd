"""Every study says which trips its shares refer to."""

from dataclasses import replace

import pandas as pd
import pytest

import regionopt as ro
from tests.oracle import random_problem

STUDIES = {
    "simulate": ro.simulate,
    "sensitivity": lambda problem: ro.sensitivity(problem, division="open", ranges={"leakage": 0.1}, regret=False),
    "plan": lambda problem: ro.plan(problem, periods=1, effort=0.1, threads=1),
    "frontier": lambda problem: ro.frontier(problem, effort=0.01, threads=1),
}


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_a_share_of_worth_is_not_passed_off_as_one_of_trips(study):
    plain = random_problem(0, 4)
    country = replace(plain.country, trip_worth=plain.country.flows.power(2))
    weighted = ro.Problem(country, plain.state, plain.parameters, plain.horizon)
    assert "of trips between areas (by worth)" in " ".join(study(weighted).summary())
    assert "by worth" not in " ".join(study(plain).summary())


def test_a_division_that_stops_a_few_trips_is_not_said_to_keep_all():
    areas = pd.DataFrame({"id": list("abc"), "population": [1e5, 1e5, 100]})
    flows = pd.DataFrame({"origin": ["a", "c"], "destination": ["b", "a"], "trips": [9_998, 2]})
    problem = ro.Problem(ro.Country.from_frames(areas, flows), ro.Outbreak("c", 10))
    assert "99.98% of trips between areas are kept." in ro.simulate(problem, [0, 0, 1]).summary()
