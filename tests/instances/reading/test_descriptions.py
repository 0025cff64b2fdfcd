"""Tables that say, in a header, a title or a column, that their numbers are not the count that the model needs."""

import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, read_cases, read_country
from tests.instances.reading.advice import recommended, with_flags
from tests.instances.reading.offices.files import workbook
from tests.instances.samples import noted, small_country

FLOWS = pd.DataFrame({"from": [1, 2], "to": [2, 1], "trips": [800, 300]})


def warnings_for(write, areas, **options):
    notes = read_country(areas=write("a.csv", areas), flows=FLOWS, **options).notes
    return [note for note in notes if note.startswith("Warning")]


@pytest.mark.parametrize("header", ["adult population", "voting_age_population", "Ausländische Bevölkerung", "pop_65"])
def test_a_header_that_may_restrict_the_people_is_warned_of(write, header):
    (warning,) = warnings_for(write, f"id,{header}\n1,7001\n2,7514\n")
    assert header in warning
    assert "only some of the people" in warning


def test_a_year_of_the_nineties_is_no_age(write):
    assert not warnings_for(write, "id,pop_99\n1,7001\n2,7514\n")


def test_naming_the_column_confirms_an_unknown_word_but_not_a_known_subgroup(write):
    assert not warnings_for(write, "id,de jure population\n1,7001\n2,7514\n", columns={"population": "2"})
    assert warnings_for(write, "id,adults\n1,7001\n2,7514\n", columns={"population": "2"})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,sex,population\n1,F,7001\n2,F,7514\n", "'sex F'"),
        ("id,age,population\n1,Y_GE65,7001\n2,Y_GE65,7514\n", "'age Y_GE65'"),
        ("id,Nationalität,population\n1,Ausländer,7001\n2,Ausländer,7514\n", "'Nationalität Ausländer'"),
        ("Age:,Aged 16 to 64\n\nid,name,population\n1,Ash,7001\n2,Birch,7514\n", "'Age:,Aged 16 to 64'"),
        ("Gender:,Female\n\nid,name,population\n1,Ash,7001\n2,Birch,7514\n", "'Gender:,Female'"),
        ("Residents (x 1,000)\n\nid,name,population\n1,Ash,701\n2,Birch,751\n", "--population-scale 1000 "),
        ("Unit,1000 persons\n\nid,name,population\n1,Ash,701\n2,Birch,751\n", "--population-scale 1000 "),
        ("id,Population (10000 persons)\n1,701\n2,751\n", "--population-scale 10000"),
        ("Population par commune (en milliers)\n\nid,nom,population\n1,Ash,701\n2,Birch,751\n", "-scale 1000 "),
    ],
)
def test_a_stated_subgroup_or_multiple_is_warned_of(write, text, said):
    assert noted(warnings_for(write, text), said)


@pytest.mark.parametrize(
    "text",
    [
        "id,Estimated resident population 2020\n1,7001\n2,7514\n",
        "id,MS_POPULATION\n1,7001\n2,7514\n",
        "id,Bevölkerung am 31.12.2020\n1,7001\n2,7514\n",
        "id,Bevölkerung am 01.07.2020\n1,7001\n2,7514\n",
        "id,sex,age,race,population\n1,Persons,0 and over,All races,7001\n2,Persons,0 and over,All races,7514\n",
        "id,kjønn,alder,population\n1,Begge kjønn,Alder i alt,7001\n2,Begge kjønn,Alder i alt,7514\n",
        "id,gender,race,population\n1,Male and female,Any,7001\n2,Male and female,Any,7514\n",
        "id,sex,age,population\n1,T,TOTAL,7001\n2,T,TOTAL,7514\n",
        "id,age,population\n1,0-64,6001\n1,65+,1000\n2,0-64,6514\n2,65+,1000\n",
        "Towns of over 2 thousand people\n\nid,name,population\n1,Ash,7001\n2,Birch,7514\n",
    ],
)
def test_everybody_needs_no_warning(write, text):
    assert not warnings_for(write, text)


