"""Pricing a unit's move without simulating its regions.

The rest of a region is frozen. The unit then suffers that region's inflow, and what it exports is priced with
the region's λ. This misses only the echo: infections that leave the unit and come back to it.
"""

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, restrict
from regionopt.epidemic.gradient import Sensitivities
from regionopt.heuristics.local_search.clusters import Units
from regionopt.heuristics.local_search.solution import PRICE
from regionopt.support.arrays import Ints, Singles
from regionopt.support.compiling import inner_kernel


@inner_kernel
def placed(dynamics: Dynamics, units: Units, members: Ints, labels: Ints, fields: Singles, region: int) -> Dynamics:
    """The epidemic among ``members``, as a part of the frozen ``region``."""
    starts, neighbours, weights = dynamics.graph
    outside = np.zeros((len(members), 2, fields.shape[2]), np.float32)
    for local in range(len(members)):
        area = members[local]
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and units.of[other] != units.of[area]:
                trips = np.float32(weights[link])
                # The two rows lie end to end, so this runs on through the second.
                for step in range(np.uint64(2 * fields.shape[2])):
                    outside[local, 0, step] += trips * fields[other, 0, step]
    graph, population, start, rates, steps, _, importance = restrict(dynamics, units.of, members)
    return Dynamics(graph, population, start, rates, steps, outside, importance)


@inner_kernel
def caused(unit: Dynamics, found: Sensitivities) -> float:
    """The infections in a placed unit, and those that it causes in the rest of its region."""
    total = 0.0
    for local in range(len(unit.population)):
        total += unit.importance[local] * found.infections[local]
        for step in range(unit.steps):
            total += found.prevalence[local, step] * unit.outside[local, PRICE, step]
    return total
