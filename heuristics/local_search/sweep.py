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
from regionopt.heuristics.penalties.constraint_state import (
    Move,
    closing_label,
    is_closed_cluster,
    load_state,
    next_unused,
    transfer,
)
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.row_changes import record_rows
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
    load_state(
        state.constraints, arrays.constraints.sizes, origin.labels, arrays.dynamics.population, origin.row_values
    )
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
    # No label is used twice, so that any part of the moves can be made without the rest.
    new_region = next_unused(area_count, 0)
    while visited < queued and new_region < closing_label(area_count) and not visits.alarm[0]:
        cluster = scratch.queue[visited]
        visited += 1
        visits.idle[cluster] = True
        members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]

        count = linear_estimate(arrays, state, members, scratch)
        linear_work += link_count(graph, members) + _LINEAR_WORK_PER_AREA * len(members)
        count = _add_extra_candidates(arrays.extra_links, state.labels, members, count, scratch)
        if visits.allow_new_regions:
            source = state.labels[members[0]]
            count = _add_unused(arrays.closable, area_count, members, source, new_region, count, scratch.candidates)
        move, gain, work = best_move(arrays, weights, state, members, count, scratch)
        frozen_work += work
        _clear_totals(scratch.region_totals, scratch.candidates, count)
        if move.target == move.source:
            continue

        _make_move(arrays, state, members, move, new_region, scratch.amplitudes)
        frozen_work += _MOVE_WORK_PER_AREA * len(members) + _MOVE_WORK
        gains[cluster] += gain
        if move.target == new_region:
            new_region += 1
        elif move.target == closing_label(area_count):
            new_region += len(members)
        queued = _queue_neighbours(
            graph, arrays.link_mobility, arrays.strength, clusters, cluster, visits.idle, scratch.queue, queued
        )
    return linear_work, frozen_work


@in_place_kernel
def _copy_division(origin: Origin, labels: Ints, fields: Singles) -> None:
    for area in range(len(labels)):
        labels[area] = origin.labels[area]
        _copy_fields(origin.fields, fields, area)


@in_place_kernel
def _copy_fields(source: Singles, target: Singles, area: int) -> None:
    for field in range(FIELD_COUNT):
        for step in range(np.uint64(target.shape[2])):
            target[area, field, step] = source[area, field, step]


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
def _add_unused(
    closable: Bools, area_count: Ints, members: Ints, source: int, new_region: int, count: int, candidates: Ints
) -> int:
    """Extend the ``count`` candidates by a new region and by closing, where they change anything."""
    if area_count[source] != len(members):
        candidates[count] = new_region
        count += 1
    # For a single area, closing is the move to a new region.
    may_close = len(members) > 1 and not is_closed_cluster(area_count, source, len(members))
    has_labels_left = new_region + len(members) <= closing_label(area_count)
    if may_close and has_labels_left and _are_closable(closable, members):
        candidates[count] = closing_label(area_count)
        count += 1
    return count


@in_place_kernel
def _are_closable(closable: Bools, areas: Ints) -> bool:
    for area in areas:  # noqa: SIM110 - numba compiles no generator expressions
        if not closable[area]:
            return False
    return True


@in_place_kernel
def _clear_totals(region_totals: Floats, candidates: Ints, count: int) -> None:
    for index in range(count):
        region_totals[candidates[index], MOBILITY] = 0.0
        region_totals[candidates[index], INFECTIONS] = 0.0


@inline_kernel
def _make_move(
    arrays: ProblemArrays, state: SweepState, members: Ints, move: Move, new_region: int, amplitudes: Floats
) -> None:
    """Move a cluster, and update the estimates of its own and its neighbours' fields."""
    graph = arrays.dynamics.graph
    cluster_of = state.clusters.of
    record_rows(arrays.constraints, state.constraints, cluster_of, state.labels, members, move)
    propagate(graph, arrays.feedback, cluster_of, state.labels, members, amplitudes, state.fields, -1.0)
    if move.target == closing_label(state.constraints.area_count):
        for area in members:
            _copy_fields(state.isolated_blocks.fields, state.fields, area)
    else:
        in_target = cluster_dynamics(arrays.dynamics, cluster_of, state.labels, state.flat_fields, members, move.target)
        store_fields(sensitivities(in_target), members, state.fields)
    transfer(state.constraints, arrays.dynamics.population, state.labels, members, move, new_region)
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
