"""What the readers ask and warn of, and that each remedy that they name works."""

import re

import pytest

from regionopt import InputError, read_cases, read_country, read_division
from regionopt.cli import main
from tests.instances.reading.advice import choices, recommended, with_flags
from tests.instances.samples import AREAS, FLOWS, assert_is_the_sample, frame, noted, small_country

YEARS = "from,to,year,n\n0101,0102,2019,5000\n0101,0102,2020,7000\n0102,0101,2020,1000\n"
SHARES = ",0101,0102,0203,1104\n0101,.9,.1,0,0\n0102,.5,.5,0,0\n0203,0,0,.75,.25\n1104,.01,0,0,.99\n"
PEOPLE, TRIPS = 1_298_255, 13_687.75
# A file, a flag that its message must name, and the people and trips that come of adding that flag.
REMEDIES = [
    ("flows", YEARS, "--where flows:year=2020", PEOPLE, 8000),
    ("flows", YEARS, "--add year", PEOPLE, 13_000),
    ("flows", SHARES, "--flow-unit shares", PEOPLE, 4607.5 + 600 + 245 + 12_500),
    ("flows", SHARES, "--flow-unit trips", PEOPLE, 0.86),
    ("flows", "from,to,p,q\n0101,0102,5000,70\n0102,0101,3000,1\n", "--column trips=p+q", PEOPLE, 8071),
    ("flows", "from,to,n\n0101,0102,5.5\n0203,1104,3\n", "--flow-scale 1000", PEOPLE, 8500),
    ("flows", FLOWS + "Abroad,0101,9000\n", "--drop-unknown", PEOPLE, TRIPS),
    ("flows", FLOWS + "1104,0101,12000\n", "--repeats once", PEOPLE, TRIPS),
    ("flows", "from;to;n\n0101;0102;1.250\n0102;0101;3.500\n", "--decimal ,", PEOPLE, 4750),
    ("flows", "from,to,via,n\n0101,0102,p,5000\n0101,0102,q,4100\n", "--where flows:via=p", PEOPLE, 5000),
    ("flows", "from,to,mode,n\n0101,0102,All,900\n0101,0102,Bus,70\n", "--totals keep", PEOPLE, 970),
    ("areas", "id,population\n101,46.1\n102,1.2\n203,0.98\n1104,1250.5\n", "--population-scale 1000", 1_298_780, TRIPS),
    ("areas", AREAS + "9999,Gone,..,North\n", "--drop-unknown", PEOPLE, TRIPS),
    ("areas", "id,level,pop\n101,t,5\n102,t,6\n203,t,8\n1104,t,9\n101,p,50\n", "--where areas:level=t", 28, TRIPS),
]


@pytest.mark.parametrize(("kind", "text", "flags", "people", "trips"), REMEDIES, ids=[row[2] for row in REMEDIES])
def test_a_named_remedy_works(write, folder, kind, text, flags, people, trips):
    write(f"land/{kind}.csv", text)
    try:
        said = " ".join(read_country(folder).notes)
    except InputError as error:
        said = str(error)
    assert flags in said
    country = with_flags(folder, flags)
    assert (country.population.sum(), country.daily_trips) == pytest.approx((people, trips))
    assert not noted(country.notes, "no effect")


def test_one_error_holds_the_questions_of_all_files(write, folder):
    write("land/areas.csv", AREAS.replace("population", "lakosság"))
    write("land/flows.csv", FLOWS.replace("origin,destination,trips", "honnan,hová,utazás"))
    write("land/cases.csv", "date,id,cumulative\n01/03/2020,0101,1\n02/03/2020,0101,4\n")
    with pytest.raises(InputError) as caught:
        read_country(folder)
    advice, keywords = recommended(str(caught.value))
    assert keywords == {"columns": {"population": "lakosság"}}
    first_choices = [choice[0] for choice in choices(str(caught.value))]
    assert [flag.split()[0] for flag in first_choices] == ["--column"] * 3 + ["--date-order"]
    assert_is_the_sample(with_flags(folder, " ".join([advice, *first_choices])))


