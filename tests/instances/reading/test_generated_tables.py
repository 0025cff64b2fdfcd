"""On generated tables, following every recommendation gives the true totals, and the true reading is always offered."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from regionopt import InputError
from tests.instances.reading.advice import choices, recommended, with_flags

SEEDS = range(40)
MAX_ERRORS = 4


class Truth(NamedTuple):
    people: float
    trips: float
    cases: float | None = None


def pick(random, *options):
    return options[random.integers(len(options))]


def shuffled_columns(random, table):
    """The key stays first, as it does in real files."""
    return table[[table.columns[0], *random.permutation(table.columns[1:])]]


def tidy(random):
    size = random.integers(6, 15)
    codes = pick(random, 1, 101, 10_001) + np.arange(size) * pick(random, 1, 7)
    areas = pd.DataFrame({"id": codes, "population": random.integers(5000, 90_000, size)})
    pairs = [(one, other) for one in codes for other in codes if one != other]
    flows = pd.DataFrame(pairs, columns=["origin", "destination"]).assign(trips=random.integers(20, 900, len(pairs)))
    return areas, flows


def split(random, counts, part_count):
    return np.array([random.multinomial(count, random.dirichlet([9] * part_count)) for count in counts]).T


def odd_areas(random, areas):
    """The areas under obscure headers, maybe split by age, beside other numbers, or among totals."""
    header = pick(random, "population", "lakosság", "V1", "n")
    table = areas.rename(columns={"id": pick(random, "id", "code", "zone"), "population": header})
    if random.random() < 0.3:
        halves = np.array_split(table[header].to_numpy(), 2)
        totals = {900_001: table[header].sum(), 900_002: halves[0].sum(), 900_003: halves[1].sum()}
        noise = pick(random, 0, 0, 3)
        rows = pd.DataFrame([(code, people + noise) for code, people in totals.items()], columns=table.columns)
        table = pd.concat([rows[: pick(random, 1, 3)], table], ignore_index=True)
    people = table[header]
    form = pick(random, "one", "one", "ages", "years", "rows")
    if form == "ages":
        bands = pick(random, ["0-14", "15-64", "65+"], ["Age0-29", "Age30-59", "Age60-90"], ["18-39", "40-64", "<18"])
        table = table.drop(columns=header).assign(**dict(zip(bands, split(random, people, 3), strict=True)))
    elif form == "years":
        table = table.rename(columns={header: "2019"}).assign(**{"2020": people + 77})
    elif form == "rows":
        table = pd.concat([table.assign(year=2018), table.assign(year=2021, **{header: people + 77})])
    if random.random() < 0.4:
        table["ház"] = table.iloc[:, 0] % 97 * 31 + 1200
    return shuffled_columns(random, table)


def odd_flows(random, flows):
    """The flows under an obscure header, maybe by mode, beside other numbers, or by year."""
    header = pick(random, "trips", "utazás", "V1")
    table = flows.rename(columns={"trips": header})
    form = pick(random, "one", "one", "modes", "years")
    if form == "modes":
        parts = zip(["p", "q", "r"], split(random, table[header], 3), strict=True)
        rows = [table.assign(mode=mode, **{header: part}) for mode, part in parts]
        table = pd.concat([*rows, *pick(random, [], [table.assign(mode="t")], [table.assign(mode="Total")])])
    elif form == "years":
        table = pd.concat([table.assign(year=2018), table.assign(year=2021, **{header: table[header] + 5})])
    if random.random() < 0.4:
        table["idő"] = random.integers(5, 90, len(table))
    if random.random() < 0.4:
        table["kerület"] = table["origin"] % 5 + 40
    return table


def odd_cases(random, codes):
    """Daily or cumulative cases, which may grow fast, beside tests and other numbers; and their true total."""
    days = pd.date_range("2020-10-13", periods=pick(random, 10, 25))
    means = pick(random, 2, 30, 500) * pick(random, 1, 1.05, 1.25) ** np.arange(len(days))
    daily = random.poisson(means[:, None], (len(days), len(codes)))
    counts = pick(random, daily, daily.cumsum(axis=0))
    table = pd.DataFrame(counts, days.rename("date"), pd.Index(codes, name=pick(random, "id", "zone", "terület")))
    table = table.stack().rename(pick(random, "cases", "P", "eset", "testedPositive")).reset_index()
    if random.random() < 0.4:
        table["T"] = table.iloc[:, 2] * 7 + random.integers(40, size=len(table))
    if random.random() < 0.4:
        table["lakos"] = table.iloc[:, 1] * 13 + 5000
    return shuffled_columns(random, table), daily.sum()


def readings(folder, flags="", chose=False, errors=0):
    """Each country that a user may come to, and whether that took a choice. Recommendations are always followed."""
    try:
        yield with_flags(folder, flags), chose
    except InputError as error:
        advice = recommended(str(error))[0]
        offered = choices(str(error))
        if not chose and (errors == MAX_ERRORS or not (advice or offered)):
            raise
        if errors < MAX_ERRORS:
            for choice in offered[0] if offered else [""] * bool(advice):
                yield from readings(folder, f"{flags} {advice} {choice}", chose or bool(choice), errors + 1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["areas", "flows", "cases"])
def test_advice_gives_the_true_totals(tmp_path, kind, seed):
    random = np.random.default_rng(seed)
    areas, flows = tidy(random)
    truth = Truth(areas["population"].sum(), flows["trips"].sum())
    tables = {"areas": areas, "flows": flows}
    if kind == "areas":
        tables["areas"] = odd_areas(random, areas)
    elif kind == "flows":
        tables["flows"] = odd_flows(random, flows)
    else:
        tables["cases"], total = odd_cases(random, areas["id"])
        truth = truth._replace(cases=total)
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)

    for country, chose in readings(tmp_path):
        cases = None if country.cases is None else country.cases.iloc[-1].sum()
        if Truth(country.population.sum(), country.daily_trips, cases) == truth:
            return
        assert chose, "a wrong total without a choice"
    pytest.fail("no choice gives the true totals")
