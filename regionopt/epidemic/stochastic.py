"""The daily model with whole people: every expected flow becomes a random count."""

import numpy as np

from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.equations import risk
from regionopt.epidemic.lanes import LANES, lane_array, multiply_lanes
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel

# Up to this many people a draw for each of them is quicker than one binomial draw.
_FEW = 12
RUNS_PER_BATCH = LANES


def whole_people(counts: Floats, rng: np.random.Generator) -> Ints:
    """Round a state at random, so that each count keeps its mean and the infected total moves by less than 1."""
    running = np.floor(np.cumsum(counts[1:]) + rng.random())
    others = np.diff(running, prepend=0.0).reshape(counts[1:].shape)
    susceptible = np.maximum(np.round(counts.sum(axis=0)) - others.sum(axis=0), 0)
    return np.vstack([susceptible, others]).astype(np.int64)


def poisson_runs(dynamics: Dynamics, counts: Floats, days: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """``LANES`` runs from the state ``counts``: totals by run, day and compartment, and infections by run and area."""
    start = np.stack([whole_people(counts, rng) for _ in range(LANES)], axis=-1)
    people, size = start.copy(), counts.shape[1]
    travelling, inflow = lane_array(size), lane_array(size)
    totals = [people.sum(axis=1)]
    for _ in range(days):
        _advance(dynamics, dynamics.steps // days, people, travelling, inflow, rng)
        totals.append(people.sum(axis=1))
    return np.transpose(totals, (2, 0, 1)), (start[0] - people[0]).T


@kernel
def _advance(
    dynamics: Dynamics, steps: int, people: Ints, travelling: Floats, inflow: Floats, rng: np.random.Generator
) -> None:
    """New infections are Poisson draws, and departures from a compartment binomial ones.

    A Poisson draw of departures would have to be cut off at the people present. That lengthens the infectious
    period of a lone case by a tenth, and R with it.
    """
    rates, size = dynamics.rates, len(dynamics.population)
    for _ in range(steps):
        for area in range(size):
            for lane in range(LANES):
                travelling[area, lane] = people[3, area, lane] / dynamics.population[area]
        multiply_lanes(dynamics.graph, travelling, inflow)
        for area in range(size):
            per_person = 1.0 / dynamics.population[area]
            for lane in range(LANES):
                susceptible, exposed = people[0, area, lane], people[1, area, lane]
                tested, untested = people[2, area, lane], people[3, area, lane]
                expected = susceptible * risk(rates, tested + untested, inflow[area, lane], per_person)
                new = min(susceptible, rng.poisson(expected))
                onset = _among(exposed, rates.onset, rng)
                onset_tested = _among(onset, rates.tested, rng)
                removed_tested = _among(tested, rates.recovery, rng)
                removed_untested = _among(untested, rates.recovery, rng)
                people[0, area, lane] -= new
                people[1, area, lane] += new - onset
                people[2, area, lane] += onset_tested - removed_tested
                people[3, area, lane] += onset - onset_tested - removed_untested
                people[4, area, lane] += removed_tested
                people[5, area, lane] += removed_untested


@inline_kernel
def _among(people: int, chance: float, rng: np.random.Generator) -> int:
    """A binomial draw."""
    if people > _FEW:
        return rng.binomial(people, chance)
    chosen = 0
    for _ in range(people):
        chosen += rng.random() < chance
    return chosen
