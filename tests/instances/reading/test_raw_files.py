"""Each publisher's file loads through the public readers, and its totals match a plain sum over the file."""

import csv
import json

import numpy as np
import pandas as pd
import pytest

from regionopt import Division, Parameters, ReportedCases, read_cases, read_country, read_division, read_state
from regionopt.cases.reported import daily_states
from tests.instances.samples import noted


@pytest.fixture(scope="module")
def rivm(raw, netherlands):
    return read_cases(raw("COVID-19_aantallen*"), netherlands, crosswalk=raw("koppeltabel.csv"))


def test_rivm(raw, rivm):
    rows = pd.read_csv(raw("COVID-19_aantallen*"), sep=";").dropna(subset="Municipality_code")
    np.testing.assert_allclose(rivm.sum(axis=1), rows.groupby("Date_of_report")["Total_reported"].sum())
    assert noted(rivm.attrs["notes"], "1,548 rows", "no known area")
    assert noted(rivm.attrs["notes"], "downward 402 times")


def test_rivm_without_a_crosswalk_says_what_is_lost(raw, netherlands):
    notes = read_cases(raw("COVID-19_aantallen*"), netherlands).attrs["notes"]
    assert noted(notes, "no cases are reported for", "--crosswalk")


def test_concentration_follows_the_published_series(data, netherlands, rivm):
    published = pd.read_csv(data / "netherlands/published/concentration.csv", index_col=0, parse_dates=True)
    ours = pd.Series({day: state.concentration for day, state in daily_states(netherlands, rivm, Parameters())})
    assert len(ours) == len(rivm) - 5 - 4
    assert (ours - published["concentration"][ours.index]).abs().max() < 0.03


def test_corona_watch(raw, netherlands):
    cases = read_cases(raw("rivm_corona_in_nl.csv"), netherlands, crosswalk=raw("koppeltabel.csv"))
    rows = pd.read_csv(raw("rivm_corona_in_nl.csv")).query("Gemeentecode > 0")
    assert cases.iloc[-1].sum() == pytest.approx(rows.groupby("Gemeentecode")["Aantal"].last().sum())
    assert cases.iloc[0]["GM0855"] == cases.iloc[0].sum() == 1


def test_johns_hopkins(raw, united_states):
    cases = read_cases(raw("time_series*"), united_states)
    rows = pd.read_csv(raw("time_series*"))
    counties = rows[rows["FIPS"].isin([int(area) for area in united_states.ids])]
    assert cases.sum(axis=1).tolist() == counties.iloc[:, 11:].sum().tolist()
    assert noted(cases.attrs["notes"], f"{len(rows) - len(counties)} rows", "no known area")
    state = ReportedCases(cases, "2020-03-20").to_state(united_states, Parameters())
    np.testing.assert_allclose(state.counts, united_states.states["2020-03-20"].counts, atol=1e-6)


def test_cbs_key_figures(raw):
    country = read_country(areas=raw("Gemeenten_kerncijfers*"), flows=np.ones((355, 355)))
    rows = pd.read_csv(raw("Gemeenten_kerncijfers*"), sep=";", encoding="latin-1")
    assert country.population.sum() == rows["a_inw"].sum()
    assert country.names[country.areas.position("GM1970")] == "Noardeast-Fryslân"


def test_cbs_matrix_and_boundaries_in_degrees(raw):
    features = json.loads(raw("gemeente_2014.geojson").read_bytes())["features"]
    areas = pd.DataFrame([feature["properties"] for feature in features]).assign(population=1e5)
    country = read_country(
        areas=areas,
        flows=raw("Van_2014.csv"),
        boundaries=raw("gemeente_2014.geojson"),
        flow_scale=1000,
        drop_unknown=True,
    )
    with raw("Van_2014.csv").open() as file:
        cells = np.array([row[1:-2] for row in csv.reader(file, delimiter=";")][:-2])
    thousands = np.where(cells == "-", "0", cells).astype(float)
    assert country.daily_trips == pytest.approx(1000 * (thousands.sum() - thousands.trace()))
    assert country.boundaries.in_degrees
    assert None not in country.boundaries.shapes


def test_portuguese_workbook(data, raw):
    country = read_country(data / "portugal", flows=raw("all_data.xlsx"), drop_unknown=True, flow_scale=0.5)
    assert (country.flows != read_country(data / "portugal").flows).nnz == 0


def test_county_populations(raw, united_states):
    """The other American files are compared with the same country in the test of the built-in data set."""
    country = read_country(areas=raw("CountyPopulation.csv"), flows=united_states.flows)
    assert (country.ids, country.names) == (united_states.ids, united_states.names)
    assert country.population.sum() == 328_239_523


def test_population_estimates_keep_no_total_of_areas_without_trips(raw):
    columns = {"population": "POP_ESTIMATE_2018"}
    country = read_country(areas=raw("PopulationEstimates.csv"), flows=raw("commute_data*"), columns=columns)
    assert (len(country), country.population.sum()) == (3142 + 78, 327_167_434 + 3_195_153)


def test_population_estimates(raw):
    country = read_country(
        areas=raw("PopulationEstimates.csv"),
        flows=raw("commute_data*"),
        columns={"population": "POP_ESTIMATE_2018"},
        skip=r"72\d+",
    )
    assert (len(country), country.population.sum()) == (3142, 327_167_434)
    assert list(country.groups) == ["State"]


@pytest.mark.parametrize(
    ("file", "name"),
    [("historical0310", "2020-03-10"), ("historical0421", "2020-04-21"), ("evenly*", "even"), ("concentrated", "uden")],
)
def test_the_authors_states(raw, netherlands, file, name):
    np.testing.assert_allclose(read_state(raw(f"{file}.csv"), netherlands).counts, netherlands.states[name].counts)


@pytest.mark.parametrize(("file", "column"), [("Provinces.csv", "province"), ("Security*", "security_region")])
def test_the_authors_divisions(raw, netherlands, file, column):
    assert read_division(raw(file), netherlands) == Division.of(netherlands, column)
