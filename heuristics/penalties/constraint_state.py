"""Populations and row values, updated move by move, so that a move's penalties need no pass over the country."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.penalties.soft_constraints import (
    PER_INFECTION,
    PER_MOBILITY,
    PER_REGION,
    TOO_LARGE,
    TOO_SMALL,
    WRONG_COUNT,
    SizeLimits,
    SoftConstraints,
)
from regionopt.heuristics.penalties.violations import count_violation, row_violation, shortfall, surplus
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel


class ConstraintState(NamedTuple):
    """What the soft constraints measure in the current division.

    Attributes:
        population: by region.
        area_count: by region; 0 for a label that is not in use.
        region_count: an array of one number, so that kernels can change it.
        row_values: the value of each linear row.
        row_changes: scratch space for what a move adds to each row; all 0 between uses.
        changed_rows: scratch space for the list of those rows, which may repeat.
    """

    population: Floats
    area_count: Ints
    region_count: Ints
    row_values: Floats
    row_changes: Floats
    changed_rows: Ints

    @classmethod
    def allocate(cls, constraints: SoftConstraints, area_count: int) -> ConstraintState:
        """Space for a region for each area, and as many new ones. ``load_state`` fills it."""
        row_count = len(constraints.rows)
        entry_count = len(constraints.pair_entry_row) + len(constraints.infection_entries.weights)
        return cls(
            population=np.empty(2 * area_count),
            area_count=np.empty(2 * area_count, np.int64),
            region_count=np.empty(1, np.int64),
            row_values=np.empty(row_count),
            row_changes=np.zeros(row_count),
            changed_rows=np.empty(entry_count + row_count, np.int64),
        )


class Move(NamedTuple):
    """A cluster's move from the region ``source`` to the region ``target``.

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
def load_state(state: ConstraintState, labels: Ints, population: Floats, row_values: Floats) -> None:
    """Set ``state`` to that of the division ``labels``, whose rows have ``row_values``."""
    for region in range(len(state.area_count)):
        state.population[region] = 0.0
        state.area_count[region] = 0
    state.region_count[0] = 0
    for area in range(len(labels)):
        region = labels[area]
        if state.area_count[region] == 0:
            state.region_count[0] += 1
        state.population[region] += population[area]
        state.area_count[region] += 1
    for row in range(len(row_values)):
        state.row_values[row] = row_values[row]


@inline_kernel
def together_change(move: Move, region: int) -> int:
    """The change in x_ij, which is 1, 0 or −1, for an area i that moves and an area j that stays in ``region``."""
    return int(region == move.target) - int(region == move.source)


@in_place_kernel
def max_row_saving(constraints: SoftConstraints, penalties: Floats, state: ConstraintState, members: Ints) -> float:
    """An upper bound on the penalties on linear rows that any move of the areas ``members`` can save."""
    pair_starts = constraints.pair_entries.starts
    infection_starts, infection_rows, _ = constraints.infection_entries
    saving = 0.0
    for row in constraints.total_rows:
        saving += penalties[row] * row_violation(constraints.rows, row, state.row_values[row])
    for area in members:
        for entry in range(pair_starts[area], pair_starts[area + 1]):
            row = constraints.pair_entry_row[entry]
            saving += penalties[row] * row_violation(constraints.rows, row, state.row_values[row])
        for entry in range(infection_starts[area], infection_starts[area + 1]):
            area_row = infection_rows[entry]
            saving += penalties[area_row] * row_violation(constraints.rows, area_row, state.row_values[area_row])
    return saving


@inline_kernel
def size_penalty_change(
    sizes: SizeLimits, penalties: Floats, state: ConstraintState, member_count: int, move: Move
) -> float:
    """What a move of ``member_count`` areas adds to the penalties on populations and on the number of regions."""
    source_before = state.population[move.source]
    target_before = state.population[move.target]
    empties_source = state.area_count[move.source] == member_count
    source_after = 0.0 if empties_source else source_before - move.population
    target_after = target_before + move.population
    count_before = state.region_count[0]
    count_after = count_before + _region_count_change(state, member_count, move)
    return float(
        penalties[WRONG_COUNT] * (count_violation(sizes, count_after) - count_violation(sizes, count_before))
        + _population_penalty(sizes, penalties, source_after)
        + _population_penalty(sizes, penalties, target_after)
        - _population_penalty(sizes, penalties, source_before)
        - _population_penalty(sizes, penalties, target_before)
    )


