"""Tables that give a wrong total if they are taken at face value."""

import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, instances, read_cases, read_country
from tests.instances.reading.advice import choices, recommended
from tests.instances.samples import FLOWS, IDS, noted, small_country

DAYS = pd.date_range("2021-02-13", periods=20)


def areas_from(write, text, **options):
    return read_country(areas=write("a.csv", text), flows=write("f.csv", "from,to,n\n1,2,800\n2,1,300\n"), **options)


def message(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize("start", [3, 40, 5000])
@pytest.mark.parametrize("growth", [1.05, 1.15, 1.4])
def test_growing_daily_cases_are_never_taken_for_cumulative(start, growth):
    country = instances.demo(30)
    daily = np.random.default_rng(1).poisson(start * growth ** np.arange(len(DAYS))[:, None], (len(DAYS), 30))
    try:
        outcome = f"{read_cases(pd.DataFrame(daily, DAYS, country.ids), country).iloc[-1].sum():,.0f} cases"
    except InputError as error:
        outcome = str(error)
    assert f"{daily.sum():,} cases" in outcome
    assert not recommended(outcome)[0]


def test_cumulative_counts_that_stand_still_need_no_option():
    totals = np.random.default_rng(0).poisson(1, (len(DAYS), 4)).cumsum(axis=0) + 10
    cases = read_cases(pd.DataFrame(totals, DAYS, IDS), small_country())
    assert cases.to_numpy().tolist() == totals.tolist()
    assert not noted(cases.attrs["notes"], "Warning")


def test_several_possible_columns_are_listed_and_none_is_recommended(write):
    said = message(areas_from, write, "zone,K,L,20-39\n1,5200,61,1700\n2,8400,97,2100\n")
    assert "--column population=K [sum 13,600: 5200, 8400]" in said
    assert choices(said)[0][:2] == ["--column population=K", "--column population=L"]
    assert "--column population=20-39" not in choices(said)[0]
    assert not recommended(said)[0]


def test_a_large_loss_is_not_recommended(write, folder):
    small = message(read_country, folder, flows=write("f.csv", FLOWS + "Abroad,0101,9\n"))
    large = message(read_country, folder, flows=write("g.csv", FLOWS + "Abroad,0101,90000\n"))
    assert (recommended(small)[0], recommended(large)[0]) == ("--drop-unknown", "")
    assert "--drop-unknown [loses 87%]" in large


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("id,population,unit\n1,812,Thousand persons\n2,977,Thousand persons\n", 1000),
        ("id,population,u\n1,812,THS_PER\n2,977,THS_PER\n", 1000),
        ("id,population,UNIT_MULT\n1,812,3\n2,977,3\n", 1000),
        ("Residents (x 1 000)\n\nid,name,population\n1,Ash,812\n2,Birch,977\n", 1000),
        ("id,population in millions\n1,8\n2,9\n", 1_000_000),
        ("id,name,population\n1,Thousand Oaks,8120\n2,Birch,9770\n", None),
        ("Towns of over 1,000 people\n\nid,name,population\n1,Ash,8120\n2,Birch,9770\n", None),
    ],
)
def test_a_stated_unit_is_warned_of(write, text, scale):
    advice = f"--population-scale {scale or ''}"
    assert noted(areas_from(write, text).notes, "Warning", advice) == bool(scale)


def test_flows_in_thousands_are_warned_of(write, folder):
    flows = write("f.csv", "from,to,unit,n\n0101,0102,x 1000,5000\n0203,1104,x 1000,700\n")
    assert noted(read_country(folder, flows=flows).notes, "Warning", "'x 1000'", "--flow-scale 1000")
    assert not noted(read_country(folder, flows=flows, flow_scale=1000).notes, "'x 1000'")


def test_a_total_row_with_the_code_of_an_area(write, folder):
    flows = "from,town,to,n\n0101,Ash,0102,900\n0203,Cedar,0102,70\n0203,Total,0102,970\n1104,Dale,0101,5000\n"
    assert read_country(folder, flows=write("f.csv", flows)).daily_trips == 5970


@pytest.mark.parametrize(
    "text",
    [
        "id,age,population\n1,0-14,1001\n1,15-64,5003\n1,65+,997\n2,0-17,2011\n2,18-44,3001\n2,45-64,1999\n2,65+,503\n",
        "id,0-14,15-64,0-17,18-64,65+\n1,1001,5003,,,997\n2,,,2011,5000,503\n",
        "id,0-14,15-64,0-17,18-64,65+\n1,1001,5003,-,-,997\n2,0,0,2011,5000,503\n",
        "id,age,population\n1,0-64,6004\n1,65+,997\n1,80+,99\n2,0-17,2011\n2,18+,5503\n2,65+,503\n",
    ],
)
def test_age_bands_that_differ_between_areas(write, text):
    assert areas_from(write, text).population.tolist() == [7001, 7514]


