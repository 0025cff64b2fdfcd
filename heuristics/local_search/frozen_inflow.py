"""The frozen-inflow estimate: the infections of a cluster in a region, without simulating that region.

The u and λ of the rest of the region are held fixed. The cluster receives that region's inflow, and its exports are
priced with the region's λ. This misses only the feedback, for which there is a correction.
"""

import numpy as np

from regionopt.epidemic.dynamics import OUTSIDE_PRICE, Dynamics, restrict
from regionopt.epidemic.gradient import Sensitivities, sensitivities
from regionopt.heuristics.local_search.feedback import returning_infections
from regionopt.heuristics.local_search.simulated import FIELD_COUNT
from regionopt.heuristics.local_search.sweep_state import ProblemArrays, SweepState
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel, inline_kernel, inner_kernel

# The feedback correction is not exact, so it counts this many times against a move.
_FEEDBACK_SAFETY_FACTOR = 1.05


@inline_kernel
def frozen_inflow_estimate(
    arrays: ProblemArrays, state: SweepState, members: Ints, region: int, received: Floats
) -> tuple[float, int]:
    """The weighted infections that a cluster has and causes in ``region``, and the number of links inside it."""
    cluster_of = state.clusters.of
    cluster = cluster_dynamics(arrays.dynamics, cluster_of, state.labels, state.flat_fields, members, region)
    run = sensitivities(cluster)
    infections = _own_and_exported_infections(cluster, run)
    feedback = _FEEDBACK_SAFETY_FACTOR * returning_infections(
        arrays.dynamics.graph, arrays.feedback, cluster_of, state.labels, members, region, run, received
    )
    # The frozen fields of its own region contain the feedback twice, and those of another not at all.
    is_own_region = region == state.labels[members[0]]
    correction = -feedback if is_own_region else feedback
    return infections + correction, len(cluster.graph.weights)


@inner_kernel
def cluster_dynamics(
    dynamics: Dynamics, cluster_of: Ints, labels: Ints, flat_fields: Singles, members: Ints, region: int
) -> Dynamics:
    """The epidemic among a cluster's ``members``, as a part of the frozen ``region``."""
    starts, neighbours, contagion = dynamics.graph
    # For each member, Σ W u and Σ W λ over the rest of the region: its inflow, and the price of its exports.
    sums = np.zeros((len(members), flat_fields.shape[1]), np.float32)
    for index in range(len(members)):
        area = members[index]
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and cluster_of[other] != cluster_of[area]:
                weight = np.float32(contagion[link])
                for column in range(np.uint64(flat_fields.shape[1])):
                    sums[index, column] += weight * flat_fields[other, column]
    outside = sums.reshape(len(members), FIELD_COUNT, -1)
    alone = restrict(dynamics, cluster_of, members)
    return Dynamics(
        alone.graph,
        alone.population,
        alone.start,
        alone.rates,
        alone.steps,
        outside,
        alone.importance,
        alone.contact_factor,
    )


@in_place_kernel
def _own_and_exported_infections(cluster: Dynamics, run: Sensitivities) -> float:
    infections = 0.0
    for index in range(len(cluster.population)):
        infections += cluster.importance[index] * run.infections[index]
        for step in range(cluster.steps):
            infections += run.prevalence[index, step] * cluster.outside[index, OUTSIDE_PRICE, step]
    return infections
