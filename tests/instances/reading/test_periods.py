"""Counts for a range of dates, and tables with a second column of dates."""

import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, read_cases, read_country
from tests.instances.samples import IDS, noted, small_country

# A header, and how the first and the last day stand under it.
RANGES = [
    ("semaine_glissante", "{:%Y-%m-%d}-{:%Y-%m-%d}"),
    ("week", "{:%Y-%m-%d}/{:%Y-%m-%d}"),
    ("period", "{:%Y-%m-%d} to {:%Y-%m-%d}"),
    ("date", "du {:%d/%m/%Y} au {:%d/%m/%Y}"),
    ("date", "{:%Y-%m-%d} 00:00 - {:%Y-%m-%d} 23:59"),
    ("start_date,end_date", "{:%m/%d/%Y},{:%m/%d/%Y}"),
]


def read_periods(write, header, spelling, spacing, length=7):
    starts = pd.date_range("2021-03-01", periods=3, freq=f"{spacing}D")
    ends = starts + pd.Timedelta(days=length - 1)
    rows = [f"{spelling.format(start, end)},0101,70\n" for start, end in zip(starts, ends, strict=True)]
    return read_cases(write("c.csv", f"{header},id,new cases\n" + "".join(rows)), small_country(), date_order="dmy")


@pytest.mark.parametrize(("header", "spelling"), RANGES)
def test_a_period_counts_on_its_last_day(write, header, spelling):
    cases = read_periods(write, header, spelling, spacing=7)
    assert cases.loc[["2021-03-07", "2021-03-13", "2021-03-21"], "0101"].tolist() == [70, 70, 210]


@pytest.mark.parametrize(("header", "spelling"), RANGES[:-1])
def test_sliding_periods_are_refused_without_advice(write, header, spelling):
    with pytest.raises(InputError, match=r"row 3: the periods .* overlap") as caught:
        read_periods(write, header, spelling, spacing=1)
    assert "--" not in str(caught.value)


def test_a_period_may_end_on_the_day_on_which_the_next_starts(write):
    assert read_periods(write, *RANGES[2], spacing=7, length=8).iloc[-1, 0] == 210


def with_second_date(header, counts):
    """A table from counts by day, area and second date."""
    days = pd.date_range("2021-03-13", periods=len(counts))
    rows = [(days[day], IDS[area], f"2021-04-{10 + at}", n) for (day, area, at), n in np.ndenumerate(counts)]
    return pd.DataFrame(rows, columns=["date", "id", header, "new cases"])


def test_dates_of_onset_split_a_count():
    counts = np.random.default_rng(0).poisson([9, 4, 1], (10, 4, 3))
    cases = read_cases(with_second_date("onset", counts), small_country())
    assert cases.iloc[-1].sum() == counts.sum()
    assert not noted(cases.attrs["notes"], "Warning")


def test_dates_of_publication_repeat_it():
    counts = np.random.default_rng(0).poisson(30, (10, 4, 1)) + np.arange(3)
    table = with_second_date("published", counts)
    assert noted(read_cases(table, small_country()).attrs["notes"], "Warning", "--where cases:published=2021-04-12")
    assert read_cases(table, small_country(), where={"published": "2021-04-12"}).iloc[-1].sum() == counts[..., 2].sum()


def test_a_total_of_all_days_is_no_further_day(write, folder):
    write("land/flows.csv", "day,from,to,n\nMon,0101,0102,9000\nTue,0101,0102,7000\nAll days,0101,0102,16000\n")
    assert read_country(folder).daily_trips == 8000


@pytest.mark.parametrize("is_sliding", [False, True])
def test_a_rows_own_date_outranks_the_week_around_it(is_sliding):
    days = pd.date_range("2021-03-01", periods=14)
    ends = days if is_sliding else days.to_period("W").end_time
    week = {"week_start_date": (ends - pd.Timedelta(days=6)).date, "week_end_date": ends.date}
    cases = read_cases(pd.DataFrame({"date": days, "id": "0101", **week, "new cases": 3}), small_country())
    assert cases["0101"].tolist() == list(range(3, 43, 3))


def test_daily_counts_are_not_moved_to_the_end_of_a_coarser_period():
    days = pd.date_range("2021-03-01", periods=14)
    validity = {"start_date": "2019-01-01", "end_date": "2099-12-31"}
    table = pd.DataFrame({"specimen_date": days, "id": "0101", **validity, "new cases": 3})
    with pytest.raises(InputError, match="several columns could be the date"):
        read_cases(table, small_country())
    assert read_cases(table, small_country(), columns={"date": "specimen_date"}).index.tolist() == days.tolist()


def test_one_day_of_publication_beside_other_dates_is_warned_of():
    days = pd.date_range("2021-03-13", periods=3)
    table = pd.DataFrame({"date_of_report": "2021-04-01", "onset_date": days, "id": "0101", "new cases": [7, 9, 8]})
    assert noted(read_cases(table, small_country()).attrs["notes"], "Warning", "--column cases:date=onset_date")
    assert read_cases(table, small_country(), columns={"cases:date": "onset_date"})["0101"].tolist() == [7, 16, 24]


def test_days_of_publication_do_not_hide_the_periods():
    weeks = {"start_date": ["2021-03-07"] * 2, "end_date": "2021-03-13", "date_updated": ["2021-03-14", "2021-03-15"]}
    cases = read_cases(pd.DataFrame({**weeks, "id": ["0101", "0102"], "new cases": [7, 9]}), small_country())
    assert cases.loc["2021-03-13"].sum() == 16


def test_time_stamps_of_one_day_are_no_other_dates():
    stamps = {"date": "2021-03-13", "timestamp": ["2021-03-13 08:00", "2021-03-13 17:00"]}
    cases = read_cases(pd.DataFrame({**stamps, "id": ["0101", "0102"], "new cases": [7, 9]}), small_country())
    assert cases.loc["2021-03-13"].sum() == 16
    assert not noted(cases.attrs["notes"], "Warning", "one day")


def test_running_totals_from_one_start_are_no_overlapping_periods(write):
    path = write(
        "c.csv", "start_date,end_date,id,cumulative\n2021-03-01,2021-03-13,0101,5\n2021-03-01,2021-03-14,0101,9\n"
    )
    assert read_cases(path, small_country())["0101"].tolist() == [5, 9]
