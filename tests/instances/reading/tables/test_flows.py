import igraph
import networkx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from regionopt import InputError, read_country
from tests.instances.samples import FLOWS, IDS, MATRIX, NAMES, assert_is_the_sample, frame, noted

BY_ID = pd.DataFrame(MATRIX, IDS, IDS)
BY_NAME = pd.DataFrame(MATRIX, NAMES, NAMES)
SQUARES = {
    "ids": BY_ID.to_csv(),
    "names with a corner": BY_NAME.to_csv(index_label="from/to"),
    "empty cells": BY_ID.replace(0, np.nan).to_csv(),
    "dashes and decimal commas": BY_NAME.replace(0, np.nan).to_csv(sep=";", decimal=",", na_rep="-"),
    "another order": BY_ID.iloc[::-1, [2, 0, 3, 1]].to_csv(index_label="origin"),
    "title": "Trips a day\n\n" + BY_ID.to_csv(),
    "totals": BY_ID.assign(Total=BY_ID.sum(axis=1)).T.assign(Total=1).T.to_csv(),
    "id and name": BY_ID.set_axis(pd.MultiIndex.from_arrays([IDS, NAMES], names=["id", "name"])).to_csv(),
    "labels last": BY_NAME.assign(origin=NAMES).to_csv(index=False),
    "remarks": BY_ID.assign(Remarks="checked").to_csv(),
    "no header": BY_ID.to_csv(header=False),
    "no header, empty cells": BY_NAME.replace(0, np.nan).to_csv(header=False),
    "no row labels": BY_NAME.to_csv(index=False),
    "no labels": BY_ID.to_csv(header=False, index=False),
    "no corner": BY_ID.to_csv(index_label=False),
    "destinations down": BY_ID.T.to_csv(index_label="destination"),
}


@pytest.mark.parametrize("text", SQUARES.values(), ids=SQUARES)
def test_square_files(write, folder, text):
    assert_is_the_sample(read_country(folder, flows=write("f.csv", text)))


def test_a_matrix_of_two_areas_is_not_a_list(write):
    areas = pd.DataFrame({"id": [1, 2], "population": [100, 200]})
    for text in (",1,2\n1,0,5\n2,7,0\n", "origin,1,2\n1,0,5\n2,7,0\n", "1,0,5\n2,7,0\n"):
        assert read_country(areas=areas, flows=write("f.csv", text)).flows.toarray().tolist() == [[0, 5], [7, 0]]


def test_a_square_sheet(tmp_path, folder):
    BY_NAME.replace(0, np.nan).to_excel(tmp_path / "f.xlsx", startrow=1)
    assert_is_the_sample(read_country(folder, flows=tmp_path / "f.xlsx"))


def edges(**keywords):
    return networkx.from_pandas_edgelist(frame(FLOWS), "origin", "destination", "trips", **keywords)


OBJECTS = {
    "array": lambda: MATRIX,
    "array with gaps": lambda: np.where(MATRIX, MATRIX, np.nan),
    "lists": MATRIX.tolist,
    "sparse array": lambda: sparse.csc_array(MATRIX),
    "sparse matrix": lambda: sparse.lil_matrix(MATRIX),
    "frame": lambda: BY_NAME.iloc[::-1],
    "frame of whole ids": lambda: BY_ID.rename(index=int, columns=int),
    "bare frame": lambda: pd.DataFrame(MATRIX),
    "pivot": lambda: frame(FLOWS).pivot(index="origin", columns="destination", values="trips"),
    "stacked": BY_ID.stack,
    "networkx": lambda: edges(create_using=networkx.MultiDiGraph),
    "numbered networkx": lambda: networkx.from_numpy_array(MATRIX, create_using=networkx.DiGraph),
    "igraph": lambda: igraph.Graph.DataFrame(frame(FLOWS), use_vids=False),
    "numbered igraph": lambda: igraph.Graph.Weighted_Adjacency(MATRIX.tolist()),
}


@pytest.mark.parametrize("make", OBJECTS.values(), ids=OBJECTS)
def test_objects(folder, make):
    assert_is_the_sample(read_country(folder, flows=make()))


def test_an_undirected_edge_holds_both_directions(folder):
    country = read_country(folder, flows=networkx.from_pandas_adjacency(BY_ID + BY_ID.T))
    np.testing.assert_allclose(country.links.toarray(), MATRIX + MATRIX.T)
    assert noted(country.notes, "undirected")


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (MATRIX[:3], r"4 areas but the flow matrix has shape \(3, 4\)"),
        (-MATRIX, "row 0, column 1: -1250.5 trips is negative"),
        (np.eye(4), "no flows between different areas"),
        (networkx.path_graph(IDS), "no trips column"),
        (igraph.Graph([(0, 1)], edge_attrs={"weight": [1]}), "2 unnamed vertices for 4 areas"),
        (BY_ID.rename(index={"0102": "0101"}), "'0101' twice"),
        (42, "must be a file's path or a DataFrame"),
    ],
)
def test_bad_objects(folder, flows, message):
    with pytest.raises(InputError, match=message):
        read_country(folder, flows=flows)