def test_where_serves_every_file_that_has_the_column(write, folder):
    write("land/areas.csv", "id,Year,pop\n101,2019,5\n102,2019,6\n101,2020,50\n102,2020,60\n")
    write("land/flows.csv", YEARS)
    country = read_country(folder, where={"year": 2019})
    assert (country.population.sum(), country.daily_trips) == (11, 5000)
    assert with_flags(folder, "--where year=2019 --where flows:year=2020").daily_trips == 8000
    with pytest.raises(InputError, match="no row has '1999' under 'Year'; it has '2019' and '2020'"):
        read_country(folder, where={"year": 1999})


@pytest.mark.parametrize("pattern", ["102", "0102", r"102\.0"])
def test_skip_matches_a_code_however_it_is_spelt(write, pattern):
    areas = write("a.csv", f"id,population\n101,52000\n{'0102' if pattern == '0102' else 102.0},7\n103,21000\n")
    assert read_country(areas=areas, flows=write("f.csv", "from,to,n\n101,103,900\n"), skip=pattern).ids == (
        "101",
        "103",
    )


@pytest.mark.parametrize(
    "flag",
    ["--where sex=T", "--column cases=P", "--skip x", "--sheet 2", "--borders edge", "--drop-unknown", "--add age"],
)
def test_an_option_without_effect_says_so(folder, flag):
    assert noted(with_flags(folder, flag).notes, f"{flag} has no effect")


def test_an_option_may_be_for_a_file_that_is_read_later(write, folder, capsys):
    state = str(write("s.csv", "id,ill\n0101,3\n"))
    assert main(["check", str(folder), "--state", state, "--column", "exposed=ill", "--where", "a=b"]) == 0
    printed = capsys.readouterr()
    assert re.findall(r"(--.*) has no effect", printed.out + printed.err) == ["--where a=b"]


@pytest.mark.parametrize(
    ("flows", "parts"),
    [
        ("from,to,n\n0101,0102,9000\n", ["no trips from or to 2 areas", "96.4% of the people"]),
        (FLOWS + "0102,1104,9e6\n", ["6.9 for each"]),
        (FLOWS + "Abroad,0101,9000\n", ["9,000 trips (39.7%)"]),
    ],
)
def test_flows_that_do_not_fit_the_people_are_warned_of(write, folder, flows, parts):
    assert noted(read_country(folder, flows=write("f.csv", flows), drop_unknown=True).notes, "Warning", *parts)


def test_most_cases_are_not_dropped_without_asking(write):
    path = write("c.csv", "date,id,new\n2020-03-09,0102,1\n2020-03-09,x,900\n2020-03-09,y,99\n")
    with pytest.raises(InputError, match=r"999 cases .*--drop-unknown \[loses 100%\]"):
        read_cases(path, small_country())
    assert noted(read_cases(path, small_country(), drop_unknown=True).attrs["notes"], "Warning", "999 cases")


def test_a_count_is_not_the_key_and_a_rate_is_not_the_population(write, folder):
    cases = write("c.csv", "date,unit,new,cumulative_cases\n2020-03-09,NA,101,101\n2020-03-10,NA,102,203\n")
    assert read_cases(cases, small_country()).iloc[-1].tolist() == [0, 203, 0, 0]
    areas = frame(AREAS).rename(columns={"population": "EWZ"}).assign(cases_per_population=28.4)
    assert_is_the_sample(read_country(folder, areas=areas))


@pytest.mark.parametrize("failure", ["NaN", "nan", "#DIV/0!", "#N/A", "#VALUE!", "#WERT!"])
def test_a_failed_calculation_is_no_region(write, failure):
    with pytest.raises(InputError, match=f"row 3: '{re.escape(failure)}' is a failed calculation"):
        read_division(write("d.csv", f"id,region\n0101,1\n0102,{failure}\n0203,2\n1104,2\n"), small_country())


@pytest.mark.parametrize(
    ("pairs", "neighbours"), [("0101,9\n9,0203\n", 1), ("0101,9\n9,8\n8,0203\n", 1), ("0101,9\n8,0203\n", 0)]
)
def test_empty_areas_join_their_neighbours(write, folder, pairs, neighbours):
    write("land/areas.csv", AREAS + "9,Park,0,North\n8,Lake,0,North\n")
    country = read_country(folder, adjacency=write("n.csv", f"a,b\n{pairs}"))
    assert_is_the_sample(country)
    assert country.adjacency[0, 2] == neighbours == country.adjacency.nnz // 2
    assert noted(country.notes, "nobody lives: Park and Lake")
