"""A count beside other columns, which may be its whole, its other parts, or something else."""

import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, read_cases, read_country
from tests.instances.reading.advice import choices, with_flags
from tests.instances.samples import IDS, noted, small_country

_random = np.random.default_rng(0)
MAIN = _random.integers(3000, 9000, 12)
EXTRA = _random.integers(100, 900, 12)
KEYS = {
    "areas": {"id": range(101, 113)},
    "flows": {"from": range(101, 113), "to": np.roll(range(101, 113), 1)},
    "cases": {"date": ["2020-03-13"] * 12, "id": range(101, 113)},
}


def write_tables(folder, kind, counts):
    tables = {"areas": {"population": 10 * MAIN}, "flows": {"trips": MAIN}, kind: counts}
    for name, columns in tables.items():
        pd.DataFrame(KEYS[name] | columns).to_csv(folder / f"{name}.csv", index=False)


def total_and_warnings(country, kind):
    if kind == "cases":
        return country.cases.iloc[-1].sum(), [note for note in country.cases.attrs["notes"] if "Warning" in note]
    total = country.population.sum() if kind == "areas" else country.daily_trips
    return total, [note for note in country.notes if "Warning" in note]


@pytest.mark.parametrize(
    ("kind", "counts"),
    [
        ("cases", {"confirmed_pcr": MAIN, "antigen": EXTRA}),
        ("cases", {"imported_cases": EXTRA, "local": MAIN}),
        ("cases", {"confirmed": MAIN, "probable": EXTRA}),
        ("cases", {"male": MAIN - 2 * EXTRA, "female": 2 * EXTRA, "unknown": EXTRA}),
        ("areas", {"population_citizens": MAIN, "foreigners": EXTRA}),
        ("areas", {"residents": MAIN, "visitors": EXTRA, "total": MAIN + EXTRA}),
        ("areas", {"0-14": EXTRA, "15-64": MAIN - 3 * EXTRA, "65+": 2 * EXTRA, "not stated": EXTRA}),
        (
            "areas",
            {"Population municipale": MAIN + EXTRA, "Population à part": EXTRA, "Population totale": MAIN + 2 * EXTRA},
        ),
        ("areas", {"pop": MAIN, "population_2021": MAIN + EXTRA}),
        ("flows", {"count": MAIN, "all commuters": MAIN + EXTRA}),
        ("flows", {"car_trips": MAIN, "transit": EXTRA}),
        ("flows", {"commuters": MAIN, "students": EXTRA}),
    ],
)
def test_a_part_is_warned_of_and_the_whole_is_offered(tmp_path, kind, counts):
    write_tables(tmp_path, kind, counts)
    _, (warning,) = total_and_warnings(read_country(tmp_path), kind)
    outcomes = [
        total_and_warnings(with_flags(tmp_path, flag), kind) for flag in choices(warning.replace(", give", ": give"))[0]
    ]
    assert ((MAIN + EXTRA).sum(), []) in outcomes


@pytest.mark.parametrize(
    ("kind", "counts"),
    [
        ("cases", {"cases": MAIN, "deaths": EXTRA}),
        ("cases", {"cases": MAIN, "pcr": MAIN - EXTRA, "antigen": EXTRA}),
        ("areas", {"Population 2020": MAIN, "hectares": EXTRA}),
        ("areas", {"population": MAIN, "other": EXTRA}),
        ("areas", {"Total population": MAIN, "Urban population": MAIN - EXTRA, "Rural population": EXTRA}),
        ("areas", {"population": MAIN, "population_2010": MAIN - EXTRA}),
        ("flows", {"commuters": MAIN, "distance": EXTRA}),
        ("flows", {"commuters": MAIN, "of which women": EXTRA}),
    ],
)
def test_a_whole_count_needs_no_warning(tmp_path, kind, counts):
    write_tables(tmp_path, kind, counts)
    assert total_and_warnings(read_country(tmp_path), kind) == (MAIN.sum(), [])


def test_another_count_is_offered_only_with_a_caveat(tmp_path):
    write_tables(tmp_path, "areas", {"population 65+": EXTRA, "households": MAIN})
    with pytest.raises(InputError, match=r"households \[only if its header misleads"):
        read_country(tmp_path)


@pytest.mark.parametrize("spacing", ["D", "7D"])
def test_a_short_steady_cumulative_series_needs_no_option(spacing):
    totals = np.random.default_rng(0).poisson(20, (14, 4)).cumsum(axis=0)
    table = pd.DataFrame(totals, pd.date_range("2020-03-13", periods=14, freq=spacing), IDS)
    cases = read_cases(table, small_country())
    assert cases.iloc[-1].tolist() == totals[-1].tolist()
    assert noted(cases.attrs["notes"], "Warning", "--counts daily")
    assert noted(read_cases(table, small_country(), counts="daily").attrs["notes"], "Warning", "as cumulative ones do")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("means", [np.linspace(100, 900, 9), np.linspace(20, 200, 4)], ids=["steep", "short"])
def test_daily_counts_that_rise_steadily_are_not_taken_for_cumulative(seed, means):
    daily = np.random.default_rng(seed).poisson(means[:, None], (len(means), 4))
    with pytest.raises(InputError, match="--counts daily"):
        read_cases(pd.DataFrame(daily, pd.date_range("2020-03-13", periods=len(means)), IDS), small_country())


@pytest.mark.parametrize(("header", "first"), [("cases", 0), ("cases_to_date", 5), ("running count of cases", 5)])
def test_two_reports_that_leave_no_doubt(write, header, first):
    path = write("c.csv", f"date,id,{header}\n2020-03-13,0101,{first}\n2020-03-14,0101,9\n")
    assert read_cases(path, small_country())["0101"].tolist() == [first, 9]


def test_a_moving_average_is_daily(write):
    path = write("c.csv", "date,id,cases_7day_avg\n2020-03-13,0101,5\n2020-03-14,0101,9\n")
    assert read_cases(path, small_country())["0101"].tolist() == [5, 14]


@pytest.mark.parametrize("decimals", [0, 1])
@pytest.mark.parametrize(("start", "growth"), [(3, 1.1), (30, 1.03), (300, 1.02), (300, 1.1)])
def test_rounded_averages_of_growing_daily_counts_are_asked_about(start, growth, decimals):
    days = pd.date_range("2020-03-13", periods=36)
    means = start * growth ** np.arange(36)[:, None]
    daily = pd.DataFrame(np.random.default_rng(0).poisson(means, (36, 4)), days, IDS)
    with pytest.raises(InputError, match="cumulative or daily"):
        read_cases(daily.rolling(7).mean().dropna().round(decimals), small_country())


def test_counts_that_fall_less_than_any_average_would_need_no_warning():
    totals = 700 + np.random.default_rng(0).poisson(3, (30, 4)).cumsum(axis=0)
    cases = read_cases(pd.DataFrame(totals, pd.date_range("2020-03-13", periods=30), IDS), small_country())
    assert cases.to_numpy().tolist() == totals.tolist()
    assert not noted(cases.attrs["notes"], "Warning")
