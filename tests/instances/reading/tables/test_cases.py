import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, read_cases, read_country
from tests.instances.samples import IDS, NAMES, noted, small_country

COUNTRY = small_country()
DAYS = pd.date_range("2020-03-09", periods=20)
DAILY = pd.DataFrame([[3, 0, 1, 9], [1, 2, 0, 4], [6, 0, 3, 12], [2, 1, 0, 5]] * 5, DAYS, IDS).rename_axis("date")
TOTALS = DAILY.cumsum()


def long(counts, header="cases"):
    return counts.rename_axis(columns="area").stack().rename(header).reset_index()


def assert_totals(cases, expected=TOTALS):
    assert cases.index.tolist() == expected.index.tolist()
    assert tuple(cases.columns) == IDS
    np.testing.assert_allclose(cases, expected)


SHAPES = {
    "long": long,
    "long, shuffled": lambda counts: long(counts).sample(frac=1, random_state=0),
    "long, zeros left out": lambda counts: long(counts).query("cases > 0"),
    "long, by name": lambda counts: long(counts.set_axis(NAMES, axis=1)).rename(columns={"area": "kunta"}),
    "long, with deaths": lambda counts: long(counts).assign(deaths=101),
    "days across": lambda counts: counts.T.rename_axis("fips").reset_index(),
    "areas across": lambda counts: counts.reset_index(),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("counts", [TOTALS, DAILY], ids=["cumulative", "daily"])
def test_shapes(tmp_path, shape, counts):
    table = shape(counts)
    table.to_csv(tmp_path / "c.csv", index=False)
    table.to_excel(tmp_path / "c.xlsx", index=False)
    for source in (table, tmp_path / "c.csv", tmp_path / "c.xlsx"):
        cases = read_cases(source, COUNTRY)
        assert_totals(cases)
        assert noted(cases.attrs["notes"], "read as", "--counts")


def test_what_was_read_can_be_read_again():
    assert_totals(read_cases(read_cases(TOTALS, COUNTRY), COUNTRY))


SPELLINGS = "%Y/%m/%d|%Y%m%d|%d-%m-%Y|%m/%d/%y|%d/%m/%y|%d.%m.%Y|%d %b %Y|%B %d, %Y|%d-%b-%y|%Y-%m-%dT23:30:00-05:00"


@pytest.mark.parametrize("spelling", [*SPELLINGS.split("|"), "X%m.%d.%y", "%d maart %Y", "%a %d %B %Y 10:00", None])
@pytest.mark.parametrize("shape", [long, SHAPES["days across"]])
def test_date_spellings(write, spelling, shape):
    dates = DAYS.strftime(spelling) if spelling else (DAYS - pd.Timestamp("1899-12-30")).days
    table = shape(TOTALS.set_axis(dates.rename("date")))
    assert_totals(read_cases(write("c.csv", table.to_csv(index=False)), COUNTRY))


def test_day_or_month_first(write):
    path = write("c.csv", "date,id,cumulative\n01/03/2020,0101,1\n02/03/2020,0101,4\n")
    with pytest.raises(
        InputError, match=r"c\.csv, row 2: '01/03/2020' can be read day first or month first.*--date-order"
    ):
        read_cases(path, COUNTRY)
    assert read_cases(path, COUNTRY, date_order="dmy").index[-1] == pd.Timestamp("2020-03-02")
    assert read_cases(path, COUNTRY, date_order="mdy").index[-1] == pd.Timestamp("2020-02-03")


def series(*counts, header="cases"):
    return pd.DataFrame({"date": DAYS[: len(counts)], "id": "0101", header: counts})


def test_cumulative_or_daily():
    unclear = series(4, 9, 6, 12, 20, 17)
    with pytest.raises(InputError, match=r"cumulative or daily.*--counts"):
        read_cases(unclear, COUNTRY)
    assert read_cases(unclear, COUNTRY, counts="daily").iloc[-1, 0] == 68
    assert read_cases(unclear, COUNTRY, counts="cumulative").iloc[-1, 0] == 17
    assert read_cases(series(1, 2, 4, header="new_cases"), COUNTRY).iloc[-1, 0] == 7


def test_corrections_gaps_censoring_and_strangers(write):
    rows = [
        "03-09,0101,<5",
        "03-10,0101,20",
        "03-12,0101,19",
        "03-13,0101,NA",
        "03-14,0101,40",
        "03-14,,7",
        "03-14,-1,2",
    ]
    path = write("c.csv", "date,id,cumulative\n" + "".join(f"2020-{row}\n" for row in rows))
    cases = read_cases(path, COUNTRY)
    assert cases["0101"].tolist() == [2.5, 20, 20, 19, 19, 40]
    for parts in (["1 censored"], ["2 days"], ["downward 1"], ["2 rows", "no known area"], ["no cases", "NA"]):
        assert noted(cases.attrs["notes"], *parts)
    assert read_cases(path, COUNTRY, censored=0).iloc[0, 0] == 0


@pytest.mark.parametrize(
    ("header", "counts", "said"),
    [
        ("new cases", [40, -999, 35, 50], "negative number"),
        ("new cases", [400, -1] * 10, "negative number"),
        ("new cases", [400, -1, 350, -2], None),
        ("new cases", [40, "*", 35, 50], "withhold"),
        ("cumulative", [40, "*", 75, 125], None),
        ("cumulative", [40, 75, 50, 110], "start again"),
        ("cumulative", [40, 75, 74, 110], None),
    ],
)
def test_cases_that_codes_and_falls_hide_are_warned_of(header, counts, said):
    notes = read_cases(series(*counts, header=header), COUNTRY).attrs["notes"]
    assert [said in note for note in notes if note.startswith("Warning")] == ([True] if said else [])


def test_parts_are_added_and_copies_are_not():
    parts = pd.concat([long(TOTALS).assign(age="young"), long(TOTALS).assign(age="old")])
    assert_totals(read_cases(parts, COUNTRY), 2 * TOTALS)
    assert_totals(read_cases(pd.concat([long(TOTALS)] * 2), COUNTRY))


def test_equal_daily_rows_are_added():
    assert_totals(read_cases(pd.concat([long(DAILY, "new")] * 2), COUNTRY), 2 * TOTALS)


def test_the_last_total_of_a_day_counts(write):
    path = write("c.csv", "time,id,total\n2020-03-09 14:00,0101,8\n2020-03-09 9:00,0101,5\n2020-03-10 9:00,0101,9\n")
    assert read_cases(path, COUNTRY)["0101"].tolist() == [8, 9]
    assert read_cases(path, COUNTRY, counts="daily")["0101"].tolist() == [13, 22]


OLD = pd.DataFrame({"date": DAYS[:2].repeat(3), "code": ["A", "B", "1104"] * 2, "total": [10, 4, 1, 20, 8, 2]})


@pytest.mark.parametrize("shares", [{"share": [0.3, 0.7, 1]}, {"pct": [30, 70, 100]}, {"weight": ["0,3", "0,7", "1"]}])
def test_crosswalk_splits_and_merges(shares):
    crosswalk = pd.DataFrame({"y2018": ["0101", "0102", "0102"], "y2019": ["A", "A", "B"], **shares})
    np.testing.assert_allclose(read_cases(OLD, COUNTRY, crosswalk=crosswalk).iloc[-1], [6, 22, 0, 2])


def test_crosswalk_without_shares_goes_by_population():
    cases = read_cases(OLD, COUNTRY, crosswalk=pd.DataFrame({"from": ["A", "a"], "to": ["0102", "0203"]}))
    assert cases.iloc[-1]["0102"] == pytest.approx(20 * 1200 / 2180)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"share": [1, 0.7]}, "shares of 'A' add up to 1.7"), ({"to": ["0101", "0109"]}, "'0109' is not one area")],
)
def test_bad_crosswalks(change, message):
    crosswalk = pd.DataFrame({"from": ["A", "A"], "to": ["0101", "0102"], "share": 0.5} | change)
    with pytest.raises(InputError, match=message):
        read_cases(OLD, COUNTRY, crosswalk=crosswalk)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2020-02-30,0101,5", "row 3: '2020-02-30' is not a date"),
        ("March 2020,0101,5", "row 3: 'March 2020' is not a date"),
        ("2020-03-10,0101,lots", "row 3: 'lots'"),
        ("2202-03-10,0101,5", "to 2202-03-10; the limit"),
    ],
)
def test_bad_cases(write, row, message):
    with pytest.raises(InputError, match=message):
        read_cases(write("c.csv", f"date,id,cases\n2020-03-09,0101,1\n{row}\n"), COUNTRY)


def test_a_folder_brings_its_cases(folder):
    long(TOTALS).to_csv(folder / "cases.csv", index=False)
    assert_totals(read_country(folder).cases)
