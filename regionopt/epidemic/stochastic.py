"""The model in discrete time with whole people: every expected flow becomes a random count."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import COMPARTMENT_COUNT, EXPOSED, SUSCEPTIBLE, TESTED, UNTESTED
from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.equations import risk
from regionopt.epidemic.transitions import NO_BRANCH, Outflow, outflows
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel

# Runs that share a random generator and one pass over the links. Seeded results depend on this number.
RUNS_PER_BATCH = 16
# Up to this many people, a Bernoulli draw for each of them is quicker than one binomial draw.
_MAX_BERNOULLI_DRAWS = 12


class Runs(NamedTuple):
    """The national totals by run, day and compartment, and the infections by run and area."""

    totals: Ints
    infections: Ints


def whole_people(counts: Floats, rng: np.random.Generator) -> Ints:
    """Round a state by systematic sampling: each count keeps its mean, and the infected total moves by less than 1."""
    ever_infected = counts[EXPOSED:]
    rounded_sums = np.floor(np.cumsum(ever_infected) + rng.random())
    rounded = np.diff(rounded_sums, prepend=0.0).reshape(ever_infected.shape)
    population = np.round(counts.sum(axis=0))
    susceptible = np.maximum(population - rounded.sum(axis=0), 0)
    return np.vstack([susceptible, rounded]).astype(np.int64)


def poisson_runs(dynamics: Dynamics, counts: Floats, days: int, rng: np.random.Generator) -> Runs:
    """``RUNS_PER_BATCH`` runs from the state ``counts``, which is by compartment and area."""
    start = np.stack([whole_people(counts, rng) for _ in range(RUNS_PER_BATCH)], axis=-1)
    people = start.copy()
    flows = outflows(dynamics.rates)
    totals = np.empty((RUNS_PER_BATCH, days + 1, COMPARTMENT_COUNT), np.int64)
    totals[:, 0] = people.sum(axis=1).T
    for day in range(1, days + 1):
        _advance(dynamics, flows, dynamics.steps // days, people, rng)
        totals[:, day] = people.sum(axis=1).T
    infections = start[SUSCEPTIBLE] - people[SUSCEPTIBLE]
    return Runs(totals, infections.T)


@kernel
def _advance(
    dynamics: Dynamics, flows: tuple[Outflow, ...], steps: int, people: Ints, rng: np.random.Generator
) -> None:
    """Take ``people``, by compartment, area and run, ``steps`` steps on.

    New infections are Poisson draws, and departures from a compartment binomial ones. A Poisson draw of departures
    would have to be truncated at the people present, which lengthens the infectious period of a lone case by a
    tenth, and R with it.
    """
    before = np.empty(COMPARTMENT_COUNT, np.int64)
    for _ in range(steps):
        inflow = _inflow(dynamics, people)
        for area in range(len(dynamics.population)):
            per_person = 1.0 / dynamics.population[area]
            for run in range(RUNS_PER_BATCH):
                for compartment in range(COMPARTMENT_COUNT):
                    before[compartment] = people[compartment, area, run]
                infectious = dynamics.contact_factor[area] * (before[TESTED] + before[UNTESTED])
                share = risk(dynamics.rates, infectious, inflow[area, run], per_person)
                infected = min(before[SUSCEPTIBLE], rng.poisson(before[SUSCEPTIBLE] * share))
                people[SUSCEPTIBLE, area, run] -= infected
                people[EXPOSED, area, run] += infected
                for flow in flows:
                    leaving = _binomial(before[flow.source], flow.rate, rng)
                    people[flow.source, area, run] -= leaving
                    if flow.branch != NO_BRANCH:
                        branching = _binomial(leaving, flow.branch_share, rng)
                        people[flow.branch, area, run] += branching
                        leaving -= branching
                    people[flow.target, area, run] += leaving


@inline_kernel
def _inflow(dynamics: Dynamics, people: Ints) -> Floats:
    """y = W u by area and run, where u = U / N."""
    starts, neighbours, weights = dynamics.graph
    size = len(dynamics.population)
    prevalence = np.empty((size, RUNS_PER_BATCH))
    inflow = np.empty((size, RUNS_PER_BATCH))
    for area in range(size):
        for run in range(RUNS_PER_BATCH):
            prevalence[area, run] = people[UNTESTED, area, run] / dynamics.population[area]
            inflow[area, run] = 0.0
    for area in range(size):
        for link in range(starts[area], starts[area + 1]):
            neighbour = neighbours[link]
            weight = weights[link]
            for run in range(RUNS_PER_BATCH):
                inflow[area, run] += weight * prevalence[neighbour, run]
    return inflow


@inline_kernel
def _binomial(people: int, probability: float, rng: np.random.Generator) -> int:
    if people > _MAX_BERNOULLI_DRAWS:
        return rng.binomial(people, probability)
    successes = 0
    for _ in range(people):
        if rng.random() < probability:
            successes += 1
    return successes
