"""Leiden's moving phase, on estimates. The simulator judges the moves afterwards."""

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.connectivity import can_join, can_leave
from regionopt.heuristics.local_search.feedback import feedback_to, propagate, take_levels
from regionopt.heuristics.local_search.frozen_inflow import caused, placed
from regionopt.heuristics.local_search.linear_estimate import HARM, TRIPS, linear_estimate
from regionopt.heuristics.local_search.solution import keep_fields
from regionopt.heuristics.local_search.sweep_state import Origin, ProblemArrays, Scratch, SweepState
from regionopt.heuristics.penalties.constraint_state import (
    Move,
    apply_move,
    load_state,
    most_relief,
    row_change,
    size_change,
)
from regionopt.heuristics.penalties.soft_constraints import CostWeights
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel, kernel


class Schedule(NamedTuple):
    """The clusters in ``order`` are visited first, and then any ``idle`` ones that their moves activate.

    Only with ``new_regions`` may a cluster set up on its own. Another thread may end the sweep by setting ``alarm``.
    """

    order: Ints
    idle: Bools
    new_regions: bool
    alarm: Bools


@kernel
def sweep(
    data: ProblemArrays, weights: CostWeights, origin: Origin, state: SweepState, schedule: Schedule, scratch: Scratch
) -> tuple[Floats, int, int]:
    """Starting from ``origin``, move each cluster of ``state`` to where it looks best.

    Returns what each expects to have gained, and the work in links: of linear estimates, and of frozen-inflow ones.
    """
    load_state(state.constraints, origin.labels, data.dynamics.population, origin.values)
    _copy_division(origin, state)
    clusters, links, queue, idle = state.clusters, data.dynamics.graph, scratch.queue, schedule.idle
    gains, linear_work, frozen_work = np.zeros(len(idle)), 0, 0
    waiting, visited, empty = len(schedule.order), 0, state.constraints.regions[0]
    take_levels(data.feedback, clusters.areas, state.fields, scratch.levels)
    for index in range(waiting):
        queue[index] = schedule.order[index]

    while visited < waiting and empty < len(state.constraints.areas) and not schedule.alarm[0]:
        cluster = queue[visited]
        visited, idle[cluster] = visited + 1, True
        members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]
        found = _list_candidates(data, state, members, scratch)
        if schedule.new_regions and state.constraints.areas[state.labels[members[0]]] > len(members):
            scratch.regions[found] = empty
            found += 1
        move, gain, work = _best_move(data, weights, state, members, found, scratch)
        frozen_work += work
        for area in members:
            linear_work += links.starts[area + 1] - links.starts[area] + 20
        if move.target == move.source:
            continue

        gains[cluster] += gain
        empty, frozen_work = empty + (move.target == empty), frozen_work + 40 * len(members) + 100
        _make_move(data, state, members, move, scratch.levels)
        for area in members:
            for link in range(links.starts[area], links.starts[area + 1]):
                other = clusters.of[links.neighbours[link]]
                activated = links.weights[link] > data.params.activated * data.strength[links.neighbours[link]]
                if activated and idle[other] and other != cluster and waiting < data.params.visits * len(idle):
                    queue[waiting], idle[other] = other, False
                    waiting += 1
    return gains, linear_work, frozen_work


@in_place_kernel
def _copy_division(origin: Origin, state: SweepState) -> None:
    for area in range(len(origin.labels)):
        state.labels[area] = origin.labels[area]
        for field in range(2):
            for step in range(np.uint64(origin.fields.shape[2])):
                state.fields[area, field, step] = origin.fields[area, field, step]


@in_place_kernel
def _list_candidates(data: ProblemArrays, state: SweepState, members: Ints, scratch: Scratch) -> int:
    """Write the regions that a cluster trades with, or that a constraint may call for, and count them."""
    found, (starts, partners, trips) = linear_estimate(data, state, members, scratch), data.candidates
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            region = state.labels[partners[link]]
            if scratch.totals[region, TRIPS] == 0:
                scratch.totals[region, TRIPS], scratch.regions[found] = trips[link], region
                found += 1
    return found


