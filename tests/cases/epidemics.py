"""Random epidemics with known parameters, in plain NumPy, and ways to damage their series."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import regionopt as ro

# The correlation time of an area's drifting transmission.
DRIFT_DAYS = 30


class Epidemic(NamedTuple):
    """Cumulative reported ``cases``, each area's cases per infection (``rates``), and the truth on the last day."""

    cases: pd.DataFrame
    rates: np.ndarray
    country: ro.Country
    state: ro.State


def infection_risk(country, parameters):
    """A function that gives a susceptible person's risk in a day, by area."""
    people = country.population
    chance = ro.Problem(country, ro.Spread(1, days=0), parameters).transmission_probability
    visits = country.flows if country.stay_days is None else country.stay_days
    visitors = visits.T.tocsr()
    at_home = parameters.local_fraction * parameters.contact_rate
    per_visitor = (parameters.contact_rate - at_home) * people.sum() / (2 * visits.sum())

    def risk(tested, untested, factors):
        prevalence = untested / people
        met_on_trips = visits @ (factors * prevalence) + factors * (visitors @ prevalence)
        return (chance * (at_home * factors * (tested + untested) + per_visitor * met_on_trips) / people).clip(max=1)

    return risk


def epidemic(
    country,
    parameters,
    days=64,
    seed=0,
    *,
    reporting=0.0,
    transmission=0.0,
    drift=0.0,
    exposed=4e-4,
    patchiness=1.0,
    first=None,
    immune=0.0,
):
    """A chain-binomial epidemic, a step a day, in which a share ``exposed`` of the people starts in each of E and U.

    ``reporting``, ``transmission``, ``drift`` and ``patchiness`` are log-normal spreads over the areas: of testing, of
    a constant and of a wandering contact factor, and of the first state. ``first`` gives that state's shares instead.
    """
    rng = np.random.default_rng(seed)
    people = country.population
    size = len(country)
    risk_of = infection_risk(country, parameters)
    recovery = 1 / parameters.infectious_period

    testing = np.exp(reporting * rng.standard_normal(size))
    at_onset = (parameters.tested_fraction * testing).clip(max=1)
    detection = testing / (parameters.days_to_test or np.inf)
    found_share = detection / (detection + recovery)
    constant = country.contact_factors * np.exp(transmission * rng.standard_normal(size) - transmission**2 / 2)
    wander = rng.standard_normal(size)

    if first is None:
        first = people * np.exp(patchiness * rng.standard_normal(size))
    at_risk = np.rint(people * (1 - immune)).astype(int)
    latent, untested = rng.poisson(exposed * people.sum() * first / first.sum(), (2, size)).clip(max=at_risk // 2)
    susceptible = at_risk - latent - untested
    tested = np.zeros(size, int)
    reports = []
    for _ in range(days):
        wander = np.exp(-1 / DRIFT_DAYS) * wander + np.sqrt(-np.expm1(-2 / DRIFT_DAYS)) * rng.standard_normal(size)
        factors = constant * np.exp(drift * wander - drift**2 / 2)
        infected = rng.binomial(susceptible, risk_of(tested, untested, factors))
        onsets = rng.binomial(latent, 1 / parameters.latent_period)
        tested_at_onset = rng.binomial(onsets, at_onset)
        leaving = rng.binomial(untested, (detection + recovery).clip(max=1))
        newly_tested = tested_at_onset + rng.binomial(leaving, found_share)
        susceptible = susceptible - infected
        latent = latent + infected - onsets
        untested = untested + onsets - tested_at_onset - leaving
        tested = tested + newly_tested - rng.binomial(tested, recovery)
        reports.append(newly_tested)

    totals = np.cumsum(reports, axis=0)
    active = [susceptible, latent, tested, untested]
    removed_tested = totals[-1] - tested
    state = ro.State(country.ids, [*active, removed_tested, (people - sum(active) - removed_tested).clip(0)])
    cases = pd.DataFrame(totals, pd.date_range("2021-01-01", periods=days), country.ids, dtype=float)
    return Epidemic(cases, at_onset + (1 - at_onset) * found_share, country.with_contact_factor(factors), state)


def extended(country, seed=0):
    """The country with random stays and contact factors, and a random immune share for each area."""
    rng = np.random.default_rng(seed)
    stay_days = country.flows.copy()
    stay_days.data *= rng.uniform(0.3, 3, stay_days.nnz)
    factors = rng.uniform(0.7, 1.3, len(country))
    return replace(country, stay_days=stay_days, contact_factor=factors), rng.uniform(0.1, 0.4, len(country))


def thinned(cases, shares, seed=0):
    """A copy whose last days hold only these shares of their cases."""
    daily = np.diff(cases.to_numpy(), axis=0, prepend=0).clip(0).astype(int)
    daily[-len(shares) :] = np.random.default_rng(seed).binomial(daily[-len(shares) :], np.array(shares)[:, None])
    return pd.DataFrame(daily.cumsum(axis=0), cases.index, cases.columns, dtype=float)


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
