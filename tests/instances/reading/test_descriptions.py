"""Tables that say, in a header, a title or a column, that their numbers are not the count that the model needs."""

import pandas as pd
import pytest

from regionopt import InputError, read_cases, read_country
from tests.instances.reading.advice import recommended, with_flags
from tests.instances.samples import noted, small_country

FLOWS = pd.DataFrame({"from": [1, 2], "to": [2, 1], "trips": [800, 300]})


def warnings_for(write, areas, **options):
    notes = read_country(areas=write("a.csv", areas), flows=FLOWS, **options).notes
    return [note for note in notes if note.startswith("Warning")]


@pytest.mark.parametrize("header", ["adult population", "voting_age_population", "Ausländische Bevölkerung"])
def test_a_header_that_may_restrict_the_people_is_warned_of(write, header):
    (warning,) = warnings_for(write, f"id,{header}\n1,7001\n2,7514\n")
    assert header in warning
    assert "only some of the people" in warning


def test_naming_the_column_confirms_an_unknown_word_but_not_a_known_subgroup(write):
    assert not warnings_for(write, "id,de jure population\n1,7001\n2,7514\n", columns={"population": "2"})
    assert warnings_for(write, "id,adults\n1,7001\n2,7514\n", columns={"population": "2"})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,sex,population\n1,F,7001\n2,F,7514\n", "'sex F'"),
        ("id,age,population\n1,Y_GE65,7001\n2,Y_GE65,7514\n", "'age Y_GE65'"),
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
        ("from,to,unit,weekly trips\n0101,0102,thousands,70\n", "--flow-scale 142.857143", 10_000),
    ],
)
def test_the_scale_for_a_stated_period_gives_the_trips_of_a_day(write, folder, text, flag, trips):
    write("land/flows.csv", text)
    assert noted(read_country(folder).notes, "Warning", "it says", f"{flag} ")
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
