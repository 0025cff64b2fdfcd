"""Neighbours in every layout, and the lengths of their borders."""

import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, read_country
from tests.instances.samples import AREAS, noted

IDS = [1, 2, 3, 4, 5]
AREAS_IN_A_ROW = pd.DataFrame({"id": IDS, "population": [5113, 7029, 6411, 9877, 3001]})
CHAIN = np.eye(5, k=1, dtype=int) + np.eye(5, k=-1, dtype=int)
SQUARE = pd.DataFrame(CHAIN, IDS, IDS)
LONG = SQUARE.rename_axis(index="i", columns="j").stack()
LAYOUTS = {
    "matrix": SQUARE.to_csv(),
    "matrix with a corner": SQUARE.to_csv(index_label="id"),
    "matrix as R writes it": SQUARE.to_csv(index_label=False, sep=" "),
    "matrix with a total": SQUARE.to_csv() + "Total,1,2,2,2,1\n",
    "matrix of truth values": SQUARE.astype(bool).to_csv(),
    "matrix with empty cells": SQUARE.replace(0, np.nan).to_csv(),
    "row-standardised matrix": SQUARE.div(SQUARE.sum(axis=1), axis=0).to_csv(),
    "matrix from spdep": SQUARE.set_axis([f"V{area}" for area in IDS], axis=1).astype(float).to_csv(),
    "matrix from a data frame of R": SQUARE.add_prefix("X").to_csv(),
    "matrix without row labels": SQUARE.to_csv(index=False),
    "matrix without a header": SQUARE.to_csv(header=False),
    "matrix without labels": SQUARE.to_csv(header=False, index=False),
    "all pairs with a weight": LONG.rename("weight").to_csv(),
    "all pairs with any flag": LONG.rename("szomszéd").to_csv(),
    "all pairs without a header": LONG.to_csv(header=False),
    "all pairs with a length": (LONG * 7.5).rename("km").to_csv(),
    "some pairs with a weight": "a,b,w\n1,2,1\n2,3,1\n3,4,1\n4,5,1\n1,5,0\n",
    "headers that end in an id": "area1,area3\n1,2\n2,3\n3,4\n4,5\n",
    "lists in a cell": "id,neighbours\n1,2\n2,1;3\n3,2;4\n4,3;5\n5,4\n",
    "lists in brackets": 'id,neighbours\n1,[2]\n2,"[1, 3]"\n3,"[2, 4]"\n4,"[3, 5]"\n5,[4]\n',
    "lists in rows": "1,2\n2,1,3\n3,2,4\n4,3,5\n5,4\n",
    "lists in columns": "id,neighbour1,neighbour2\n1,2,\n2,1,3\n3,2,4\n4,3,5\n5,4,\n",
}


def in_a_row(adjacency, **options):
    return read_country(areas=AREAS_IN_A_ROW, flows=CHAIN * 700, adjacency=adjacency, **options)


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(write, text):
    country = in_a_row(write("n.csv", text))
    assert country.adjacency.toarray().tolist() == CHAIN.tolist()
    assert not noted(country.notes, "distances")


KM = pd.DataFrame(11.5 * np.abs(np.subtract.outer(IDS, IDS)), IDS, IDS)
DISTANCES = {
    "matrix": KM.to_csv(),
    "matrix with a cut-off": KM.where(KM < 30, 0).to_csv(),
    "inverse distances": (1 / KM).replace(np.inf, 0).to_csv(),
    "all pairs": KM.rename_axis(index="a", columns="b").stack().rename("distance").to_csv(),
}


@pytest.mark.parametrize("text", DISTANCES.values(), ids=DISTANCES)
def test_distances_are_warned_of(write, text):
    assert noted(in_a_row(write("n.csv", text)).notes, "Warning", "distances or flows")


@pytest.mark.parametrize("matrix", [SQUARE, pd.DataFrame(CHAIN)], ids=["labelled", "bare"])
def test_a_frame_as_a_matrix(matrix):
    assert in_a_row(matrix).adjacency.toarray().tolist() == CHAIN.tolist()


