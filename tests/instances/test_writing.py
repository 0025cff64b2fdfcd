import csv
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from regionopt import Country, Division, InputError, Spread, instances, read_country, read_division
from tests.instances.samples import assert_is_the_sample, small_country

AWKWARD = ["=1+1", "+31", "-x", "@sum", "'=kept", "'t Zand", 'a "b", c;d', "NA", "Łódź", "two\nlines", "1e5", "#1"]


def chain(ids, names, groups):
    areas = pd.DataFrame({"id": ids, "name": names, "population": 1234.567, "zone": groups})
    return Country.from_frames(areas, pd.DataFrame({"origin": ids[1:], "destination": ids[:-1], "trips": 1.125}))


def assert_same(read, country):
    assert (read.name, read.ids, read.names, read.groups) == (country.name, country.ids, country.names, country.groups)
    assert np.array_equal(read.population, country.population)
    assert (read.flows != country.flows).nnz == 0


def test_names_stay_text_and_read_back(tmp_path):
    country = chain(AWKWARD, AWKWARD[::-1], AWKWARD)
    assert_same(read_country(instances.write_country(country, tmp_path / "out")), country)
    with open(tmp_path / "out" / "areas.csv", encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    division = Division(country, np.arange(len(country)) % 3)
    assert read_division(instances.write_table(division.to_series(), tmp_path / "d.csv"), country) == division


@settings(max_examples=40)
@given(st.lists(st.text("a'=-+@\",;\t|é1. ", min_size=1).map(str.strip).filter(bool), min_size=2, max_size=5))
def test_any_names_read_back(tmp_path_factory, names):
    country = chain([f"a{at}" for at in range(len(names))], names, "one")
    assert_same(read_country(instances.write_country(country, tmp_path_factory.mktemp("out"))), country)


def test_a_whole_country_reads_back(tmp_path):
    demo = instances.demo(40)
    cases = pd.DataFrame(np.arange(120).reshape(3, 40) / 7, pd.date_range("2020-01-01", periods=3), demo.ids)
    country = replace(demo, cases=cases, states={"even": Spread()}, credit="nobody")
    read = read_country(instances.write_country(country, tmp_path / "out"))
    assert_same(read, country)
    assert (read.credit, read.notes) == (country.credit, country.notes)
    assert (read.adjacency != country.adjacency).nnz == 0
    assert read.boundaries.shapes == country.boundaries.shapes
    assert np.array_equal(read.cases, cases)
    assert read.states["even"].infected.sum() > 0


def test_negative_numbers_stay_numbers(tmp_path):
    path = instances.write_table(pd.DataFrame({"-x": [-1.5], "y": ["-1.5"]}), tmp_path / "t.csv")
    assert path.read_text().splitlines() == ["'-x,y", "-1.5,'-1.5"]


def test_a_failed_write_leaves_nothing_and_loses_nothing(tmp_path):
    country = instances.demo(5)
    with pytest.raises(InputError, match="cannot be a file's name"):
        instances.write_country(replace(country, states={"a/b": Spread()}), tmp_path / "out")
    assert not list(tmp_path.iterdir())
    (tmp_path / "mine.txt").write_text("keep")
    with pytest.raises(InputError, match="in the way"):
        instances.write_country(country, tmp_path)
    with pytest.raises(InputError, match="cannot write"):
        instances.write_table(country.to_frame(), tmp_path / "mine.txt" / "t.csv")
    assert (tmp_path / "mine.txt").read_text() == "keep"


def test_the_current_folder_is_filled_and_not_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instances.write_country(small_country(), ".")
    assert sorted(os.listdir()) == ["about.json", "areas.csv", "flows.csv"]
    assert_is_the_sample(read_country("."))


@pytest.mark.parametrize("totals", [[4], [4, 8], [4, 4, 4], [10, 20, 40, 80], [9, 2, 7, 1]])
def test_a_saved_series_of_cases_opens_however_short_or_smooth(write, folder, totals):
    days = ",".join(f"2020-03-{day:02}" for day in range(1, len(totals) + 1))
    write("land/cases.csv", f"id (cumulative cases),{days}\r\n0101,{','.join(map(str, totals))}\r\n")
    assert read_country(folder).cases["0101"].tolist() == totals
