"""The best move of one cluster: linear estimates rank the candidates, and frozen-inflow estimates decide."""

import math
from typing import NamedTuple

from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, LandGraph, can_join, can_leave
from regionopt.heuristics.local_search.frozen_inflow import frozen_inflow_estimate
from regionopt.heuristics.local_search.sweep_state import INFECTIONS, MOBILITY, ProblemArrays, Scratch, SweepState
from regionopt.heuristics.penalties.constraint_state import Move, closing_label, inner_change, region_sizes
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.move_costs import (
    max_row_saving,
    max_toggle_saving,
    row_cost_change,
    size_penalty_change,
)
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, SoftConstraints
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel

# Weighted infections are divided by a cluster's mean importance to count people, but by no less than this.
_MIN_IMPORTANCE = 0.1
# A move is charged this share of the cluster's own infections, so that rounding does not look like a gain.
_ROUNDING_CHARGE = 1e-9
# The work of a frozen-inflow estimate beyond the cluster's links, in units of one link.
_WORK_PER_AREA = 12
_WORK_PER_ESTIMATE = 80


class _Mover(NamedTuple):
    """The visited cluster.

    Attributes:
        source: its region.
        isolated_infections: its infections as a region of its own, weighted by importance.
        inner_mobility: the mobility among its areas, which closing them loses.
        inner_infections: the part of ``isolated_infections`` that closing its areas prevents.
        importance: the mean over its areas. Estimates weigh infections by importance, but rows count people.
    """

    source: int
    population: float
    isolated_infections: float
    inner_mobility: float
    inner_infections: float
    importance: float


@in_place_kernel
def best_move(
    arrays: ProblemArrays, weights: CostWeights, state: SweepState, members: Ints, count: int, scratch: Scratch
) -> tuple[Move, float, int]:
    """The best move to one of the first ``count`` of ``scratch.candidates``, its gain, and the work in links.

    If no move gains, the target of the move is its source.
    """
    mover = _mover(arrays.dynamics.population, weights.importance, state, members)
    _bound_gains(arrays.constraints, weights, state, members, mover, count, scratch)
    best = Move(mover.source, mover.source, mover.population, 0.0, 0.0)
    sums = state.constraints
    sizes_now = region_sizes(sums)
    best_gain = 0.0
    work = 0
    # The infections in the own region cost an estimate too, so they wait until a candidate needs them.
    source_infections = 0.0
    is_source_estimated = False
    for _ in range(count):
        index = _argmax(scratch.gain_bounds, count)
        if not scratch.gain_bounds[index] > best_gain:
            break
        scratch.gain_bounds[index] = 0.0
        target = scratch.candidates[index]
        if not _can_enter(arrays.land, state, members, target, scratch.breadth_first):
            continue
        if not is_source_estimated:
            if not can_leave(arrays.land, state.clusters.of, state.labels, members, scratch.breadth_first):
                break
            source_infections, source_work = _infections_in(arrays, state, members, mover, mover.source, scratch)
            work += source_work
            is_source_estimated = True
        target_infections, target_work = _infections_in(arrays, state, members, mover, target, scratch)
        work += target_work

        mobility = scratch.region_totals[target, MOBILITY] - scratch.region_totals[mover.source, MOBILITY]
        inner = inner_change(sums.area_count, mover.source, target, len(members))
        mobility += inner * mover.inner_mobility
        infections = target_infections - source_infections + inner * mover.inner_infections
        move = Move(mover.source, target, mover.population, mobility, infections / mover.importance)
        charged_infections = infections + _ROUNDING_CHARGE * mover.isolated_infections
        gain = weights.mobility * mobility - weights.infection * charged_infections
        gain -= size_penalty_change(arrays.constraints.sizes, weights.penalties, sizes_now, len(members), move)
        gain -= row_cost_change(arrays.constraints, weights, sums, state.clusters.of, state.labels, members, move)
        if gain > best_gain:
            best = move
            best_gain = gain
    return best, best_gain, work


