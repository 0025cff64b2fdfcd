"""Sizes and row values kept up to date move by move, so that a move's penalties cost no more than its links."""

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.penalties.soft_constraints import (
    LOWER,
    PER_INFECTION,
    PER_REGION,
    PER_TRIP,
    TOO_LARGE,
    TOO_SMALL,
    UPPER,
    WRONG_COUNT,
    Sizes,
    SoftConstraints,
    outside,
    shortfall,
    surplus,
)
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel


class ConstraintState(NamedTuple):
    """By region its ``people`` and ``areas``, the number of ``regions`` in an array of one, and each row's value.

    ``change`` and ``touched`` are scratch space.
    """

    people: Floats
    areas: Ints
    regions: Ints
    values: Floats
    change: Floats
    touched: Ints

    @classmethod
    def of(cls, constraints: SoftConstraints, size: int) -> "ConstraintState":
        """Room for so many areas, and for as many new regions again. ``load_state`` fills it."""
        rows = len(constraints.rows)
        touched = np.empty(len(constraints.term_row) + len(constraints.by_area.weights) + rows, np.int64)
        people, areas = np.empty(2 * size), np.empty(2 * size, np.int64)
        return cls(people, areas, np.empty(1, np.int64), np.empty(rows), np.zeros(rows), touched)


@in_place_kernel
def load_state(state: ConstraintState, labels: Ints, population: Floats, values: Floats) -> None:
    """Set ``state`` to that of a division whose rows have these ``values``."""
    for region in range(len(state.areas)):
        state.people[region], state.areas[region] = 0.0, 0
    state.regions[0] = 0
    for area in range(len(labels)):
        state.regions[0] += state.areas[labels[area]] == 0
        state.people[labels[area]] += population[area]
        state.areas[labels[area]] += 1
    for row in range(len(values)):
        state.values[row] = values[row]


class Move(NamedTuple):
    """A cluster of ``people`` goes from ``source`` to ``target``, which changes mobility and infections by so much."""

    source: int
    target: int
    people: float
    mobility: float
    infections: float


@inline_kernel
def _size_penalty(sizes: Sizes, penalties: Floats, people: float) -> float:
    return float(penalties[TOO_SMALL] * shortfall(sizes, people) + penalties[TOO_LARGE] * surplus(sizes, people))


@inline_kernel
def _violation(rows: Floats, row: int, value: float) -> float:
    return outside(value, rows[row, LOWER], rows[row, UPPER])


@inline_kernel
def _count_change(state: ConstraintState, size: int, move: Move) -> int:
    return int(state.areas[move.target] == 0) - int(state.areas[move.source] == size)


@in_place_kernel
def most_relief(constraints: SoftConstraints, penalties: Floats, state: ConstraintState, members: Ints) -> float:
    """The most that any move of ``members`` can save in penalties on linear rows, counting some twice."""
    starts, by_area, total = constraints.terms.starts, constraints.by_area, 0.0
    for row in constraints.on_totals:
        total += penalties[row] * _violation(constraints.rows, row, state.values[row])
    for area in members:
        for term in range(starts[area], starts[area + 1]):
            row = constraints.term_row[term]
            total += penalties[row] * _violation(constraints.rows, row, state.values[row])
        for term in range(by_area.starts[area], by_area.starts[area + 1]):
            held = by_area.neighbours[term]
            total += penalties[held] * _violation(constraints.rows, held, state.values[held])
    return total


@inline_kernel
def size_change(sizes: Sizes, penalties: Floats, state: ConstraintState, size: int, move: Move) -> float:
    """By how much a move of ``size`` areas raises the penalties on populations and on the number of regions."""
    source, target, regions = state.people[move.source], state.people[move.target], float(state.regions[0])
    empties = state.areas[move.source] == size
    miscount = outside(regions + _count_change(state, size, move), sizes.least_regions, sizes.most_regions)
    miscount -= outside(regions, sizes.least_regions, sizes.most_regions)
    return float(
        penalties[WRONG_COUNT] * miscount
        + _size_penalty(sizes, penalties, 0.0 if empties else source - move.people)
        + _size_penalty(sizes, penalties, target + move.people)
        - _size_penalty(sizes, penalties, source)
        - _size_penalty(sizes, penalties, target)
    )


@in_place_kernel
def row_change(
    constraints: SoftConstraints,
    penalties: Floats,
    state: ConstraintState,
    cluster_of: Ints,
    labels: Ints,
    members: Ints,
    move: Move,
) -> float:
    """By how much a move raises the penalties on linear rows."""
    rows, change, total = constraints.rows, state.change, 0.0
    for index in range(_note_changes(constraints, state, cluster_of, labels, members, move)):
        row = state.touched[index]
        value = state.values[row]
        total += penalties[row] * (_violation(rows, row, value + change[row]) - _violation(rows, row, value))
        change[row] = 0.0
    return total


@in_place_kernel
def apply_move(
    constraints: SoftConstraints, state: ConstraintState, cluster_of: Ints, labels: Ints, members: Ints, move: Move
) -> None:
    """Enter a move, before the labels change."""
    people, areas, regions, values, change, touched = state
    for index in range(_note_changes(constraints, state, cluster_of, labels, members, move)):
        values[touched[index]] += change[touched[index]]
        change[touched[index]] = 0.0
    regions[0] += _count_change(state, len(members), move)
    areas[move.source] -= len(members)
    areas[move.target] += len(members)
    people[move.source] = people[move.source] - move.people if areas[move.source] else 0.0
    people[move.target] += move.people


@in_place_kernel
def _note_changes(
    constraints: SoftConstraints, state: ConstraintState, cluster_of: Ints, labels: Ints, members: Ints, move: Move
) -> int:
    """Write what a move adds to each row into ``change``, list those rows in ``touched``, and count the list.

    All the infections that it brings are taken to fall on the areas that move.
    """
    rows, change, touched, count = constraints.rows, state.change, state.touched, 0
    (starts, partners, coefficients), by_area = constraints.terms, constraints.by_area
    for row in constraints.on_totals:
        change[row] += rows[row, PER_TRIP] * move.mobility + rows[row, PER_INFECTION] * move.infections
        change[row] += rows[row, PER_REGION] * _count_change(state, len(members), move)
        touched[count] = row
        count += 1
    for area in members:
        for term in range(starts[area], starts[area + 1]):
            other, row = partners[term], constraints.term_row[term]
            sign = (labels[other] == move.target) - (labels[other] == move.source)
            if sign != 0 and cluster_of[other] != cluster_of[area]:
                change[row] += sign * coefficients[term]
                touched[count] = row
                count += 1
        for term in range(by_area.starts[area], by_area.starts[area + 1]):
            change[by_area.neighbours[term]] += by_area.weights[term] * move.infections / len(members)
            touched[count] = by_area.neighbours[term]
            count += 1
    return count