def test_zeros_of_unknown_meaning_are_warned_of(write):
    country = in_a_row(write("n.csv", "a,b,by_land\n1,2,1\n2,3,0\n3,4,1\n"))
    assert country.adjacency.nnz == 6
    assert noted(country.notes, "Warning", "--where adjacency:by_land=1")


def test_a_list_that_gives_no_border_is_warned_of(write):
    assert noted(in_a_row(write("n.csv", "a,b\n1,Ash\n2,Birch\n3,3\n")).notes, "Warning", "gives no borders")


def test_no_selection_is_offered_that_would_lose_borders(write):
    country = in_a_row(write("n.csv", "a,b,roads\n1,2,1\n2,3,0\n3,4,2\n4,5,2\n"))
    assert noted(country.notes, "Warning", "remove those rows")
    assert not noted(country.notes, "--where")


def test_a_list_without_rows_is_warned_of(write):
    country = in_a_row(write("n.csv", "from,to\n"))
    assert country.adjacency.nnz == 0
    assert noted(country.notes, "Warning", "no borders")


def test_a_row_number_and_a_constant_deny_no_border(write):
    country = in_a_row(write("n.csv", "a,b,OID,NODE_COUNT\n1,2,0,0\n2,3,1,0\n3,4,2,0\n4,5,3,0\n"))
    assert country.adjacency.toarray().tolist() == CHAIN.tolist()
    assert not noted(country.notes, "Warning")


@pytest.mark.parametrize("overlap", [3.5, 350])
def test_a_zero_among_distinct_measurements_is_warned_of(write, overlap):
    country = in_a_row(write("n.csv", f"a,b,overlap\n1,2,{overlap}\n2,3,0\n3,4,125\n4,5,7\n"))
    assert noted(country.notes, "Warning", "0 under 'overlap'")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b,km\n1,2,3\n3,2,4.5\n", {}),
        ("Length (km),a,b\n3,1,2\n3,2,1\n4.5,3,2\n,2,3\n", {}),
        ("a,b,length_m\n1,2,3000\n2,3,4500\n", {}),
        ("a,b,shared\n1,2,3\n2,3,4.5\n", {"columns": {"length": "shared"}}),
        ("a,b,km\n1,2,1\n1,2,2\n2,1,3\n2,3,4.5\n", {}),
    ],
)
def test_lengths(write, text, options):
    lengths = in_a_row(write("n.csv", text), **options).border_lengths
    assert (lengths[0, 1], lengths[1, 0], lengths[1, 2], lengths.sum()) == (3, 3, 4.5, 15)


@pytest.mark.parametrize("header", ["length", "distance_km"])
def test_a_length_is_not_guessed(write, header):
    country = in_a_row(write("n.csv", f"a,b,{header}\n1,2,30\n2,3,45\n"))
    assert country.border_lengths is None
    assert noted(country.notes, header, "--column length=")


def test_flawed_lengths(write):
    assert noted(in_a_row(write("n.csv", "a,b,km\n1,2,3\n2,1,5\n")).notes, "Warning", "3 and 5 km")
    with pytest.raises(InputError, match="row 3: the border has no length"):
        in_a_row(write("n.csv", "a,b,km\n1,2,3\n2,3,\n"))


def test_a_length_of_zero_is_a_corner(write):
    path = write("n.csv", "a,b,km\n1,2,3\n2,3,0\n3,4,1\n")
    assert in_a_row(path).adjacency[1, 2]
    assert not in_a_row(path, borders="edge").adjacency[1, 2]


def test_the_borders_of_merged_areas_add_up(write):
    path = write("n.csv", "a,b,km\n1,p,3\np,1,3\nq,1,4\np,q,50\n3,q,6\n")
    lengths = in_a_row(path, crosswalk={"p": "2", "q": "2"}).border_lengths
    assert (lengths[0, 1], lengths[1, 2], lengths.sum()) == (7, 6, 26)


def test_neighbours_across_empty_land_share_no_length(write, folder):
    write("land/areas.csv", AREAS + "9,Park,0,North\n")
    country = read_country(folder, adjacency=write("n.csv", "a,b,km\n0101,9,5\n9,0203,6\n0203,1104,7\n"))
    assert country.adjacency[0, 2]
    assert (country.border_lengths[0, 2], country.border_lengths[2, 3]) == (0, 7)