@in_place_kernel
def _mover(population: Floats, importance: Floats, state: SweepState, members: Ints) -> _Mover:
    total_population = 0.0
    isolated_infections = 0.0
    closed_infections = 0.0
    inner_mobility = 0.0
    total_importance = 0.0
    for area in members:
        total_population += population[area]
        isolated_infections += importance[area] * state.isolated.infections[area]
        closed_infections += importance[area] * state.isolated_blocks.infections[area]
        inner_mobility += state.isolated.mobility[area]
        total_importance += importance[area]
    magnitude = max(abs(total_importance) / len(members), _MIN_IMPORTANCE)
    return _Mover(
        state.labels[members[0]],
        total_population,
        isolated_infections,
        inner_mobility,
        isolated_infections - closed_infections,
        math.copysign(magnitude, total_importance),
    )


@in_place_kernel
def _can_enter(land: LandGraph, state: SweepState, members: Ints, target: int, scratch: BreadthFirst) -> bool:
    """Whether ``target`` is contiguous after the move."""
    area_count = state.constraints.area_count
    if target == closing_label(area_count):
        return True
    is_new = area_count[target] == 0
    return can_join(land, state.clusters.of, state.labels, members, target, is_new, scratch)


@in_place_kernel
def _is_part_of_closed_cluster(clusters: Clusters, area_count: Ints, area_sum: Ints, region: int) -> bool:
    """Whether ``region`` is one of several closed areas that move as one. No cluster may join it, not even its own."""
    if area_count[region] != 1:
        return False
    host = clusters.of[area_sum[region]]
    return bool(clusters.starts[host + 1] - clusters.starts[host] > 1)


@in_place_kernel
def _bound_gains(
    constraints: SoftConstraints,
    weights: CostWeights,
    state: SweepState,
    members: Ints,
    mover: _Mover,
    count: int,
    scratch: Scratch,
) -> None:
    """Fill ``scratch.gain_bounds`` from the linear estimate. A candidate that is barred or cannot gain gets ≤ 0."""
    totals = scratch.region_totals
    sums = state.constraints
    sizes_now = region_sizes(sums)
    has_rows = len(constraints.rows) > FIRST_ROW
    max_saving = max_row_saving(constraints, weights, sums, members, mover.source) if has_rows else 0.0
    has_closed_terms = len(constraints.closed_entry_row) > 0
    for index in range(count):
        target = scratch.candidates[index]
        scratch.gain_bounds[index] = 0.0
        if target == mover.source or _is_part_of_closed_cluster(state.clusters, sums.area_count, sums.area_sum, target):
            continue
        inner = inner_change(sums.area_count, mover.source, target, len(members))
        mobility = totals[target, MOBILITY] - totals[mover.source, MOBILITY] + inner * mover.inner_mobility
        infections = totals[target, INFECTIONS] - totals[mover.source, INFECTIONS] + inner * mover.inner_infections
        move = Move(mover.source, target, mover.population, mobility, infections / mover.importance)
        gain = weights.mobility * mobility - weights.infection * infections
        gain -= size_penalty_change(constraints.sizes, weights.penalties, sizes_now, len(members), move)
        saving = max_saving
        if has_closed_terms and sums.area_count[target] == 1:
            saving += max_toggle_saving(constraints, weights, sums.row_values, sums.area_sum[target])
        # The rows are the expensive part, so they are priced only if they could make the move gain.
        if gain + saving > 0:
            row_cost = row_cost_change(constraints, weights, sums, state.clusters.of, state.labels, members, move)
            scratch.gain_bounds[index] = gain - row_cost


@in_place_kernel
def _infections_in(
    arrays: ProblemArrays, state: SweepState, members: Ints, mover: _Mover, region: int, scratch: Scratch
) -> tuple[float, int]:
    """The weighted infections that the cluster has and causes in ``region``, and the work of that estimate."""
    is_linked = scratch.region_totals[region, MOBILITY] > 0
    if not is_linked:
        return mover.isolated_infections, 0
    infections, inner_links = frozen_inflow_estimate(arrays, state, members, region, scratch.received_amplitudes)
    return infections, inner_links + _WORK_PER_AREA * len(members) + _WORK_PER_ESTIMATE


@in_place_kernel
def _argmax(values: Floats, count: int) -> int:
    """The position of the first maximum among the first ``count`` of ``values``."""
    best = 0
    for index in range(count):
        if values[index] > values[best]:
            best = index
    return best
