"""Random epidemics with known parameters, in plain NumPy, and ways to damage their series."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import regionopt as ro


class Epidemic(NamedTuple):
    """Cumulative reported ``cases``, and the ``rates`` at which the areas report their infections."""

    cases: pd.DataFrame
    rates: np.ndarray


def epidemic(country, parameters, days=64, seed=0, *, reporting=0.0, drift=0.0, exposed=4e-4, patchiness=1.0):
    """``reporting``, ``drift`` and ``patchiness`` are log-normal spreads over the areas.

    They are those of the reporting rate, of transmission (which wanders over about a month), and of the first state.
    """
    rng, people, size = np.random.default_rng(seed), country.population, len(country)
    a, p, c = parameters.tested_fraction, parameters.local_fraction, parameters.contact_rate
    chance = ro.Problem(country, ro.Spread(1, days=0), parameters).transmission_probability
    per_trip = (1 - p) * c * people.sum() / (2 * country.daily_trips)
    rates = (a * np.exp(reporting * rng.standard_normal(size))).clip(max=1)
    first = people * np.exp(patchiness * rng.standard_normal(size))
    e, i = rng.poisson(exposed * people.sum() * first / first.sum(), (2, size))
    s, wander, reports = people.astype(int) - e - i, rng.standard_normal(size), []
    for _ in range(days):
        wander = np.exp(-1 / 30) * wander + np.sqrt(-np.expm1(-2 / 30)) * rng.standard_normal(size)
        contacts = p * c * i + per_trip * (country.links @ ((1 - a) * i / people))
        risk = chance * np.exp(drift * wander - drift**2 / 2) * contacts / people
        new, onset = rng.binomial(s, risk.clip(max=1)), rng.binomial(e, 1 / parameters.latent_period)
        s, e, i = s - new, e + new - onset, i + onset - rng.binomial(i, 1 / parameters.infectious_period)
        reports.append(rng.binomial(onset, rates))
    index = pd.date_range("2021-01-01", periods=days)
    return Epidemic(pd.DataFrame(np.cumsum(reports, axis=0), index, country.ids, dtype=float), rates)


def one_zero(totals, day):
    totals[day - 1] = 0


def one_cell_too_high(totals, day):
    totals[day - 1] *= 10


def revision(totals, day):
    """Half of all cases so far are struck off."""
    totals[day:] -= np.floor(totals[day] / 2)


def late(totals, day):
    """Nothing for a week, and then everything at once."""
    totals[day - 4 : day + 3] = totals[day - 5]


def stops(totals, day):
    totals[day - 6 :] = totals[day - 7]


def weekly(totals, day):
    reports = np.arange(len(totals))
    totals[:] = totals[(reports - (reports - day - 3) % 7).clip(0)]


def backlog(totals, day):
    """Old cases, three weeks' worth, are added on one day."""
    totals[day - 2 :] += 3 * (totals[day] - totals[day - 7])


def held_back(totals, day):
    """For ten days half of the cases wait, and then come on one day."""
    waiting = slice(day - 12, day - 2)
    totals[waiting] -= np.floor((totals[waiting] - totals[day - 13]) / 2)


DAMAGES = [one_zero, one_cell_too_high, revision, late, stops, weekly, backlog, held_back]


def damaged(cases, damage, areas, day):
    """A copy in which the columns ``areas`` have a flaw near the row ``day``."""
    copy = cases.astype(float)
    totals = copy[areas].to_numpy(copy=True)
    damage(totals, day)
    copy[areas] = totals
    return copy