def test_every_level_of_a_frames_columns_counts():
    rows = [(day, area, 4, 150) for day in DAYS for area in IDS]
    wide = pd.DataFrame(rows, columns=["date", "id", "confirmed", "swabs"]).pivot(index="date", columns="id")
    said = message(read_cases, wide, small_country(), counts="daily")
    assert "--where cases:variable=confirmed [sum 320]" in said
    for frame in (wide, wide.swaplevel(axis=1)):
        options = {"where": {"variable": "confirmed"}} if frame is wide else {}
        assert read_cases(frame, small_country(), counts="daily", **options).iloc[-1].tolist() == [80] * 4
    by_sex = wide.rename(columns={"confirmed": "men", "swabs": "women"})
    assert read_cases(by_sex, small_country(), counts="daily").iloc[-1].tolist() == [3080] * 4


@pytest.mark.parametrize(
    ("header", "weeks", "last_day"),
    [
        ("MMWR year,MMWR week", ["2014,52", "2014,53", "2015,1"], "2015-01-10"),
        ("epiweek", ["202052", "202053", "202101"], "2021-01-09"),
        ("year,week", ["2020,52", "2020,53", "2021,1"], "2021-01-10"),
    ],
)
def test_weeks(write, header, weeks, last_day):
    text = f"id,{header},new cases\n" + "".join(f"0101,{week},10\n" for week in weeks)
    cases = read_cases(write("c.csv", text), small_country())
    assert (len(cases), cases.index[-1], cases.iloc[-1, 0]) == (15, pd.Timestamp(last_day), 30)


@pytest.mark.parametrize(
    "text",
    [
        "area,population\nX-1 Ash,7001\nX-2 Birch,7514\nUnknown,0\n",
        "area,population\nAsh (1),7001\nBirch (2),7514\n",
        "id,name,population\n1,Liège,7001\n1,Luik,7001\n2,Gent,7514\n",
        "id,name,population\n,,-\n1,Ash,7001\n2,Birch,7514\n",
        "id,name,population\n1,Ash,7.001(1)\n2,Birch,7.514 (*)\n",
        "PROVINCE,NAME,population\n1,Ash,7001\n2,Birch,7514\n",
        "Census\n\nid,sex,\n1,Male,3500\n1,Female,3501\n2,Male,3514\n2,Female,4000\n",
    ],
)
def test_ways_to_name_an_area(write, text):
    country = areas_from(write, text)
    assert (country.population.tolist(), country.flows[0, 1]) == ([7001, 7514], 800)


def test_one_code_under_two_names_in_the_cases(write):
    rows = "2020-03-13,0101 Old name,3\n2020-03-14,0101 New name,4\n2020-03-14,0203 Other,5\n"
    assert read_cases(write("c.csv", f"date,area,new\n{rows}"), small_country()).iloc[-1].tolist() == [7, 0, 5, 0]


def test_a_shared_name_under_any_header_is_told_apart_by_its_province(write):
    areas = "code,province,health_region,pop\n1,N,Mid,7001\n2,S,Mid,7514\n3,N,Top,9000\n4,S,Low,800\n5,S,Far,77\n"
    rows = [("N", "Mid", 1), ("S", "Mid", 2), ("N", "Top", 3), ("S", "Low", 4), ("S", "Far", 5)]
    cases = pd.DataFrame(rows, columns=["province", "health_region", "new"]).assign(date=DAYS[0])
    assert areas_from(write, areas, cases=cases).cases.iloc[-1].tolist() == [1, 2, 3, 4, 5]


def test_a_constant_number_groups_nothing(write):
    assert not areas_from(write, "id,population,E\n1,7001,0\n2,7514,0\n").groups


def test_advice_holds_plain_numbers(write, folder):
    rows = "".join(f"2020-03-{day},0101,0102,9000\n" for day in (13, 20, 27))
    notes = read_country(folder, flows=write("f.csv", f"date,from,to,n\n{rows}")).notes
    assert noted(notes, "(flow_scale=0.142857)")


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("id,population\n1,7001\n2,7514\nTotal,19000\n", "14,515 people, but its total is 19,000"),
        ("id,sex,population\n1,M,3500\n1,F,3501\n2,M,3714\n", "only one sex for 1 area"),
        ("id,age,population\n1,15-39,7001\n1,40-64,6003\n2,15-39,7514\n2,40-64,5002\n", "leave out some ages"),
    ],
)
def test_people_who_seem_to_be_missing_are_warned_of(write, text, part):
    assert noted(areas_from(write, text).notes, "Warning", part)


def test_levels_that_cannot_be_told_apart_are_warned_of():
    towns = np.random.default_rng(0).integers(3000, 90_000, (4, 5))
    people = np.random.default_rng(1).permutation([towns.sum(), *towns.sum(axis=1), *towns.ravel()])
    areas = pd.DataFrame({"name": [f"Place {chr(65 + at)}" for at in range(25)], "population": people})
    country = read_country(areas=areas.assign(x=range(25), y=0), flow_model="gravity")
    assert noted(country.notes, "Warning", "2 times the", "as if that were the nation")


