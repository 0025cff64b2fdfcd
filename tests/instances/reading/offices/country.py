"""One made-up country, whose people, trips and cases the other modules write as statistics offices do."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

_random = np.random.default_rng(0)
NAMES = ["Ash", "Birch", "Cedar", "Dale", "Elm", "Fir", "Gorse", "Hazel", "Ivy", "Juniper", "Kale", "Larch"]
CODES = [11001, 11002, 11004, 12001, 12005, 12007, 12009, 21001, 22002, 22003, 22005, 22008]
AREAS = range(len(NAMES))
# Hazel is a province by itself.
PROVINCES = {11000: "Eastmark", 12000: "Westmark", 21000: "Hazel", 22000: "Southmark"}
# By area, sex and band of twenty years.
PEOPLE = _random.integers(900, 1500, (12, 2, 5)) * _random.integers(1, 12, (12, 1, 1)) + _random.integers(9, size=5)
POPULATION = PEOPLE.sum(axis=(1, 2))
# By origin, destination and mode.
JOURNEYS = (
    _random.integers(5, 400, (12, 12, 3)) * (_random.random((12, 12, 1)) < 0.8) + 900 * np.eye(12, dtype=int)[..., None]
)
TRIPS = JOURNEYS.sum(axis=2)
PAIRS = np.argwhere(TRIPS).tolist()
DAYS = pd.date_range("2020-10-05", periods=21)
# By day, area and age.
REPORTS = _random.poisson(POPULATION[:, None] / 20_000, (21, 12, 3))
DAILY = REPORTS.sum(axis=2)
TOTALS = DAILY.cumsum(axis=0)
REPORTED = list(itertools.product(range(len(DAYS)), AREAS))


class Unit(NamedTuple):
    """The country (level 0), a region, a province or an area (level 3)."""

    level: int
    code: int
    name: str
    areas: list[int]

    @property
    def people(self):
        return PEOPLE[self.areas].sum(axis=0)


def _units():
    yield Unit(0, 1000, "Landia", list(AREAS))
    for region, name in ((1, "Upland"), (2, "Lowland")):
        yield Unit(1, region * 10_000, name, [at for at in AREAS if CODES[at] // 10_000 == region])
        for code in (code for code in PROVINCES if code // 10_000 == region):
            members = [at for at in AREAS if CODES[at] // 1000 == code // 1000]
            yield Unit(2, code, PROVINCES[code], members)
            yield from (Unit(3, CODES[at], NAMES[at], [at]) for at in members)


UNITS = list(_units())
TOWNS = [unit for unit in UNITS if unit.level == 3]


def province(area):
    return PROVINCES[CODES[area] // 1000 * 1000]


def day(at, spelling="%Y-%m-%d"):
    return DAYS[at].strftime(spelling)


def nuts(unit):
    return f"LA{unit.code}"[: (2, 3, 4, 7)[unit.level]]
