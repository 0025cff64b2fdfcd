"""The model against figures that were computed elsewhere."""

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from tests.reference import reference_cases

PUBLISHED_EPSILON = 0.017386977403004238
STATES = ["uden", "even", "2020-03-10", "2020-04-21"]


def test_calibration_and_extremes_match_the_reference(data):
    cases = list(reference_cases(data))
    assert len(cases) == 12
    for row, problem in cases:
        ours = [
            problem.transmission_probability,
            problem.gamma_star,
            problem.open_infections,
            problem.closed_infections,
        ]
        theirs = [row.transmission_probability, row.gamma_star, row.infections_open, row.infections_closed]
        assert ours == pytest.approx(theirs, rel=1e-6), (row.country, row.start)


@pytest.fixture(scope="module")
def published(data):
    return pd.read_csv(data / "netherlands/published/results.csv")


@pytest.mark.parametrize("state", STATES)
def test_max_restrictions_come_out_to_nine_digits(netherlands, published, state):
    (theirs,) = published.query("state == @state and name == 'Max restrictions'")["infections_per_100k"]
    problem = ro.Problem(netherlands, state, ro.Parameters(transmission_probability=PUBLISHED_EPSILON))
    assert problem.closed_infections / netherlands.population.sum() * 1e5 == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize("state", STATES)
def test_published_divisions_score_as_the_authors_found(data, netherlands, published, state):
    divisions = pd.read_csv(data / "netherlands/published/divisions.csv", dtype=str).set_index("id")
    theirs, problem = published.query("state == @state"), ro.Problem(netherlands, state)
    ours = [problem.evaluate(divisions[name]) for name in theirs["division"]]
    assert len(ours) > 20
    assert np.corrcoef([one.mobility for one in ours], theirs["mobility_percent"])[0, 1] >= 0.99
    assert np.corrcoef([one.infections for one in ours], theirs["infections_per_100k"])[0, 1] >= 0.99


def test_concentration_is_the_published_one(netherlands):
    assert ro.Problem(netherlands, "2020-03-10").state.concentration == pytest.approx(0.6021168935574313, rel=1e-12)
