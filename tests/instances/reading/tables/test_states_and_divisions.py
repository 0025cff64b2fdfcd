"""State files and division files."""

import json

import pandas as pd
import pytest

import regionopt as ro
from regionopt import Division, InputError, read_division, read_state
from tests.instances.samples import AREAS, FLOWS, IDS, POPULATION, frame, noted, small_country

COUNTRY = small_country()
PROVINCES = Division.of(COUNTRY, "province")


def test_a_partial_state(write):
    state = read_state(write("s.csv", "Name;Exposed;Infected not tested;ill\nNA;2,5;10;1\n"), COUNTRY)
    assert state.name == "s"
    assert state.counts[:, 1].tolist() == [1187.5, 2.5, 0, 10, 0, 0]
    assert state.counts.sum(axis=0).tolist() == POPULATION
    assert noted(state.notes, "did not use 'ill'")
    assert noted(state.notes, "no row for Águeda")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,exposed\n0101,1\n101,2\n", "row 3: '101' is also in row 2"),
        ("id,exposed\n0101,1\n0109,2\n", "row 3: unknown area '0109'"),
        ("id,exposed\n0101,-1\n", "row 2: '-1' under 'exposed' is negative"),
        ("id,ill\n0101,1\n", "none of the columns exposed"),
    ],
)
def test_bad_states(write, text, message):
    with pytest.raises(InputError, match=message):
        read_state(write("s.csv", text), COUNTRY)


@pytest.mark.parametrize(
    "text",
    [
        "id,name,region\n0101,Águeda,1\n0102,NA,1\n0203,x,2\n1104,y,2\n",
        "lohko;kunta\nNA;1104\nna;203\nB;102\nb;101\n",
        "0101,7\n0102,7.0\n0203,8\n1104,8\n",
    ],
)
def test_division_files(write, text):
    assert read_division(write("d.csv", text), COUNTRY) == PROVINCES


def test_other_divisions(write):
    saved = write("result.json", json.dumps({"format_version": 1, "division": PROVINCES.to_dict()}))
    for source in ("Province", saved, str(saved), PROVINCES, PROVINCES.to_dict(), PROVINCES.to_series()):
        assert read_division(source, COUNTRY) == PROVINCES
    assert read_division("closed", COUNTRY).region_count == len(IDS)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.csv", "id,region\n0101,1\n0102,1\n", "leaves out Nuenen, Gerwen and 's-Heer"),
        ("d.csv", "id,region\n0101,1\n0102,\n0203,2\n1104,2\n", "row 3: NA has no region"),
        ("d.csv", "id,plan a,plan b\n0101,1,1\n", "--column 'region=plan a'"),
        ("d.json", '{"format_version": 1, "kind": "frontier", "points": []}', "saved frontier, not one division"),
    ],
)
def test_bad_divisions(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_division(write(name, text), COUNTRY)


def test_a_misspelt_column():
    with pytest.raises(InputError, match="did you mean 'province'"):
        read_division("provinse", COUNTRY)


def test_the_folder_of_a_saved_result_gives_its_division(write):
    saved = write("result.json", json.dumps({"format_version": 1, "division": PROVINCES.to_dict()}))
    assert read_division(saved.parent, COUNTRY) == PROVINCES


def test_a_region_called_closed_is_not_taken_for_closed_areas_in_silence():
    country, notes = ro.instances.demo(4), []
    table = pd.DataFrame({"id": country.ids, "region": ["closed", "closed", "1", "1"]})
    assert ro.read_division(table, country, notes=notes).closed_areas == ()
    assert any("read as one region called 'closed'" in note and note.startswith("Warning") for note in notes)


@pytest.mark.parametrize(("last_name", "is_edited"), [("South", False), ("closed", True)])
def test_an_edit_to_the_names_of_regions_alone_is_noted(write, last_name, is_edited):
    text = f"id,region,region_name\n0101,2,North\n0102,2,North\n0203,1,South\n1104,1,{last_name}\n"
    notes = []
    assert read_division(write("division.csv", text), COUNTRY, notes=notes) == PROVINCES
    assert bool(noted(notes, "'region_name' differs")) == is_edited


@pytest.mark.parametrize("column", ["open", "Open"])
def test_the_word_open_means_only_a_column_of_that_very_name(column):
    country = ro.Country.from_frames(frame(AREAS.replace("province", column)), frame(FLOWS))
    notes = []
    expected = Division.by_column(country, column) if column == "open" else Division.open(country)
    assert read_division("open", country, notes=notes) == expected
    assert bool(noted(notes, "not for the open country")) == (column == "open")
