"""The deterministic SEI2R2 simulator."""

import numpy as np

from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.equations import load, multiply_twice, next_untested, risk, step_forward, store
from regionopt.support.arrays import Floats
from regionopt.support.compiling import kernel

# A trace holds S, E, T and U before each step, and in this row the share of S infected during it.
RISK_ROW = 4


@kernel
def run_forward(dynamics: Dynamics, trace: Floats) -> Floats:
    """Each area's infections. ``trace[t % len(trace)]`` receives step t, so two rows keep no history."""
    rates, size = dynamics.rates, len(dynamics.population)
    per_person, infections = np.empty(size), np.empty(size)
    travelling, inflow = np.empty((size, 2)), np.empty((2, size))
    for area in range(size):
        per_person[area] = 1.0 / dynamics.population[area]
        infections[area] = 0.0
        store(trace[0], area, load(dynamics.start, area))

    for step in range(dynamics.steps):
        now, after = trace[step % len(trace)], trace[(step + 1) % len(trace)]
        if step % 2 == 0:
            for area in range(size):
                travelling[area, 0] = now[3, area] * per_person[area]
                travelling[area, 1] = next_untested(rates, now[1, area], now[3, area]) * per_person[area]
            multiply_twice(dynamics.graph, travelling, inflow)
        arriving = inflow[step % 2]
        for area in range(len(dynamics.outside)):
            arriving[area] += dynamics.outside[area, 0, step]
        for area in range(size):
            people = load(now, area)
            share = risk(rates, people[2] + people[3], arriving[area], per_person[area])
            now[RISK_ROW, area] = share
            infections[area] += people[0] * share
            store(after, area, step_forward(rates, people, share))
    return infections


def area_infections(dynamics: Dynamics) -> Floats:
    """The infections in each area over the whole horizon."""
    return run_forward(dynamics, np.empty((2, RISK_ROW + 1, len(dynamics.population))))


def history(dynamics: Dynamics, removed: Floats, steps_per_day: int) -> Floats:
    """All six compartments by day, compartment and area, from the two ``removed`` rows at the start."""
    days = dynamics.steps // steps_per_day
    counts = np.empty((days + 1, 6, len(dynamics.population)))
    counts[0] = np.concatenate([dynamics.start, removed])
    trace = np.empty((steps_per_day + 1, RISK_ROW + 1, len(dynamics.population)))
    for day in range(days):
        run_forward(dynamics._replace(start=counts[day, :4], steps=steps_per_day), trace)
        counts[day + 1, :4] = trace[-1, :4]
        counts[day + 1, 4:] = counts[day, 4:] + dynamics.rates.recovery * trace[:-1, 2:4].sum(axis=0)
    return counts