@in_place_kernel
def _best_move(
    data: ProblemArrays, weights: CostWeights, state: SweepState, members: Ints, found: int, scratch: Scratch
) -> tuple[Move, float, int]:
    """The best move to one of ``found`` candidates, or else a move to where the cluster is; its gain; the work."""
    totals, regions, hopes = scratch.totals, scratch.regions, scratch.hopes
    soft, penalties, labels, clusters = data.constraints, weights.penalties, state.labels, state.clusters
    source, people, by_itself, importance = labels[members[0]], 0.0, 0.0, 0.0
    for area in members:
        people += data.dynamics.population[area]
        by_itself += weights.importance[area] * state.alone.infections[area]
        importance += weights.importance[area]
    # Estimates weigh infections by importance, but rows count people.
    importance = math.copysign(max(abs(importance) / len(members), data.params.least_importance), importance)

    # The most that each can gain, by the linear estimate.
    relief = most_relief(soft, penalties, state.constraints, members)
    for index in range(found):
        region, hopes[index] = regions[index], 0.0
        mobility = data.horizon * (totals[region, TRIPS] - totals[source, TRIPS])
        harm = totals[region, HARM] - totals[source, HARM]
        move = Move(source, region, people, mobility, harm / importance)
        hope = weights.trip * mobility - weights.infection * harm
        hope -= size_change(soft.sizes, penalties, state.constraints, len(members), move)
        if region != source and hope + relief > 0:
            hopes[index] = hope - row_change(soft, penalties, state.constraints, clusters.of, labels, members, move)

    # Look closer at the most hopeful first, until no hope beats the best gain. The own region goes before them.
    best, best_gain, work = Move(source, source, people, 0.0, 0.0), 0.0, 0
    staying, staying_known = 0.0, False
    while found:
        index = 0
        for other in range(found):
            index = other if hopes[other] > hopes[index] else index
        if not hopes[index] > best_gain:
            break
        if len(data.borders.neighbours):
            alone = state.constraints.areas[regions[index]] == 0
            if not can_join(data.borders, clusters, labels, members, regions[index], alone, scratch.search):
                hopes[index] = 0.0
                continue
            if not staying_known and not can_leave(data.borders, clusters, labels, members, scratch.search):
                break
        region, infections = regions[index] if staying_known else source, by_itself
        if totals[region, TRIPS] > 0:
            infections, links = _frozen_estimate(data, state, members, region, scratch.sums)
            work += links + 12 * len(members) + 80
        if region == source:
            staying, staying_known = infections, True
            continue
        mobility = data.horizon * (totals[region, TRIPS] - totals[source, TRIPS])
        move, hopes[index] = Move(source, region, people, mobility, (infections - staying) / importance), 0.0
        gain = weights.trip * mobility - weights.infection * (infections - staying + 1e-9 * by_itself)
        gain -= size_change(soft.sizes, penalties, state.constraints, len(members), move)
        gain -= row_change(soft, penalties, state.constraints, clusters.of, labels, members, move)
        if gain > best_gain:
            best, best_gain = move, gain
    for index in range(found):
        totals[regions[index], TRIPS] = totals[regions[index], HARM] = 0.0
    return best, best_gain, work


@inline_kernel
def _frozen_estimate(
    data: ProblemArrays, state: SweepState, members: Ints, region: int, sums: Floats
) -> tuple[float, int]:
    """The infections that a cluster suffers and causes in a region, and the links inside the cluster."""
    there = placed(data.dynamics, state.clusters.of, state.labels, state.both_fields, members, region)
    run = sensitivities(there)
    returning = data.params.feedback_caution * feedback_to(data, state, run, members, region, sums)
    return caused(there, run) + (-returning if region == state.labels[members[0]] else returning), len(
        there.graph.weights
    )


@inline_kernel
def _make_move(data: ProblemArrays, state: SweepState, members: Ints, move: Move, levels: Floats) -> None:
    apply_move(data.constraints, state.constraints, state.clusters.of, state.labels, members, move)
    propagate(data, state, members, levels, -1.0)
    keep_fields(
        sensitivities(placed(data.dynamics, state.clusters.of, state.labels, state.both_fields, members, move.target)),
        members,
        state.fields,
    )
    for area in members:
        state.labels[area] = move.target
    take_levels(data.feedback, members, state.fields, levels)
    propagate(data, state, members, levels, 1.0)
