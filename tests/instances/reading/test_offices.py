"""Every office's shape gives the same numbers: at once, by a recommendation, or by a choice that an error offers."""

import numpy as np
import pytest

from tests.instances.reading.advice import answered
from tests.instances.reading.offices import areas, cases, flows
from tests.instances.reading.offices.country import POPULATION, TOTALS, TRIPS

TABLES = {"areas": areas, "flows": flows, "cases": cases}
TIDY = {"areas": areas.TIDY, "flows": flows.TIDY}


@pytest.mark.parametrize(("kind", "shape"), [(kind, shape) for kind in TABLES for shape in TABLES[kind].SHAPES])
def test_an_offices_file(write, tmp_path, kind, shape):
    for name, content in (TIDY | {kind: TABLES[kind].SHAPES[shape]()}).items():
        write(f"{name}.{'xlsx' if content[:2] == b'PK' else 'csv'}", content)
    country, _ = answered(tmp_path, *TABLES[kind].ANSWERS.get(shape, ()))
    assert sorted(country.population) == sorted(POPULATION)
    order = [country.population.tolist().index(people) for people in POPULATION]
    np.testing.assert_allclose(country.flows.toarray()[np.ix_(order, order)], TRIPS * (1 - np.eye(len(order))))
    if kind == "cases":
        assert country.cases.iloc[[-8, -1]].to_numpy().tolist() == TOTALS[[-8, -1]].tolist()
