import warnings
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from tests.oracle import random_country

AREAS = pd.DataFrame({"id": ["1", "2", "3"], "name": ["Uden", "Oss", "Veghel"], "population": [4e4, 9e4, 3e4]})


def country(origin=("1", "2"), destination=("2", "3"), trips=(100, 50), areas=AREAS):
    return ro.Country.from_frames(areas, pd.DataFrame({"origin": origin, "destination": destination, "trips": trips}))


def problem(**options):
    return ro.Problem(country(), ro.Outbreak("Uden"), **options)


def one_entry(origin, destination, value):
    matrix = np.zeros((3, 3))
    matrix[origin, destination] = value
    return matrix


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: ro.Parameters(tested_fraction=1.5), "tested_fraction must be a number from 0 to 1, got 1.5"),
        (lambda: ro.Parameters(reproduction_number=float("nan")), "reproduction_number must be a number above 0"),
        (lambda: ro.Parameters(latent_period=0.01), "set steps_per_day to 100"),
        (lambda: problem(parameters=ro.Parameters(reproduction_number=500)), "reproduction_number|R "),
        (lambda: problem(horizon=0), "horizon must be a whole number"),
        (lambda: country(trips=(100, -5)), "from Oss to Veghel is -5"),
        (lambda: replace(country(), stay_days=one_entry(0, 1, np.nan)), "stay_days, the entry from Uden to Oss is nan"),
        (lambda: replace(country(), trip_worth=one_entry(2, 0, 1)), "above 0 from Veghel to Uden, with no trips"),
        (
            lambda: replace(country(), adjacency=one_entry(0, 1, 1), border_lengths=one_entry(0, 1, -2)),
            "border_lengths, the entry from Uden to Oss is -2",
        ),
        (lambda: replace(country(), adjacency=np.ones((2, 2))), r"3 areas but the adjacency has shape \(2, 2\)"),
        (lambda: country(destination=("1", "2")), "no flows between different areas"),
        (lambda: country(destination=("2", "Vegel")), "unknown area 'Vegel'; did you mean 'Veghel'"),
        (lambda: country(areas=AREAS.assign(population=[1, 0, 2])), "population of Oss must be above 0"),
        (lambda: ro.Problem(country(), ro.Outbreak("Udem")), "did you mean 'Uden'"),
        (lambda: ro.Problem(country(), ro.Outbreak("Uden", exposed=1e6)), "cannot expose 1,000,000 people in Uden"),
        (lambda: ro.Problem(country()), "say where the infections are"),
        (lambda: ro.Problem(country(), ro.Spread), r"write Spread\(...\)"),
        (lambda: problem(parameters={"reproduction_number": 2}), r"made with Parameters\(...\), got dict"),
        (lambda: problem().linearise(np.ones(3)), "a share for each of 2 pairs, got 3"),
        (lambda: problem(immune=[[0.1, 0.2], [0.1]]), "immune share needs one number for each area"),
        (lambda: ro.State(("1",), [["many"]] * 6), "counts must be numbers"),
        (lambda: country(areas="areas.csv"), "areas table must be a DataFrame, got str"),
        (lambda: ro.State.from_frame(country(), {"exposed": [1]}), "state table must be a DataFrame, got dict"),
        (lambda: ro.reproduction_number(problem(), ro.Parameters()), "reproduction_number takes a Country"),
        (lambda: ro.next_generation_matrix(country(), None), "next_generation_matrix takes Parameters"),
        (lambda: ro.Change.between("open", "closed"), "later division must be a Division"),
        (lambda: ro.load_result(None), "takes the path of a file or folder"),
        (lambda: ro.load_result("answer", country()), "load_result takes a Problem"),
        (lambda: ro.Row(infections=1, upper=None), "upper limit must be a number, or be left out; got None"),
        (lambda: ro.Row(infections=1, lower=np.nan), "lower limit must be a number"),
        (lambda: ro.Row(infections=1, lower=2, upper=1), "lower limit 2 is above its upper limit 1"),
        (
            lambda: ro.solve(ro.Problem(country(), ro.Spread(0))),
            r"nobody is infected at the start, so γ\* is undefined",
        ),
        (lambda: ro.solve(problem(parameters=ro.Parameters(tested_fraction=1))), "prevents no infections"),
        (lambda: ro.solve(problem(), gamma=-1), "gamma must be a number"),
        (lambda: ro.solve(problem(), time_limit=-1), "time_limit must be a number"),
        (lambda: ro.solve(problem(), seed=1.5), "seed must be a whole number"),
        (lambda: ro.solve(country()), "solve takes a Problem"),
        (lambda: problem().evaluate("province"), "unknown grouping column 'province'"),
        (lambda: problem().evaluate({"Uden": 1, "Oss": 1}), "leaves out Veghel"),
        (lambda: problem().evaluate({"Oss": None, "Uden": 1, "Veghel": 1}), "gives no region for Oss"),
        (lambda: problem().evaluate({1: ["Uden", "Oss"], 2: ["Veghel"]}), "not each region to its areas"),
        (lambda: problem().evaluate([["Uden", "Oss"], ["Veghel"]]), "a label for each of 3 areas, got 2"),
        (lambda: problem().evaluate([["Uden"], [], ["Oss", "Veghel"]]), "must be one number or name"),
        (lambda: problem().evaluate(AREAS), r"got DataFrame of shape \(3, 3\)"),
        (lambda: ro.Division.of(problem(), "open"), "takes a Country, such as problem.country; got Problem"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(attempt, cause):
    with pytest.raises(ro.InputError, match=cause) as caught:
        attempt()
    assert "\n" not in str(caught.value)


def test_a_division_is_the_same_however_it_is_given():
    land = random_country(0, 8)
    groups = pd.Series(land.groups["province"], index=land.ids)
    by_name = dict(zip(land.names, groups, strict=True))
    forms = [groups, groups[::-1], by_name, groups.to_numpy(), ro.Division.of(land, "province").to_series()]
    assert {ro.Division.of(land, form) for form in forms} == {ro.Division.of(land, "province")}


@pytest.mark.parametrize("column", ["open", "closed"])
def test_a_column_called_open_or_closed_counts_only_where_it_is_named(column):
    with_column = ro.Problem(country(areas=AREAS.assign(**{column: ["yes", "no", "no"]})), ro.Outbreak("Uden"))
    with pytest.warns(UserWarning, match=f"taken for the column of that name, not for the {column} country") as caught:
        assert with_column.evaluate(column).division.region_count == 2
    assert [warning.filename for warning in caught] == [__file__]
    plain = problem()
    with warnings.catch_warnings(action="error"):
        assert with_column.transmission_probability == plain.transmission_probability
        assert with_column.gamma_star == plain.gamma_star
        assert with_column.reproduction_number() == plain.reproduction_number("open")
        assert with_column.trajectory().equals(plain.trajectory("open"))
        assert ro.simulate(with_column).deterministic.infections == plain.evaluate("open").infections
        result = ro.solve(with_column)
        assert result.division.labels.tolist() == ro.solve(plain).division.labels.tolist()
        assert f"column {column}" in str(result)


@pytest.mark.parametrize(
    "labels", [["closed", "closed", "rest"], {"Veghel": "rest", "Uden": "closed", "Oss": "closed"}]
)
def test_the_label_closed_closes_nothing_and_says_so(labels):
    with pytest.warns(UserWarning, match="Uden and Oss are taken as one region called 'closed'"):
        ro.Division.of(country(), labels)


@pytest.mark.parametrize("labels", [np.array([1, np.nan, np.nan]), ["north", np.nan, None]])
def test_areas_without_a_label_form_one_region_with_a_warning(labels):
    with pytest.warns(UserWarning, match="no label for Oss and Veghel"):
        assert ro.Division.of(country(), labels).labels.tolist() == [1, 0, 0]


def test_an_id_that_pandas_read_as_missing_keeps_its_trips_with_a_warning():
    land = country(destination=("2", np.nan), areas=AREAS.assign(id=["1", "2", np.nan]))
    assert land.daily_trips == 150
    (warning,) = land.notes
    assert "no id in row 2, so that area is called 'nan'" in warning


@pytest.mark.parametrize("kind", [ro.Within, ro.KeepWhole])
def test_an_empty_list_of_groups_constrains_nothing_and_says_so(kind):
    provinces = ro.Problem(country(areas=AREAS.assign(province=["a", "a", "b"])), ro.Outbreak("Uden"))
    answer = ro.evaluate(provinces, [0, 1, 1], constraints=[kind("province", [])])
    assert not answer.broken
    assert "lists no group, so it has no effect" in " ".join(answer.notes)


@pytest.mark.parametrize("limit", [np.array(0.5), Decimal("0.5")])
def test_a_rows_limit_may_be_any_kind_of_number(limit):
    assert not ro.Row(regions=1, upper=limit).allows(problem().evaluate("open"))


def test_regions_are_numbered_by_population_and_cannot_be_changed():
    division = ro.Division(country(), [7, 3, 7])
    assert division.to_dict() == {"1": 2, "2": 1, "3": 2}
    assert division.trips_lost().tolist() == [1, 1, 1]
    with pytest.raises(ValueError, match="read-only"):
        division.labels[0] = 5


def test_trips_inside_an_area_are_dropped():
    assert np.array_equal(country(("1", "1"), ("1", "2"), (999, 7)).flows.toarray().sum(), 7)


def test_of_two_columns_that_differ_only_in_case_the_exact_one_is_taken():
    land = country(areas=AREAS.assign(Level=[1, 1, 2], level=[1, 2, 2]))
    assert land.group_names("level") == ("1", "2", "2")
    assert land.group_names("Level") == land.group_names("LEVEL") == ("1", "1", "2")
    assert land.with_contact_factor("level").contact_factors.tolist() == [1, 2, 2]


def test_an_area_with_no_name_goes_by_its_id():
    assert country(areas=AREAS.assign(name=["Uden", None, "Veghel"])).names == ("Uden", "2", "Veghel")


def test_a_misspelt_compartment_is_not_dropped_in_silence():
    frame = pd.DataFrame({"id": [1], "population": [4e4], "province": ["Brabant"], "exposed": [10]})
    assert not ro.Problem(country(), ro.State.from_frame(country(), frame)).warnings
    (warning,) = ro.Problem(country(), ro.State.from_frame(country(), frame.assign(infectious=500))).warnings
    assert "infectious_tested, infectious_untested" in warning
    assert "did not use 'infectious'" in warning
