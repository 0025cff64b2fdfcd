"""Every office's shape gives the same numbers, at once or with the options that one error offers."""

import numpy as np
import pytest

from tests.instances.reading.advice import in_two_tries
from tests.instances.reading.offices import CASES, FLOWS, POPULATION, POPULATIONS, TIDY, TOTALS, TRIPS

SHAPES = {"areas": POPULATIONS, "flows": FLOWS, "cases": CASES}


@pytest.mark.parametrize(("kind", "shape"), [(kind, shape) for kind in SHAPES for shape in SHAPES[kind]])
def test_an_offices_file(write, tmp_path, kind, shape):
    for name, content in (TIDY | {kind: SHAPES[kind][shape]()}).items():
        write(f"{name}.{'xlsx' if content[:2] == b'PK' else 'csv'}", content)
    country, _ = in_two_tries(tmp_path)
    assert sorted(country.population) == sorted(POPULATION)
    order = [country.population.tolist().index(people) for people in POPULATION]
    np.testing.assert_allclose(country.flows.toarray()[np.ix_(order, order)], TRIPS * (1 - np.eye(len(order))))
    if kind == "cases":
        assert country.cases.iloc[[-8, -1]].to_numpy().tolist() == TOTALS[[-8, -1]].tolist()
