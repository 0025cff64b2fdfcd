"""The frozen-inflow estimate: pricing a cluster's move without simulating its regions.

The rest of a region is frozen. The cluster then suffers that region's inflow, and what it exports is priced with
the region's λ. This misses only the feedback: infections that leave the cluster and come back to it.
"""

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, restrict
from regionopt.epidemic.gradient import Sensitivities
from regionopt.heuristics.local_search.solution import PRICE
from regionopt.support.arrays import Ints, Singles
from regionopt.support.compiling import in_place_kernel, inner_kernel


@inner_kernel
def placed(dynamics: Dynamics, cluster_of: Ints, labels: Ints, fields: Singles, members: Ints, region: int) -> Dynamics:
    """The epidemic among a cluster's ``members``, as a part of the frozen ``region``. ``fields`` has a row an area."""
    starts, neighbours, weights = dynamics.graph
    sums = np.zeros((len(members), fields.shape[1]), np.float32)
    for local in range(len(members)):
        area = members[local]
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and cluster_of[other] != cluster_of[area]:
                trips = np.float32(weights[link])
                for step in range(np.uint64(fields.shape[1])):
                    sums[local, step] += trips * fields[other, step]
    graph, population, start, rates, steps, _, importance = restrict(dynamics, cluster_of, members)
    return Dynamics(graph, population, start, rates, steps, sums.reshape(len(members), 2, -1), importance)


@in_place_kernel
def caused(cluster: Dynamics, found: Sensitivities) -> float:
    """The infections in a placed cluster, and those that it causes in the rest of its region."""
    total = 0.0
    for local in range(len(cluster.population)):
        total += cluster.importance[local] * found.infections[local]
        for step in range(cluster.steps):
            total += found.prevalence[local, step] * cluster.outside[local, PRICE, step]
    return total