@pytest.mark.parametrize(
    ("text", "flag", "trips"),
    [
        ("from,to,trips per week\n0101,0102,70000\n", "--flow-scale 0.142857", 10_000),
        ("Monthly trips\n\nfrom,to,n\n0101,0102,90000\n", "--flow-scale 0.033333", 3000),
        ("Trips per week\n\n,0101,0102\n0101,0,70000\n0102,0,0\n", "--flow-scale 0.142857", 10_000),
        ("from,to,trips per day (thousands)\n0101,0102,40\n", "--flow-scale 1000", 40_000),
        ("week,from,to,n\n2020-W10,0101,0102,70000\n", "--flow-scale 0.142857", 10_000),
        ("date,from,to,n\n03/16/20 - 03/22/20,0101,0102,70000\n", "--flow-scale 0.142857", 10_000),
        ("date,from,to,n\n2020-03-02,0101,0102,70000\n2020-03-09,0101,0102,70000\n", "--flow-scale 0.142857", 10_000),
        ("week,from,to,trips on any day\n2020-W10,0101,0102,70000\n", "--flow-scale 0.142857", 10_000),
        ("year,month,from,to,n\n2020,4,0101,0102,90000\n", "--flow-scale 0.033333", 3000),
        ("from,to,unit,weekly trips\n0101,0102,thousands,70\n", "--flow-scale 142.857143", 10_000),
    ],
)
def test_the_scale_for_a_stated_period_gives_the_trips_of_a_day(write, folder, text, flag, trips):
    write("land/flows.csv", text)
    assert noted(read_country(folder).notes, "Warning", "if ", f"{flag} ")
    assert with_flags(folder, flag).daily_trips == pytest.approx(trips, rel=1e-4)


@pytest.mark.parametrize("title", ["Annual statistics of commuting", "Annual trips, as an average per day"])
def test_a_year_that_is_not_the_unit(write, folder, title):
    write("land/flows.csv", f"{title}\n\nfrom,to,n\n0101,0102,9000\n")
    assert not noted(read_country(folder).notes, "it says")


def reports(header, spacing, count=70):
    days = pd.date_range("2021-03-13", periods=4, freq=f"{spacing}D")
    return pd.DataFrame({"date": days, "id": "0101", header: count})


@pytest.mark.parametrize(
    ("header", "spacing", "count", "said"),
    [
        ("weekly cases", 1, 70, "a case may count several times"),
        ("weekly cases", 7, 70, None),
        ("cases_7_days", 1, 70, "a case may count several times"),
        ("cases_past_week", 1, 70, "keep one in 7 days"),
        ("cases_last_14_days", 7, 70, "keep one in 14 days"),
        ("cases_last_14_days", 14, 70, None),
        ("cases_100k", 1, 70, "may be rates"),
        ("average daily cases", 7, 70, "7 times as many"),
        ("average daily cases", 1, 70.5, None),
        ("incidence", 1, 70.5, "may be rates"),
        ("incidence", 1, 70, None),
    ],
)
def test_cases_for_another_period_and_rates_are_warned_of(header, spacing, count, said):
    cases = read_cases(reports(header, spacing, count), small_country(), counts="daily", columns={"cases": header})
    warnings = [note for note in cases.attrs["notes"] if note.startswith("Warning")]
    assert [said in warning for warning in warnings] == ([True] if said else [])


def test_a_rolling_sum_is_neither_read_nor_recommended():
    with pytest.raises(InputError, match="only if its header misleads") as caught:
        read_cases(reports("newCasesRollingSum", 1, [70, 65, 81, 77]), small_country())
    assert not recommended(str(caught.value))[0]


def test_a_week_in_its_header_does_not_hide_the_count():
    assert read_cases(reports("new cases this week", 7), small_country()).iloc[-1, 0] == 280


