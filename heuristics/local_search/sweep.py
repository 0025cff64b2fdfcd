"""A sweep: Leiden's moving phase, on estimates. The simulator checks its moves afterwards."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.active_set import ACTIVATION_SHARE
from regionopt.heuristics.local_search.best_move import best_move
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.feedback import propagate, update_amplitudes
from regionopt.heuristics.local_search.frozen_inflow import cluster_dynamics
from regionopt.heuristics.local_search.linear_estimate import linear_estimate
from regionopt.heuristics.local_search.links import link_count
from regionopt.heuristics.local_search.simulated import FIELD_COUNT, store_fields
from regionopt.heuristics.local_search.sweep_state import (
    INFECTIONS,
    MAX_VISITS_PER_CLUSTER,
    MOBILITY,
    Origin,
    ProblemArrays,
    Scratch,
    SweepState,
)
from regionopt.heuristics.penalties.constraint_state import Move, load_state, record_move
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.support.arrays import Bools, Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel, inline_kernel, kernel

# The work of a linear estimate beyond the cluster's links, in units of one link of it.
_LINEAR_WORK_PER_AREA = 20
# The work of making a move, in units of one link of a frozen-inflow estimate.
_MOVE_WORK_PER_AREA = 40
_MOVE_WORK = 100


class Visits(NamedTuple):
    """Which clusters a sweep visits.

    Attributes:
        order: the clusters that are visited first.
        idle: which clusters are not in the queue, and join it if a neighbour moves. The sweep updates it.
        allow_new_regions: whether a cluster may become a region of its own.
        alarm: an array of one flag, which another thread sets to end the sweep.
    """

    order: Ints
    idle: Bools
    allow_new_regions: bool
    alarm: Bools


@kernel
def sweep(
    arrays: ProblemArrays, weights: CostWeights, origin: Origin, state: SweepState, visits: Visits, scratch: Scratch
) -> tuple[Floats, int, int]:
    """Set ``state`` to ``origin``, and make the best move of each visited cluster.

    Returns each cluster's estimated gain, and the work in links of the linear and of the frozen-inflow estimates.
    """
    _copy_division(origin, state.labels, state.fields)
    load_state(state.constraints, origin.labels, arrays.dynamics.population, origin.row_values)
    update_amplitudes(arrays.feedback, state.clusters.areas, state.fields, scratch.amplitudes)
    gains = np.zeros(len(visits.idle))
    linear_work, frozen_work = _visit_clusters(arrays, weights, state, visits, scratch, gains)
    return gains, linear_work, frozen_work


@in_place_kernel
def _visit_clusters(
    arrays: ProblemArrays, weights: CostWeights, state: SweepState, visits: Visits, scratch: Scratch, gains: Floats
) -> tuple[int, int]:
    """Work through the queue, adding to each cluster's ``gains``. Returns the two amounts of work."""
    clusters = state.clusters
    graph = arrays.dynamics.graph
    queued = len(visits.order)
    for index in range(queued):
        scratch.queue[index] = visits.order[index]

    linear_work = 0
    frozen_work = 0
    visited = 0
    area_count = state.constraints.area_count
    new_region = state.constraints.region_count[0]
    while visited < queued and new_region < len(area_count) and not visits.alarm[0]:
        cluster = scratch.queue[visited]
        visited += 1
        visits.idle[cluster] = True
        members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]

        count = linear_estimate(arrays, state, members, scratch)
        linear_work += link_count(graph, members) + _LINEAR_WORK_PER_AREA * len(members)
        count = _add_extra_candidates(arrays.extra_links, state.labels, members, count, scratch)
        if visits.allow_new_regions and area_count[state.labels[members[0]]] > len(members):
            scratch.candidates[count] = new_region
            count += 1
        move, gain, work = best_move(arrays, weights, state, members, count, scratch)
        frozen_work += work
        _clear_totals(scratch.region_totals, scratch.candidates, count)
        if move.target == move.source:
            continue

        _make_move(arrays, state, members, move, scratch.amplitudes)
        frozen_work += _MOVE_WORK_PER_AREA * len(members) + _MOVE_WORK
        gains[cluster] += gain
        if move.target == new_region:
            new_region += 1
        queued = _queue_neighbours(
            graph, arrays.link_mobility, arrays.strength, clusters, cluster, visits.idle, scratch.queue, queued
        )
    return linear_work, frozen_work


@in_place_kernel
def _copy_division(origin: Origin, labels: Ints, fields: Singles) -> None:
    for area in range(len(labels)):
        labels[area] = origin.labels[area]
        for field in range(FIELD_COUNT):
            for step in range(np.uint64(fields.shape[2])):
                fields[area, field, step] = origin.fields[area, field, step]


@in_place_kernel
def _add_extra_candidates(extra_links: Graph, labels: Ints, members: Ints, count: int, scratch: Scratch) -> int:
    """Extend the ``count`` candidates by the regions that only ``extra_links`` reach, and return the new count."""
    starts, neighbours, mobility = extra_links
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            region = labels[neighbours[link]]
            if scratch.region_totals[region, MOBILITY] == 0:
                scratch.region_totals[region, MOBILITY] = mobility[link]
                scratch.candidates[count] = region
                count += 1
    return count


@in_place_kernel
def _clear_totals(region_totals: Floats, candidates: Ints, count: int) -> None:
    for index in range(count):
        region_totals[candidates[index], MOBILITY] = 0.0
        region_totals[candidates[index], INFECTIONS] = 0.0


@inline_kernel
def _make_move(arrays: ProblemArrays, state: SweepState, members: Ints, move: Move, amplitudes: Floats) -> None:
    """Move a cluster, and update the estimates of its own and its neighbours' fields."""
    graph = arrays.dynamics.graph
    cluster_of = state.clusters.of
    record_move(arrays.constraints, state.constraints, cluster_of, state.labels, members, move)
    propagate(graph, arrays.feedback, cluster_of, state.labels, members, amplitudes, state.fields, -1.0)
    in_target = cluster_dynamics(arrays.dynamics, cluster_of, state.labels, state.flat_fields, members, move.target)
    store_fields(sensitivities(in_target), members, state.fields)
    for area in members:
        state.labels[area] = move.target
    update_amplitudes(arrays.feedback, members, state.fields, amplitudes)
    propagate(graph, arrays.feedback, cluster_of, state.labels, members, amplitudes, state.fields, 1.0)


@in_place_kernel
def _queue_neighbours(
    graph: Graph,
    link_mobility: Floats,
    strength: Floats,
    clusters: Clusters,
    cluster: int,
    idle: Bools,
    queue: Ints,
    queued: int,
) -> int:
    """Append the idle clusters with a strong link to ``cluster`` to the ``queued`` ones, and return the new count."""
    max_queued = MAX_VISITS_PER_CLUSTER * len(idle)
    for area in clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]:
        for link in range(graph.starts[area], graph.starts[area + 1]):
            other = graph.neighbours[link]
            neighbour = clusters.of[other]
            is_strong = link_mobility[link] > ACTIVATION_SHARE * strength[other]
            if is_strong and idle[neighbour] and neighbour != cluster and queued < max_queued:
                queue[queued] = neighbour
                queued += 1
                idle[neighbour] = False
    return queued
