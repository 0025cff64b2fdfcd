"""The balance of people, trips and cases, against known sums."""

import pandas as pd
import pytest

from regionopt import read_cases, read_country
from regionopt.instances.reading.balance import Balance
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.options import ReadingOptions
from tests.instances.samples import noted, small_country

AREAS = """year,id,population
2019,1,7
2020,Total,90113
2020,9,90113
2020,1,52007
2020,2,30101
2020,3,8005
"""
FLOWS = """date,from,to,mode,trips
2020-03-01,1,2,All,9000
2020-03-01,1,2,Car,8000
2020-03-02,2,3,Car,<10
2020-03-02,1,1,Car,700
2020-03-02,1,Abroad,Car,30
2020-03-02,Total,2,Car,999
"""


def test_every_person_and_trip_is_accounted_for(write):
    options = ReadingOptions(where={"year": 2020}, drop_unknown=True, flow_scale=4, population_scale=2)
    context = Context(options)
    read_country(areas=write("a.csv", AREAS), flows=write("f.csv", FLOWS), context=context)
    people = context.balances["areas"]
    assert (people.in_file, people.read) == (3 * 90_113 + 7, 2 * 90_113)
    assert list(people.changes.values()) == [-7, -90_113, 180_226, -180_226]
    trips = context.balances["flows"]
    assert (trips.in_file, trips.read) == (18_729, 18_010)
    assert trips.changes == {
        "in totals or skipped rows": -999,
        "estimated for censored counts": 5,
        "of no known area": -30,
        "that other rows hold too": -8000,
        "by averaging over 2 days": -4852.5,
        "by --flow-scale 4": 14_557.5,
        "inside one area": -1400,
    }


@pytest.mark.parametrize(
    ("counts", "read", "changes"),
    [
        ("daily", 34, {"of no known area": -5}),
        ("cumulative", 25, {"on earlier days of cumulative counts": -11, "of no known area": -3}),
    ],
)
def test_every_case_is_accounted_for(counts, read, changes):
    days = ["2020-03-13", "2020-03-14"] * 2
    table = pd.DataFrame({"date": days, "id": ["0101", "0101", "x", "x"], "cases": [9, 25, 2, 3]})
    context = Context(ReadingOptions(counts=counts))
    read_cases(table, small_country(), context=context)
    balance = context.balances["cases"]
    assert (balance.in_file, balance.read, balance.changes) == (39, read, changes)


def test_a_change_outside_the_balance_is_shown():
    balance = Balance("f.csv", "trips", notes=[], in_file=100)
    with pytest.warns(RuntimeWarning, match="20 trips are unaccounted for"):
        balance.close(80)
    assert noted(balance.notes, "Warning", "unaccounted for")


@pytest.mark.parametrize(
    ("kind", "text", "option"),
    [
        ("flows", "from,to,n\n0101,0102,9000\n0203,1104,<5\n", {"censored": 0.5}),
        ("flows", "from;to;n\n0101;0102;1.250\n0102;0101;3.500\n0203;1104;2.100\n1104;0101;90\n", {"decimal": ","}),
        ("flows", "from,to,count,flow\n0101,0102,9000,7000\n0203,1104,90,70\n", {"columns": {"trips": "flow"}}),
        (
            "areas",
            "id,sex,pop\n101,m,9\n101,f,8\n102,m,7\n203,m,6\n1104,m,450000\n1104,f,460000\n101,f,8\n",
            {"repeats": "once"},
        ),
    ],
)
def test_a_guess_that_changes_a_total_is_a_warning_until_an_option_confirms_it(write, folder, kind, text, option):
    write(f"land/{kind}.csv", text)
    assert noted(read_country(folder).notes, "Warning")
    assert not noted(read_country(folder, **option).notes, "Warning")


def test_the_balance_names_the_constant_columns(write):
    areas = write("a.csv", "id,Situação,Sexo,Ano,População\n1,Urbana,Total,2010,7001\n2,Urbana,Total,2010,7514\n")
    flows = pd.DataFrame({"from": [1, 2], "to": [2, 1], "segment": "Students", "trips": [800, 300]})
    cases = pd.DataFrame({"date": ["2021-03-13", "2021-03-14"], "id": 1, "lineage": "Alpha", "new cases": [3, 5]})
    context = Context()
    country = read_country(areas=areas, flows=flows, cases=cases, context=context)
    assert {kind: balance.constants for kind, balance in context.balances.items()} == {
        "areas": {"Situação": "Urbana"},
        "flows": {"segment": "Students"},
        "cases": {"lineage": "Alpha"},
    }
    assert context.balances["areas"].in_words().endswith("a.csv has. Every row has 'Urbana' under 'Situação'.")
    assert noted(country.notes, "'Urbana'", "all people")