def test_the_name_of_a_sheet_describes_its_counts(write):
    book = workbook(("Females", [["id", "population"], [1, 7001], [2, 7514]]))
    assert noted(read_country(areas=write("a.xlsx", book), flows=FLOWS).notes, "Warning", "'Females'")


def test_one_mode_is_warned_of_unless_it_was_selected(write, folder):
    write("land/flows.csv", "from,to,mode,n\n0101,0102,Bicycle,9000\n0203,1104,Bicycle,700\n")
    assert noted(read_country(folder).notes, "Warning", "'mode Bicycle'", "only some of the trips")
    assert not noted(read_country(folder, where={"mode": "Bicycle"}).notes, "Warning")


@pytest.mark.parametrize(
    ("name", "header", "constant", "said"),
    [
        ("c.csv", "age,new cases", "60+", "only some of the cases"),
        ("c.csv", "metric,value", "deathsByDay", "may not be cases"),
        ("deaths.csv", "source,value", "Agency", "may not be cases"),
        ("cases_and_deaths.csv", "source,value", "Agency", None),
        ("deaths.csv", "source,cases", "Agency", None),
    ],
)
def test_counts_that_are_not_all_cases_are_warned_of(write, name, header, constant, said):
    path = write(name, f"date,id,{header}\n2021-03-13,0101,{constant},7\n2021-03-14,0101,{constant},5\n")
    notes = read_cases(path, small_country(), counts="daily").attrs["notes"]
    assert [said in note for note in notes if note.startswith("Warning")] == ([True] if said else [])


@pytest.mark.parametrize(
    ("header", "categories", "said"),
    [
        ("sex", ["Personen", "darunter weiblich"], "count twice"),
        ("race", ["White", "Black", "Hispanic (any race)"], "count twice"),
        ("sex", ["Female", "Unknown"], "not the other sex"),
        ("age", range(16, 65), "leave out some ages"),
        ("age", range(1, 102), None),
        ("age", range(1, 19), None),
        ("sex", ["Männer", "W"], None),
        ("sex", ["Man", "Vrouw"], None),
    ],
)
def test_categories_that_are_no_partition_are_warned_of(write, header, categories, said):
    people = np.random.default_rng(0).integers(900, 9000, (2, len(categories)))
    rows = [f"{area + 1},{categories[at]},{count}\n" for (area, at), count in np.ndenumerate(people)]
    warnings = warnings_for(write, f"id,{header},population\n" + "".join(rows), totals="keep")
    assert [said in warning for warning in warnings if "a.csv" in warning] == ([True] if said else [])


@pytest.mark.parametrize(
    "text",
    [
        "year,month,from,to,average daily trips\n2020,4,0101,0102,9000\n",
        "week,from,to,trips per day\n2020-W10,0101,0102,9000\n",
        "date,from,to,n\n2020-03-16T00:00/2020-03-17T00:00,0101,0102,9000\n",
        "Residents aged 16 and over in employment\n\nfrom,to,n\n0101,0102,9000\n",
        "from,to,purpose,n\n0101,0102,Work,9000\n",
    ],
)
def test_the_commuters_of_one_day_need_no_warning(write, folder, text):
    write("land/flows.csv", text)
    country = read_country(folder)
    assert country.daily_trips == 9000
    assert not noted(country.notes, "Warning", "if each count")
    assert not noted(country.notes, "Warning", "it says")


@pytest.mark.parametrize(
    "size", ["towns under 100k", "cities of 100,000 or more", "towns of 50K to 100K", "towns over 20 000"]
)
def test_the_size_of_a_town_is_neither_a_denominator_nor_an_age(size):
    cases = read_cases(reports(f"new cases in {size}", 1), small_country())
    assert cases["0101"].tolist() == [70, 140, 210, 280]
    assert not noted(cases.attrs["notes"], "Warning")