def test_a_total_of_some_modes_is_not_trusted(write, folder):
    rows = [("Car", 3000), ("Bus", 2000), ("Tram", 4100), ("Total public transport", 6100)]
    flows = write("f.csv", "from,to,mode,n\n" + "".join(f"0101,0102,{mode},{n}\n" for mode, n in rows))
    assert noted(read_country(folder, flows=flows).notes, "Warning", "Total public transport")


@pytest.mark.parametrize("header", ["cases_last_7_days", "active cases"])
def test_a_stock_of_cases_is_not_their_count(write, header):
    cases = write("c.csv", f"date,id,{header}\n2020-03-13,0101,70\n2020-03-14,0101,65\n")
    assert not recommended(message(read_cases, cases, small_country(), counts="daily"))[0]


def test_a_smooth_rise_is_asked_about():
    curve = np.round(np.outer(1.05 ** np.arange(len(DAYS)), [9, 20, 31, 50]))
    assert "--counts daily" in message(read_cases, pd.DataFrame(curve, DAYS, IDS), small_country())


def test_a_column_is_not_recommended_because_the_right_one_sounds_wrong(write):
    text = "date,id,testedPositive,discharged\n2020-03-13,0101,70,9\n2020-03-14,0101,85,14\n"
    said = message(read_cases, write("c.csv", text), small_country(), counts="cumulative")
    assert "--column cases=testedPositive" in choices(said)[0]
    assert not recommended(said)[0]


def test_a_part_of_the_people_under_a_fitting_header_is_warned_of(write):
    country = areas_from(write, "id,foreign_population,összes\n1,6120,70010\n2,9230,95140\n")
    assert noted(country.notes, "Warning", "--column 'population=összes' [sum 165,150")


def test_a_year_under_repeated_headers_belongs_to_the_header(write):
    text = "Cód.;Município;Ano\nCód.;Município;2021\n1;Ash;7001\n2;Birch;7514\n"
    _, keywords = recommended(message(areas_from, write, text))
    assert areas_from(write, text, **keywords).population.tolist() == [7001, 7514]


def test_codes_that_repeat_are_not_offered_as_people(write):
    rows = [f"{area},{sex},{3500 + 7 * area + sex}\n" for area in (1, 2, 3, 4) for sex in (1, 9)]
    said = message(areas_from, write, "id,SEXISTAT,Value\n" + "".join(rows))
    assert "population=Value" in said
    assert "population=SEXISTAT" not in said


def test_populations_that_repeat_among_many_small_areas_are_still_offered(write):
    rng = np.random.default_rng(0)
    people = rng.normal(1600, 50, 1500).astype(int)
    land = rng.integers(100_000, 10_000_000, len(people))
    text = pd.DataFrame({"id": range(1, len(people) + 1), "P1_001N": people, "ALAND": land}).to_csv(index=False)
    said = message(areas_from, write, text)
    assert f"population=P1_001N [sum {people.sum():,}" in said
    assert not recommended(said)[0]


def test_columns_that_hold_their_own_total_are_not_offered_as_a_sum(write):
    said = message(areas_from, write, "id,男,女,計,世帯数\n1,3400,3601,7001,2900\n2,3700,3814,7514,3105\n")
    assert len(choices(said)[0]) == 4
    assert "+" not in said


def test_japanese_headers_above_latin_names(write):
    text = "id,表章項目,男女,name,population\n1,人口,総数,Ash,7001\n2,人口,総数,Birch,7514\n"
    assert areas_from(write, text.encode("cp932")).population.tolist() == [7001, 7514]


def test_a_table_that_has_lost_its_counts_is_not_recommended_as_a_list_of_cases():
    rows = pd.DataFrame([(day, area) for day in DAYS for area in IDS], columns=["date", "id"])
    said = message(read_cases, rows, small_country())
    assert choices(said) == [["--counts rows"]]
    assert not recommended(said)[0]


def test_adding_over_labels_also_settles_their_codes(write):
    text = "id,type code,type,population\n1,1,Home,6900\n1,2,Care,101\n2,1,Home,7400\n2,2,Care,114\n"
    assert areas_from(write, text, add="type").population.tolist() == [7001, 7514]


def test_a_number_in_a_list_of_single_cases_is_not_recommended_as_their_count():
    rows = [(day, area, 1 + at) for day in DAYS for size, area in enumerate(IDS, 1) for at in range(size)]
    said = message(read_cases, pd.DataFrame(rows, columns=["date", "id", "delay"]), small_country())
    assert choices(said)[0] == ["--column cases=delay", "--counts rows"]
    assert not recommended(said)[0]


def test_row_numbers_are_not_offered_as_trips(write, folder):
    flows = write("f.csv", ",from,to,Freq\n1,0101,0102,9000\n2,0102,0101,700\n5,0203,1104,80\n")
    assert recommended(message(read_country, folder, flows=flows))[0] == "--column trips=Freq"


def test_two_counts_are_not_recommended_as_the_ids(write):
    rows = [f"{name},{2000 + at},{900 + max(at, 1)},{1100 + min(at, 4)}\n" for at, name in enumerate("AABBCD")]
    assert "a+b" not in message(areas_from, write, "town,population,a,b\n" + "".join(rows))
