"""Varied random epidemics with a known truth, for the benchmarks of decisions and of intervals."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import regionopt as ro
from tests.benchmarks.cases import data_folder
from tests.cases.epidemics import epidemic

# No constant of the product was chosen on these epidemics.
FIRST_SEED = 2400
EPIDEMICS = 60
# The log-normal spreads over areas of reporting and of transmission.
DIFFERENCES = {"neither": (0, 0), "reporting": (0.35, 0), "transmission": (0, 0.25), "both": (0.25, 0.25)}
# The cases in the last week lie in one of these ranges.
COUNTS = ((100, 450), (450, 2_000), (2_000, 10_000))
DAYS = (42, 56, 84)
LOCAL_FRACTIONS = (0.25, 0.8)
# R lies between this and 1 + the second number / days, so that a long epidemic does not start from a single case.
MIN_REPRODUCTION = 0.95
GROWTH_DAYS = 24
# The first exposed per resident are gamma-distributed over areas, with one of these shapes.
SHAPES = (0.1, 0.3, 1.0)
SCALING_ROUNDS = 3
MAX_SEED = 2**32
THRESHOLD_COUNT = 60
# The position, among the draws of a seed, of the one that lies in its range of counts.
ACCEPTED = -1


class Scenario(NamedTuple):
    """The ``cases`` of a ``country`` as a planner has them, and the ``truth`` with its state and contact factors."""

    country: ro.Country
    cases: pd.DataFrame
    rates: np.ndarray
    truth: ro.Problem
    differences: str
    counts: str


@cache
def countries():
    generated = [ro.instances.demo(150, seed=1), ro.instances.demo(60, seed=2)]
    data = data_folder()
    real = [ro.read_country(data / name) for name in ("netherlands", "portugal", "germany")] if data else []
    return [*real, *generated]


@cache
def draws(seed):
    """The epidemics of a seed. One that burns out may miss its range of counts, and another is then drawn.

    Sixty consecutive seeds give each combination of country, differences and counts once.
    """
    rng = np.random.default_rng(seed)
    country = countries()[seed % len(countries())]
    differences = list(DIFFERENCES)[seed % len(DIFFERENCES)]
    fewest, most = COUNTS[seed % len(COUNTS)]
    drawn = []
    while True:
        weekly_cases = np.exp(rng.uniform(np.log(fewest), np.log(most)))
        parameters, course = random_epidemic(rng, country, *DIFFERENCES[differences], weekly_cases)
        truth = ro.Problem(course.country, course.state, parameters)
        drawn.append(Scenario(country, course.cases, course.rates, truth, differences, f"{fewest:,} to {most:,}"))
        if fewest <= last_week(course) <= most:
            return drawn


def discarded(seeds):
    """The seed and the number of each draw that missed its range of counts."""
    return [(seed, draw) for seed in seeds for draw in range(len(draws(seed)) - 1)]


def random_epidemic(rng, country, reporting, transmission, weekly_cases):
    """Parameters, and an epidemic under them whose first state is scaled to end near so many cases a week."""
    days = int(rng.choice(DAYS))
    parameters = ro.Parameters(
        reproduction_number=rng.uniform(MIN_REPRODUCTION, 1 + GROWTH_DAYS / days),
        local_fraction=rng.uniform(*LOCAL_FRACTIONS),
    )
    first = country.population * rng.gamma(rng.choice(SHAPES), size=len(country))
    seed = rng.integers(MAX_SEED)
    exposed = weekly_cases / country.population.sum()
    for _ in range(SCALING_ROUNDS):
        course = epidemic(
            country,
            parameters,
            days,
            seed,
            reporting=reporting,
            transmission=transmission,
            exposed=exposed,
            first=first,
        )
        exposed *= weekly_cases / max(last_week(course), 1)
    return parameters, course


def last_week(course):
    return course.cases.diff(7).iloc[-1].sum()


@cache
def fitted(seed, draw):
    case = draws(seed)[draw]
    return ro.fit(case.country, case.cases)


def best_threshold(problem, incidence, gamma):
    """The cheapest division in ``problem`` that closes the areas above some ``incidence``."""
    ranks = np.argsort(np.argsort(-incidence, kind="stable"))
    counts = np.unique(np.linspace(0, len(ranks), THRESHOLD_COUNT).astype(int))
    divisions = [pd.Series(np.minimum(ranks, count), problem.country.ids) for count in counts]
    return min((problem.evaluate(division, gamma) for division in divisions), key=lambda found: found.cost)