@pytest.mark.parametrize(
    "header",
    [
        "cases per 100k",
        "incidence_100k",
        "rate",
        "cases over 100k",
        "infections over 100,000 people",
        "cases 100k adults and over",
        "population in hospital",
        "cases per 100k in towns under 100k",
        "cases per 1,000,000",
        "cases per 1M",
        "cases/million",
        "Fälle je 1000 Einwohner",
        "active cases",
    ],
)
def test_whole_numbers_under_a_rate_are_not_read_or_recommended(header):
    with pytest.raises(InputError, match="only if its header misleads") as error:
        read_cases(reports(header, 1, [13, 29, 25, 8]), small_country(), counts="daily")
    assert not recommended(str(error.value))[0]


def test_commuters_may_be_called_active():
    areas = pd.DataFrame({"id": [1, 2], "population": [9000, 4000]})
    assert read_country(areas=areas, flows=FLOWS.rename(columns={"trips": "Flux d'actifs"})).daily_trips == 1100
    by_status = pd.concat([FLOWS.assign(status="actifs salariés"), FLOWS.assign(status="autres actifs", trips=[7, 90])])
    assert read_country(areas=areas, flows=by_status).daily_trips == 1197


@pytest.mark.parametrize("header", ["active", "active trips", "actifs", "flow_distance"])
def test_another_count_or_a_distance_is_no_part_of_the_commuters(header):
    areas = pd.DataFrame({"id": [1, 2], "population": [9000, 4000]})
    flows = pd.DataFrame({"from": [1, 2, 1], "to": [2, 1, 1], "commuters": [700, 400, 90], header: [31, 12, 5]})
    country = read_country(areas=areas, flows=flows)
    assert country.daily_trips == 1100
    assert not noted(country.notes, "Warning")


@pytest.mark.parametrize(
    "everybody", [{"Total population": [9000, 4000]}, {"male": [4400, 2100], "female": [4600, 1900]}]
)
def test_everybody_outranks_the_population_in_households(everybody):
    areas = pd.DataFrame({"id": [1, 2], "Population in households": [8100, 3700], **everybody})
    assert read_country(areas=areas, flows=FLOWS).population.tolist() == [9000, 4000]


def test_a_total_with_a_word_for_a_measurement_may_be_the_whole():
    areas = pd.DataFrame({"id": [1, 2], "Population 2020": [6100, 2700], "Total for the area": [9000, 4000]})
    assert noted(read_country(areas=areas, flows=FLOWS).notes, "Warning", "a part of 'Total for the area'")


@pytest.mark.parametrize(
    ("header", "is_warned_of"),
    [
        ("Population in private dwellings", True),
        ("Population ages 0-14 and 65+", True),
        ("Population, all ages", False),
        ("Sum of Population", False),
    ],
)
def test_a_population_beside_the_size_of_its_area(header, is_warned_of):
    areas = pd.DataFrame({"id": [1, 2], header: [9000, 4000], "total_area": [52_000, 31_000]})
    country = read_country(areas=areas, flows=FLOWS)
    assert country.population.tolist() == [9000, 4000]
    assert bool(noted(country.notes, "Warning")) == is_warned_of


def test_a_title_may_be_about_a_column_of_rates(write):
    rows = "2021-03-13,0101,7,1.5\n2021-03-14,0101,5,1.1\n"
    for last_header, is_warned_of in [("rate", False), ("latitude", True), ("index", True), ("% positive", True)]:
        path = write("c.csv", f"Cases per 100 000\n\ndate,id,new cases,{last_header}\n{rows}")
        assert bool(noted(read_cases(path, small_country()).attrs["notes"], "may be rates")) == is_warned_of


@pytest.mark.parametrize(("counts", "is_warned_of"), [([1, None, 4, 2], False), ([7, None, 5, 9], True)])
def test_an_empty_cell_is_zero_where_small_counts_are_shown_and_zeros_are_not(counts, is_warned_of):
    wide = reports("0101", 1, counts).drop(columns="id").assign(**{"0102": 3})
    notes = read_cases(wide, small_country(), counts="daily").attrs["notes"]
    assert bool(noted(notes, "Warning", "are empty")) == is_warned_of
