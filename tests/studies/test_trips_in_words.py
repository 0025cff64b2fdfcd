"""Every study says which trips its shares refer to."""

from dataclasses import replace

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
