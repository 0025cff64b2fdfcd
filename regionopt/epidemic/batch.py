"""Many parameter sets on one divided country at once.

The simulations lie side by side in the last axis of every array, so each link is read once for all of them
and the innermost loops use vector instructions.
"""

from collections.abc import Sequence

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, Rates
from regionopt.epidemic.equations import risk, step_forward
from regionopt.epidemic.lanes import LANES, lane_array, multiply_lanes
from regionopt.support.arrays import Floats
from regionopt.support.compiling import kernel


def batch_infections(dynamics: Dynamics, rates: Sequence[Rates]) -> Floats:
    """The infections over the horizon with each of ``rates`` in place of the dynamics' own."""
    table = np.zeros((len(rates) + -len(rates) % LANES, len(Rates._fields)))
    table[: len(rates)] = rates
    size = len(dynamics.population)
    work = lane_array(4 * size).reshape(size, -1), lane_array(size), lane_array(size)
    batches = np.split(table, len(table) // LANES)
    return np.concatenate([_run_lanes(dynamics, batch.T.flatten(), *work) for batch in batches])[: len(rates)]


@kernel
def _run_lanes(dynamics: Dynamics, table: Floats, people: Floats, travelling: Floats, inflow: Floats) -> Floats:
    """``table`` and each row of ``people`` are flat: LLVM vectorises only when it can see the offsets are fixed."""
    for area in range(len(people)):
        for slot in range(4 * LANES):
            people[area, slot] = dynamics.start[slot // LANES, area]
        for lane in range(LANES):
            travelling[area, lane] = dynamics.start[3, area] / dynamics.population[area]

    infections = np.zeros(LANES)
    for _ in range(dynamics.steps):
        multiply_lanes(dynamics.graph, travelling, inflow)
        for area in range(len(people)):
            per_person = 1.0 / dynamics.population[area]
            for lane in range(LANES):
                s, e, t, u = lane, lane + LANES, lane + 2 * LANES, lane + 3 * LANES
                rates = Rates(table[s], table[e], table[t], table[u], table[u + LANES])
                now = people[area, s], people[area, e], people[area, t], people[area, u]
                share = risk(rates, now[2] + now[3], inflow[area, lane], per_person)
                after = step_forward(rates, now, share)
                people[area, s], people[area, e], people[area, t], people[area, u] = after
                infections[lane] += now[0] * share
                travelling[area, lane] = after[3] * per_person
    return infections