@pytest.mark.parametrize(
    "days", [("2020-03-01", "2020-03-02", "2020-03-04"), ("1/3/20", "2/3/20", "4/3/20"), ("Mon", "Tue", "Thu"), "123"]
)
def test_days_are_averaged_and_a_missing_pair_counts_as_zero(write, folder, days):
    rows = "day,from,to,n\n{0},0101,0102,30\n{1},0101,0102,60\n{2},0101,0102,90\n{1},0102,0101,30\n"
    country = read_country(folder, flows=write("f.csv", rows.format(*days)))
    assert (country.flows[0, 1], country.flows[1, 0]) == (60, 10)
    assert noted(country.notes, "3 days")


def test_hours_add_up_within_their_day(write, folder):
    rows = "when,from,to,n\n2020-03-01 08:00,0101,0102,5\n2020-03-01 09:00,0101,0102,5\n2020-03-02 08:00,0101,0102,2\n"
    assert read_country(folder, flows=write("f.csv", rows), repeats="once").flows[0, 1] == 6


def test_repeated_pairs(write, folder):
    flows = write("f.csv", "from,to,mode,n\n0101,0102,car,5\n0101,0102,bus,5\n101,102,bus,5\n")
    added = read_country(folder, flows=flows)
    assert added.daily_trips == 15
    assert noted(added.notes, "1 row", "--repeats once")
    assert read_country(folder, flows=flows, repeats="once").daily_trips == 10


def test_dropped_rows_are_counted(write, folder):
    flows = write("f.csv", FLOWS + "Abroad,0101,70\n0101,Abroad,5\n0102,0102,900\n")
    country = read_country(folder, flows=flows, drop_unknown=True)
    assert_is_the_sample(country)
    assert noted(country.notes, "2 rows with 75 trips", "'Abroad'")
    assert noted(country.notes, "900 trips", "inside one area")


def test_a_list_without_header_and_one_in_blocks(write, folder):
    assert_is_the_sample(read_country(folder, flows=write("f.csv", FLOWS.partition("\n")[2])))
    blocks = "from,to,n\n0101,0102,1\n,0203,2\n,1104,3\n0102,0101,4\n,0203,5\n"
    assert read_country(folder, flows=write("g.csv", blocks)).flows.sum(axis=1).tolist() == [6, 9, 0, 0]


def test_a_crosswalk_serves_flows_that_need_it(write, folder):
    crosswalk = pd.DataFrame({"old": ["77", "77"], "new": ["0102", "0203"], "share": [0.25, 0.75]})
    assert_is_the_sample(read_country(folder, crosswalk=crosswalk))
    country = read_country(folder, flows=write("f.csv", "from,to,n\n0101,77,100\n"), crosswalk=crosswalk)
    assert country.flows.toarray()[0].tolist() == [0, 25, 75, 0]


LINE = pd.DataFrame({"id": list("abc"), "population": [100, 200, 400], "x": [0, 1, 3], "y": 0})


def test_gravity_by_hand():
    country = read_country(areas=LINE, flow_model="gravity")
    pull = np.array([0, 200 / 1, 400 / 9])
    np.testing.assert_allclose(country.flows.toarray()[0], 25 * pull / pull.sum())
    assert "estimated" in country.name
    assert noted(country.notes, "estimates", "gravity")


def test_radiation_by_hand():
    pull = np.array([0, 100 * 200 / (100 * 300), 100 * 400 / (300 * 700)])
    flows = read_country(areas=LINE, flow_model="radiation", flow_scale=2).flows.toarray()
    np.testing.assert_allclose(flows[0], 50 * pull / pull.sum())


def test_degrees_are_measured_on_the_globe():
    """At 60° north two degrees east are as far as one degree north, also across the date line."""
    areas = pd.DataFrame({"id": list("abc"), "population": 100, "lon": [179, -179, 179], "lat": [60, 60, 61]})
    flows = read_country(areas=areas, flow_model="gravity").flows
    assert flows[0, 1] == pytest.approx(flows[0, 2], rel=1e-3)


@pytest.mark.parametrize("model", ["gravity", "radiation"])
def test_estimates_resemble_dutch_commuting(data, netherlands, model):
    estimated = read_country(data / "netherlands", flow_model=model)
    assert np.corrcoef(netherlands.links.toarray().ravel(), estimated.links.toarray().ravel())[0, 1] > 0.7


def test_a_flow_model_needs_positions(folder):
    with pytest.raises(InputError, match="longitude and latitude"):
        read_country(folder, flow_model="gravity")
