"""Populations and row values, updated move by move, so that a move's penalties need no pass over the country.

A closed area is a region of one area. Under ``ClosedAreas``, a cluster may also consist of several closed areas, each
with its own label. Any move opens the pairs inside such a cluster, and a move to the ``closing_label`` shuts them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.penalties.soft_constraints import SizeLimits, SoftConstraints
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel


def label_count(area_count: int) -> int:
    """The number of labels that moves may use: one for each area, as many new ones, and the closing label."""
    return 2 * area_count + 1


class ConstraintState(NamedTuple):
    """What the soft constraints measure in the current division.

    Attributes:
        population: by region.
        area_count: by region; 0 for a label that is not in use.
        area_sum: by region, the sum of the positions of its areas. For a closed area that is the area itself.
        is_closed: by area. It is kept up to date only if a row has terms in closed areas.
        region_count: the regions that the limits count, in an array of one number, so that kernels can change it.
        row_values: the value of each linear row.
        row_changes: scratch space for what a move adds to each row; all 0 between uses.
        changed_rows: scratch space for the list of those rows, which may repeat.
        toggled: scratch space for the list of the areas that a move opens or closes.
    """

    population: Floats
    area_count: Ints
    area_sum: Ints
    is_closed: Bools
    region_count: Ints
    row_values: Floats
    row_changes: Floats
    changed_rows: Ints
    toggled: Ints

    @classmethod
    def allocate(cls, constraints: SoftConstraints, area_count: int) -> ConstraintState:
        """For a country with this many areas. ``load_state`` fills it."""
        labels = label_count(area_count)
        row_count = len(constraints.rows)
        entry_count = len(constraints.pair_entry_row) + len(constraints.closed_entry_row)
        entry_count += len(constraints.infection_entries.weights)
        return cls(
            population=np.empty(labels),
            area_count=np.empty(labels, np.int64),
            area_sum=np.empty(labels, np.int64),
            is_closed=np.empty(area_count, np.bool_),
            region_count=np.empty(1, np.int64),
            row_values=np.empty(row_count),
            row_changes=np.zeros(row_count),
            changed_rows=np.empty(entry_count + row_count, np.int64),
            toggled=np.empty(area_count, np.int64),
        )


class RegionSizes(NamedTuple):
    """The fields of ``ConstraintState`` that size limits read. Passing all of it for every candidate would be slow."""

    population: Floats
    area_count: Ints
    region_count: Ints


class Move(NamedTuple):
    """A cluster's move from the region ``source``, that of its first area, to the region ``target``.

    Attributes:
        population: the cluster's.
        mobility: the change in the division's mobility.
        infections: the estimated change in its infections.
    """

    source: int
    target: int
    population: float
    mobility: float
    infections: float


@in_place_kernel
def load_state(state: ConstraintState, sizes: SizeLimits, labels: Ints, population: Floats, row_values: Floats) -> None:
    """Set ``state`` to that of the division ``labels``, whose rows have ``row_values``."""
    for region in range(len(state.area_count)):
        _clear_region(state.population, state.area_count, state.area_sum, region)
    state.region_count[0] = 0
    for area in range(len(labels)):
        region = labels[area]
        state.population[region] += population[area]
        state.area_count[region] += 1
        state.area_sum[region] += area
        if state.area_count[region] == sizes.min_areas:
            state.region_count[0] += 1
    for area in range(len(labels)):
        state.is_closed[area] = state.area_count[labels[area]] == 1
    for row in range(len(row_values)):
        state.row_values[row] = row_values[row]


@in_place_kernel
def region_sizes(state: ConstraintState) -> RegionSizes:
    """A view, which follows ``state``."""
    return RegionSizes(state.population, state.area_count, state.region_count)


@in_place_kernel
def closing_label(area_count: Ints) -> int:
    """The target of a move that closes every area of a cluster. No area ever has this label."""
    return len(area_count) - 1


@in_place_kernel
def is_closed_cluster(area_count: Ints, source: int, member_count: int) -> bool:
    """Whether a cluster, whose first area is in ``source``, consists of several closed areas."""
    return bool(area_count[source] < member_count)


@inline_kernel
def together_change(move: Move, region: int) -> int:
    """The change in x_ij, which is 1, 0 or −1, for an area i that moves and an area j that stays in ``region``."""
    return int(region == move.target) - int(region == move.source)


@in_place_kernel
def inner_change(area_count: Ints, source: int, target: int, member_count: int) -> int:
    """The change in x_ij for two areas of a cluster that moves."""
    return int(is_closed_cluster(area_count, source, member_count)) - int(target == closing_label(area_count))


@in_place_kernel
def target_size(area_count: Ints, target: int, member_count: int) -> int:
    """The number of areas in the region that a cluster's areas are in after a move to ``target``."""
    if target == closing_label(area_count):
        return 1
    return int(area_count[target]) + member_count


@in_place_kernel
def region_count_change(sizes: SizeLimits, area_count: Ints, member_count: int, move: Move) -> int:
    """What a move adds to the number of regions that the limits count."""
    source_before = area_count[move.source]
    target_after = target_size(area_count, move.target, member_count)
    is_gained = area_count[move.target] < sizes.min_areas <= target_after
    is_lost = source_before - member_count < sizes.min_areas <= source_before
    return int(is_gained) - int(is_lost)


@in_place_kernel
def position_sum(areas: Ints) -> int:
    """The part of a region's ``area_sum`` that is due to ``areas``."""
    total = 0
    for area in areas:
        total += area
    return total


@in_place_kernel
def next_unused(area_count: Ints, label: int) -> int:
    """The first label from ``label`` on, cyclically, that no area has and may have."""
    while area_count[label] > 0:
        label = (label + 1) % closing_label(area_count)
    return label


@in_place_kernel
def transfer(
    state: ConstraintState, population: Floats, labels: Ints, members: Ints, move: Move, first_unused: int
) -> None:
    """Give the ``members`` their new ``labels``, and update the sums by region.

    Areas that are closed take the unused labels from ``first_unused`` on.
    """
    moved_sum = position_sum(members)
    if state.area_count[move.source] > len(members):
        state.population[move.source] -= move.population
        state.area_count[move.source] -= len(members)
        state.area_sum[move.source] -= moved_sum
    else:
        for area in members:
            _clear_region(state.population, state.area_count, state.area_sum, labels[area])

    if move.target == closing_label(state.area_count):
        label = first_unused
        for area in members:
            label = next_unused(state.area_count, label)
            labels[area] = label
            state.population[label] = population[area]
            state.area_count[label] = 1
            state.area_sum[label] = area
    else:
        for area in members:
            labels[area] = move.target
        state.population[move.target] += move.population
        state.area_count[move.target] += len(members)
        state.area_sum[move.target] += moved_sum


@in_place_kernel
def _clear_region(population: Floats, area_count: Ints, area_sum: Ints, region: int) -> None:
    population[region] = 0.0
    area_count[region] = 0
    area_sum[region] = 0
