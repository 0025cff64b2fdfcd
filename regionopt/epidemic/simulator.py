"""The deterministic SEI2R2 simulator."""

import numpy as np

from regionopt.epidemic.compartments import (
    ACTIVE,
    ACTIVE_COUNT,
    COMPARTMENT_COUNT,
    EXPOSED,
    REMOVED,
    SUSCEPTIBLE,
    TESTED,
    UNTESTED,
)
from regionopt.epidemic.dynamics import OUTSIDE_INFLOW, Dynamics
from regionopt.epidemic.equations import load, multiply_twice, next_untested, risk, step_forward, store
from regionopt.epidemic.transitions import transition_matrix
from regionopt.support.arrays import Floats
from regionopt.support.compiling import kernel

# A trace is an array by step, row and area. Its rows are the active compartments before the step, and then
# the share of the susceptible who are infected during it.
RISK_ROW = ACTIVE_COUNT
TRACE_ROWS = RISK_ROW + 1


@kernel
def run_forward(dynamics: Dynamics, trace: Floats) -> Floats:
    """Each area's infections. ``trace[t % len(trace)]`` receives step t, so a trace of length 2 keeps no history."""
    rates = dynamics.rates
    size = len(dynamics.population)
    per_person = np.empty(size)
    infections = np.empty(size)
    # u = U / N and y = W u, for an even step and the odd one after it.
    prevalence = np.empty((size, 2))
    inflows = np.empty((2, size))
    for area in range(size):
        per_person[area] = 1.0 / dynamics.population[area]
        infections[area] = 0.0
        store(trace[0], area, load(dynamics.start, area))

    for step in range(dynamics.steps):
        now = trace[step % len(trace)]
        after = trace[(step + 1) % len(trace)]
        if step % 2 == 0:
            for area in range(size):
                prevalence[area, 0] = now[UNTESTED, area] * per_person[area]
                prevalence[area, 1] = next_untested(rates, now[EXPOSED, area], now[UNTESTED, area]) * per_person[area]
            multiply_twice(dynamics.graph, prevalence, inflows)
        inflow = inflows[step % 2]
        for area in range(len(dynamics.outside)):
            inflow[area] += dynamics.outside[area, OUTSIDE_INFLOW, step]
        for area in range(size):
            people = load(now, area)
            infectious = dynamics.contact_factor[area] * (people[TESTED] + people[UNTESTED])
            share = risk(rates, infectious, inflow[area], per_person[area])
            now[RISK_ROW, area] = share
            infections[area] += people[SUSCEPTIBLE] * share
            store(after, area, step_forward(rates, people, share))
    return infections


def area_infections(dynamics: Dynamics) -> Floats:
    """The infections in each area over the whole horizon."""
    return run_forward(dynamics, np.empty((2, TRACE_ROWS, len(dynamics.population))))


def history(dynamics: Dynamics, removed: Floats, steps_per_day: int) -> Floats:
    """The people by day, compartment and area. ``removed`` holds the removed compartments at the start."""
    days = dynamics.steps // steps_per_day
    size = len(dynamics.population)
    removal_rates = transition_matrix(dynamics.rates)[REMOVED, ACTIVE]
    trace = np.empty((steps_per_day + 1, TRACE_ROWS, size))
    counts = np.empty((days + 1, COMPARTMENT_COUNT, size))
    counts[0, ACTIVE] = dynamics.start
    counts[0, REMOVED] = removed
    for day in range(days):
        run_forward(dynamics._replace(start=counts[day, ACTIVE], steps=steps_per_day), trace)
        person_steps = trace[:-1, ACTIVE].sum(axis=0)
        counts[day + 1, ACTIVE] = trace[-1, ACTIVE]
        counts[day + 1, REMOVED] = counts[day, REMOVED] + removal_rates @ person_steps
    return counts
