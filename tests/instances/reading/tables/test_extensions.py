"""Stays, worths, numeric columns and the trips inside areas, as read and as saved."""

from dataclasses import replace

import networkx
import numpy as np
import pytest

from regionopt import InputError, Problem, Spread, instances, read_country
from tests.instances.samples import AREAS, MATRIX, frame, noted

BY_PURPOSE = """from,to,purpose,trips,days,value
0101,0102,work,900,1,3
0101,0102,visit,100,4,0.5
0102,0203,work,50,2,3
1104,0101,visit,7000,1.1,1
0101,0101,work,800,,
0203,1104,work,0,,
"""
ROLES = {"stay": "days", "worth": "value"}


def test_rows_of_one_pair_keep_their_own_stay_and_worth(write, folder):
    country = read_country(folder, flows=write("f.csv", BY_PURPOSE), columns=ROLES, flow_scale=2)
    assert (country.flows[0, 1], country.stay_days[0, 1], country.trip_worth[0, 1]) == (2000, 2600, 5500)
    assert country.internal_trips == 1600


def test_neither_is_guessed(write, folder):
    country = read_country(folder, flows=write("f.csv", BY_PURPOSE.replace("days,value", "stay,worth")))
    assert (country.stay_days, country.trip_worth) == (None, None)
    assert read_country(folder).internal_trips is None


def test_weights_follow_a_crosswalk_and_a_graph(write, folder):
    crosswalk = frame("old,new,share\n77,102,0.25\n77,203,0.75\n")
    flows = write("f.csv", "from,to,n,days\n0101,77,100,2\n")
    country = read_country(folder, flows=flows, crosswalk=crosswalk, columns={"stay": "days"})
    assert country.stay_days.toarray()[0].tolist() == [0, 50, 150, 0]
    graph = networkx.Graph([("0101", "0102", {"weight": 100, "days": 3})])
    assert read_country(folder, flows=graph, columns={"stay": "days"}).stay_days[1, 0] == 150


def test_bad_weights(write, folder):
    with pytest.raises(InputError, match="row 3: '' under 'days' is not a number"):
        read_country(folder, flows=write("f.csv", BY_PURPOSE.replace("100,4", "100,")), columns=ROLES)
    with pytest.raises(InputError, match="must be a column in a list of flows"):
        read_country(folder, flows=MATRIX, columns=ROLES)


def test_numeric_columns(folder):
    areas = frame(AREAS).assign(factor=[0.5, 1, None, 1.25], jabbed=["35%", "7,5 %", "0%", "100%"], tier=[1, 1, 2, 3])
    country = read_country(folder, areas=areas)
    np.testing.assert_allclose(country.quantities["factor"], [0.5, 1, np.nan, 1.25])
    np.testing.assert_allclose(country.quantities["jabbed"], [0.35, 0.075, 0, 1])
    assert country.with_contact_factor("tier").contact_factor.tolist() == [1, 1, 2, 3]


def test_a_column_that_differs_within_an_area_is_no_quantity(write):
    areas = "id,sex,population,factor,jabbed\n1,m,510,0.5,0.1\n1,f,520,0.5,0.3\n2,m,730,0.8,0.2\n2,f,740,0.8,0.4\n"
    country = read_country(areas=write("a.csv", areas), flows=np.ones((2, 2)) * 90)
    assert {name: values.tolist() for name, values in country.quantities.items()} == {"factor": [0.5, 0.8]}


def test_a_saved_country_opens_unchanged(write, folder, tmp_path):
    pairs = "0101,0102,2.5\n0101,0203,0\n0101,1104,1\n0102,0203,1\n0102,1104,0\n0203,1104,1\n"
    country = read_country(
        areas=frame(AREAS).assign(factor=[0.5, 1, 1 / 3, 1.25], gaps=[1.5, None, -2, 1e-9]),
        flows=write("f.csv", BY_PURPOSE),
        adjacency=write("n.csv", "a,b,km,adjacent\n" + pairs.replace("\n", ",1\n")),
        columns=ROLES,
        flow_scale=1 / 7,
    )
    country = replace(country, quantities={**country.quantities, "year": np.ones(4)}).with_contact_factor("factor")
    read = read_country(instances.write_country(country, tmp_path / "out"))
    assert Problem(read, Spread()).fingerprint == Problem(country, Spread()).fingerprint
    for name in ("stay_days", "trip_worth", "border_lengths", "adjacency"):
        assert (getattr(read, name) != getattr(country, name)).nnz == 0
    np.testing.assert_equal(read.quantities, country.quantities)
    assert (read.groups, read.internal_trips) == (country.groups, country.internal_trips)
    assert read_country(tmp_path / "out", flows=MATRIX).internal_trips is None


def test_the_demo_stays_in_metres(tmp_path):
    assert read_country(instances.write_country(instances.demo(5), tmp_path / "out")).boundaries.in_metres


@pytest.mark.parametrize(("header", "days"), [("stay_hours", 0.5), ("hours per day", 0.5), ("nights", 12)])
def test_a_stay_is_in_the_unit_that_its_header_names(write, folder, header, days):
    flows = write("f.csv", f"from,to,n,{header}\n0101,0102,3000,12\n")
    assert read_country(folder, flows=flows, columns={"stay": header}).stay_days.sum() == pytest.approx(3000 * days)


def test_polygon_neighbours_keep_their_borders_and_metres_are_warned_of(write, folder):
    rows = "src,nbr,LENGTH,NODE_COUNT\n0101,0102,10400,0\n0102,0203,20100,0\n0101,0203,0,1\n"
    country = read_country(folder, adjacency=write("n.csv", rows), columns={"length": "LENGTH"})
    assert country.border_lengths.sum() == 2 * 30_500
    assert noted(country.notes, "Warning", "length_m")
