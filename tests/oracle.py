"""Slow, plain versions of the model, which share no code with the package, and small random cases."""

import numpy as np
import pandas as pd

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, Problem, State


def plain_infections(problem, together):
    return plain_area_infections(problem, together).sum()


def plain_area_infections(problem, together):
    """The equations of docs/model.md on dense matrices; ``together`` is the matrix x."""
    given, people = problem.parameters, problem.country.population
    flows = problem.country.flows.toarray()
    contacts = problem.transmission_probability * given.contact_rate
    local = contacts * given.local_fraction
    travel = contacts * (1 - given.local_fraction) * people.sum() / (2 * flows.sum())
    links, step = (flows + flows.T) * together, 1 / given.steps_per_day
    susceptible, exposed, tested, untested = problem.state.counts[:4]
    total = 0.0
    for _ in range(problem.horizon * given.steps_per_day):
        pressure = local * (tested + untested) + travel * links @ (untested / people)
        new = np.minimum(susceptible, step * susceptible / people * pressure)
        onset = step * exposed / given.latent_period
        susceptible, exposed = susceptible - new, exposed + new - onset
        tested = tested + given.tested_fraction * onset - step * tested / given.infectious_period
        untested = untested + (1 - given.tested_fraction) * onset - step * untested / given.infectious_period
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
    size, flows = len(problem.country), problem.country.flows.toarray()
    closed, extra = plain_infections(problem, 0.0), {}
    outcomes = []
    for labels in partitions(size):
        infections = closed
        for region in range(labels.max() + 1):
            inside = labels == region
            if inside.tobytes() not in extra:
                extra[inside.tobytes()] = plain_infections(problem, np.outer(inside, inside)) - closed
            infections += extra[inside.tobytes()]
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
