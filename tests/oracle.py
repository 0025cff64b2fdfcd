"""Slow, plain versions of the model, which share no code with the package, and small random cases."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, Problem, State


def plain_infections(problem, together):
    return plain_area_infections(problem, together).sum()


def plain_area_infections(problem, together, substitution=0.0):
    """The equations of docs/model.md on dense matrices; ``together`` is the matrix x, or a stack of them."""
    given, country = problem.parameters, problem.country
    people = country.population
    visitors = (country.flows if country.stay_days is None else country.stay_days).toarray()
    factor = np.ones(len(people)) if country.contact_factor is None else country.contact_factor
    contacts = problem.transmission_probability * given.contact_rate
    local = contacts * given.local_fraction * factor
    travel = contacts * (1 - given.local_fraction) * people.sum() / (2 * visitors.sum())
    links, step = (visitors * factor + (visitors * factor).T) * together, 1 / given.steps_per_day
    at_home = substitution * factor * ((visitors + visitors.T) * (1 - together)).sum(axis=-1)
    links += np.eye(len(people)) * at_home[..., None]
    detection = 1 / given.days_to_test if given.days_to_test else 0.0
    susceptible, exposed, tested, untested = problem.state.counts[:4]
    total = 0.0
    for _ in range(problem.horizon * given.steps_per_day):
        pressure = local * (tested + untested) + travel * (links @ (untested / people)[..., None])[..., 0]
        new = np.minimum(susceptible, step * susceptible / people * pressure)
        onset, found = step * exposed / given.latent_period, step * detection * untested
        susceptible, exposed = susceptible - new, exposed + new - onset
        tested = tested + given.tested_fraction * onset + found - step * tested / given.infectious_period
        untested = untested + (1 - given.tested_fraction) * onset - found - step * untested / given.infectious_period
        total += new
    return total


def partitions(size):
    """Every division of ``size`` areas, as labels."""
    found = [[0]]
    for _ in range(size - 1):
        found = [[*labels, label] for labels in found for label in range(max(labels) + 2)]
    return np.array(found)


def all_outcomes(problem):
    """Labels, mobility and infections of every division. Regions are independent, so each is simulated once."""
    size, worth = len(problem.country), problem.country.trip_worth
    flows = (problem.country.flows if worth is None else worth).toarray()
    bits = 1 << np.arange(size)
    inside = np.arange(2**size)[:, None] & bits > 0
    by_set = plain_area_infections(problem, inside[:, :, None] & inside[:, None, :]).sum(axis=1)
    closed = by_set[0]
    outcomes = []
    for labels in partitions(size):
        regions = np.bincount(labels, bits).astype(int)
        infections = closed + (by_set[regions] - closed).sum()
        outcomes.append((labels, problem.horizon * flows[labels[:, None] == labels].sum(), infections))
    return outcomes


def random_country(seed, size, density=0.7):
    """Areas ``a0``, ``a1``, ... with a ``province`` column and borders that connect them all."""
    rng = np.random.default_rng(seed)
    ids = [f"a{area}" for area in range(size)]
    people = np.round(rng.lognormal(9, 1, size)) + 200
    areas = pd.DataFrame({"id": ids, "name": [f"Town {area}" for area in range(size)], "population": people})
    areas["province"] = [f"p{group}" for group in rng.integers(0, max(2, size // 3), size)]
    linked = rng.random((size, size)) < density
    linked[0, 1] = True
    origin, destination = np.nonzero(linked)
    trips = np.ceil(np.minimum(people[origin], people[destination]) * rng.lognormal(-4, 1, len(origin)))
    flows = pd.DataFrame({"origin": np.take(ids, origin), "destination": np.take(ids, destination), "trips": trips})
    borders = [(ids[area], ids[rng.integers(area)]) for area in [*range(1, size), *rng.integers(1, size, size // 2)]]
    return Country.from_frames(areas, flows, pd.DataFrame(borders, columns=["a", "b"]))


def random_problem(seed, size, *, harsh=False):
    """A small problem. ``harsh`` draws saturation, high R, long horizons, extreme fractions and sparse flows."""
    rng = np.random.default_rng([seed, 1])
    country = random_country(seed, size, rng.choice([0.15, 0.4, 0.9]) if harsh else 0.7)
    parameters, horizon = Parameters(), 30
    if harsh:
        parameters = Parameters(
            reproduction_number=rng.uniform(0.6, 6),
            tested_fraction=rng.choice([0, 1, rng.random(), rng.random()]),
            local_fraction=rng.uniform(0.1, 0.9),
            latent_period=rng.uniform(1, 7),
            infectious_period=rng.uniform(1, 8),
            contact_rate=60,
            steps_per_day=rng.choice([1, 1, 2, 3]),
        )
        horizon = rng.choice([5, 30, 31, 120])
    hit = rng.random(size) < 0.6
    hit[rng.integers(size)] = True
    counts = np.zeros((6, size))
    counts[1:] = rng.random((5, size)) * hit * 10 ** rng.uniform(-4, -0.8 if harsh else -2, size) * country.population
    counts[0] = country.population - counts.sum(axis=0)
    return Problem(country, State(country.ids, counts), parameters, horizon)


def extended_problem(seed, size, *, harsh=False):
    """``random_problem`` with later testing, stays, worths and contact factors, some of them 0."""
    rng, plain = np.random.default_rng([seed, 2]), random_problem(seed, size, harsh=harsh)

    def weights(count):
        drawn = rng.lognormal(0, 0.7, count) * (rng.random(count) > 0.15)
        drawn[rng.integers(count)] = 1.5
        return drawn

    stay_days, trip_worth = plain.country.flows.copy(), plain.country.flows.copy()
    stay_days.data *= weights(stay_days.nnz)
    trip_worth.data *= weights(trip_worth.nnz)
    country = replace(plain.country, stay_days=stay_days, trip_worth=trip_worth, contact_factor=weights(size))
    given = plain.parameters
    room = given.steps_per_day - 1 / given.infectious_period
    parameters = replace(given, days_to_test=1 / (rng.uniform(0.05, 0.99) * room))
    return Problem(country, plain.state, parameters, plain.horizon)


def with_border_lengths(problem, seed=0):
    """The same problem, with a random length in km for each border."""
    lengths = problem.country.adjacency.astype(float)
    lengths.data = np.random.default_rng([seed, 3]).uniform(1, 20, lengths.nnz)
    return Problem(replace(problem.country, border_lengths=lengths), problem.state, problem.parameters, problem.horizon)


def plain_borders(labels, closed_areas):
    """The matrix that is true where a border would be drawn between two areas, if they touched."""
    labels = np.asarray(labels)
    same = labels[:, None] == labels
    closed = same.sum(axis=1) == 1
    return ~(same | (np.outer(closed, closed) & closed_areas))


def plain_border_km(country, labels, closed_areas=False, against=None):
    """The length of the borders, or of those that differ from the labels ``against``."""
    lengths = (country.adjacency if country.border_lengths is None else country.border_lengths).toarray()
    drawn = plain_borders(labels, closed_areas)
    if against is not None:
        drawn = drawn != plain_borders(against, closed_areas)
    return (lengths * drawn).sum() / 2