@in_place_kernel
def row_penalty_change(
    constraints: SoftConstraints,
    penalties: Floats,
    state: ConstraintState,
    cluster_of: Ints,
    labels: Ints,
    members: Ints,
    move: Move,
) -> float:
    """What a move of the areas ``members`` adds to the penalties on linear rows."""
    changed_count = _list_row_changes(constraints, state, cluster_of, labels, members, move)
    change = 0.0
    for index in range(changed_count):
        row = state.changed_rows[index]
        before = row_violation(constraints.rows, row, state.row_values[row])
        after = row_violation(constraints.rows, row, state.row_values[row] + state.row_changes[row])
        change += penalties[row] * (after - before)
        state.row_changes[row] = 0.0
    return change


@in_place_kernel
def record_move(
    constraints: SoftConstraints, state: ConstraintState, cluster_of: Ints, labels: Ints, members: Ints, move: Move
) -> None:
    """Update ``state`` for a move of the areas ``members``. Call it before their ``labels`` change."""
    changed_count = _list_row_changes(constraints, state, cluster_of, labels, members, move)
    for index in range(changed_count):
        row = state.changed_rows[index]
        state.row_values[row] += state.row_changes[row]
        state.row_changes[row] = 0.0
    state.region_count[0] += _region_count_change(state, len(members), move)
    state.area_count[move.source] -= len(members)
    state.area_count[move.target] += len(members)
    state.population[move.source] -= move.population
    state.population[move.target] += move.population
    if state.area_count[move.source] == 0:
        # A rounding residue would count as a region below the minimum.
        state.population[move.source] = 0.0


@inline_kernel
def _population_penalty(sizes: SizeLimits, penalties: Floats, population: float) -> float:
    too_small = penalties[TOO_SMALL] * shortfall(sizes, population)
    too_large = penalties[TOO_LARGE] * surplus(sizes, population)
    return float(too_small + too_large)


@inline_kernel
def _region_count_change(state: ConstraintState, member_count: int, move: Move) -> int:
    opens_target = state.area_count[move.target] == 0
    empties_source = state.area_count[move.source] == member_count
    return int(opens_target) - int(empties_source)


@in_place_kernel
def _list_row_changes(
    constraints: SoftConstraints, state: ConstraintState, cluster_of: Ints, labels: Ints, members: Ints, move: Move
) -> int:
    """Fill ``state.row_changes`` and ``state.changed_rows`` for a move, and return the length of the latter.

    The change in infections is taken to fall evenly on the areas that move.
    """
    rows = constraints.rows
    changes = state.row_changes
    pair_starts, partners, pair_coefficients = constraints.pair_entries
    infection_starts, infection_rows, infection_coefficients = constraints.infection_entries
    count = 0
    for row in constraints.total_rows:
        changes[row] += rows[row, PER_MOBILITY] * move.mobility + rows[row, PER_INFECTION] * move.infections
        changes[row] += rows[row, PER_REGION] * _region_count_change(state, len(members), move)
        state.changed_rows[count] = row
        count += 1
    for area in members:
        for entry in range(pair_starts[area], pair_starts[area + 1]):
            partner = partners[entry]
            sign = together_change(move, labels[partner])
            if sign != 0 and cluster_of[partner] != cluster_of[area]:
                row = constraints.pair_entry_row[entry]
                changes[row] += sign * pair_coefficients[entry]
                state.changed_rows[count] = row
                count += 1
        for entry in range(infection_starts[area], infection_starts[area + 1]):
            changes[infection_rows[entry]] += infection_coefficients[entry] * move.infections / len(members)
            state.changed_rows[count] = infection_rows[entry]
            count += 1
    return count
