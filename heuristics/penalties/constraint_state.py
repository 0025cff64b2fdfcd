"""Sizes and row values kept up to date move by move, so that a move's fines cost no more than its links."""

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.local_search.solution import Position
from regionopt.heuristics.penalties.soft_constraints import (
    FIRST_ROW,
    LOWER,
    PER_INFECTION,
    PER_TRIP,
    TOO_LARGE,
    TOO_SMALL,
    UPPER,
    WRONG_COUNT,
    Conditions,
    Sizes,
    outside,
    shortfall,
    surplus,
)
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inline_kernel, inner_kernel


class Ledger(NamedTuple):
    """By region its ``people`` and ``areas``; ``values`` as in a position, with the number of regions at WRONG_COUNT.

    ``change`` and ``touched`` are scratch space.
    """

    people: Floats
    areas: Ints
    values: Floats
    change: Floats
    touched: Ints

    @classmethod
    def of(cls, position: Position, population: Floats, conditions: Conditions) -> "Ledger":
        """Leaves room for as many new regions as there are areas."""
        labels, values = position.labels, position.values.copy()
        areas = np.bincount(labels, minlength=2 * len(labels))
        values[WRONG_COUNT] = np.count_nonzero(areas)
        people = np.bincount(labels, population, 2 * len(labels)).astype(np.float64, copy=False)
        touched = np.empty(len(conditions.term_row) + len(values), np.int64)
        return cls(people, areas, values, np.zeros(len(values)), touched)


class Move(NamedTuple):
    """A unit of ``people`` goes from ``source`` to ``target``, which changes mobility and infections by so much."""

    source: int
    target: int
    people: float
    mobility: float
    infections: float


@inline_kernel
def _size_fine(sizes: Sizes, fines: Floats, people: float) -> float:
    return float(fines[TOO_SMALL] * shortfall(sizes, people) + fines[TOO_LARGE] * surplus(sizes, people))


@inner_kernel
def relief(conditions: Conditions, fines: Floats, ledger: Ledger, members: Ints) -> float:
    """The most that any move of ``members`` can save in fines on linear rows, counting some twice."""
    rows, starts, total = conditions.rows, conditions.terms.starts, 0.0
    for row in conditions.on_totals:
        total += fines[FIRST_ROW + row] * outside(ledger.values[FIRST_ROW + row], rows[row, LOWER], rows[row, UPPER])
    for area in members:
        for term in range(starts[area], starts[area + 1]):
            row = conditions.term_row[term]
            total += fines[FIRST_ROW + row] * outside(
                ledger.values[FIRST_ROW + row], rows[row, LOWER], rows[row, UPPER]
            )
    return total


@inline_kernel
def size_fines(sizes: Sizes, fines: Floats, ledger: Ledger, size: int, move: Move) -> float:
    """By how much a move of ``size`` areas raises the fines on populations and on the number of regions."""
    source, target, regions = ledger.people[move.source], ledger.people[move.target], ledger.values[WRONG_COUNT]
    empties = ledger.areas[move.source] == size
    after = regions - empties + (ledger.areas[move.target] == 0)
    miscount = outside(after, sizes.least_regions, sizes.most_regions)
    miscount -= outside(regions, sizes.least_regions, sizes.most_regions)
    return float(
        fines[WRONG_COUNT] * miscount
        + _size_fine(sizes, fines, 0.0 if empties else source - move.people)
        + _size_fine(sizes, fines, target + move.people)
        - _size_fine(sizes, fines, source)
        - _size_fine(sizes, fines, target)
    )


@inner_kernel
def row_fines(
    conditions: Conditions, fines: Floats, ledger: Ledger, unit_of: Ints, labels: Ints, members: Ints, move: Move
) -> float:
    """By how much a move raises the fines on linear rows."""
    rows, change, total = conditions.rows, ledger.change, 0.0
    for index in range(_note_changes(conditions, ledger, unit_of, labels, members, move)):
        row = ledger.touched[index]
        value, lower, upper = ledger.values[FIRST_ROW + row], rows[row, LOWER], rows[row, UPPER]
        total += fines[FIRST_ROW + row] * (outside(value + change[row], lower, upper) - outside(value, lower, upper))
        change[row] = 0.0
    return total


@inner_kernel
def book(conditions: Conditions, ledger: Ledger, unit_of: Ints, labels: Ints, members: Ints, move: Move) -> None:
    """Enter a move, before the labels change."""
    people, areas, values, change, touched = ledger
    for index in range(_note_changes(conditions, ledger, unit_of, labels, members, move)):
        values[FIRST_ROW + touched[index]] += change[touched[index]]
        change[touched[index]] = 0.0
    values[WRONG_COUNT] += (areas[move.target] == 0) - (areas[move.source] == len(members))
    areas[move.source] -= len(members)
    areas[move.target] += len(members)
    people[move.source] = people[move.source] - move.people if areas[move.source] else 0.0
    people[move.target] += move.people


@inner_kernel
def _note_changes(
    conditions: Conditions, ledger: Ledger, unit_of: Ints, labels: Ints, members: Ints, move: Move
) -> int:
    """Write what a move adds to each row into ``change``, list those rows in ``touched``, and count the list."""
    rows, change, touched, count = conditions.rows, ledger.change, ledger.touched, 0
    starts, partners, coefficients = conditions.terms
    for row in conditions.on_totals:
        change[row] += rows[row, PER_TRIP] * move.mobility + rows[row, PER_INFECTION] * move.infections
        touched[count] = row
        count += 1
    for area in members:
        for term in range(starts[area], starts[area + 1]):
            other, row = partners[term], conditions.term_row[term]
            sign = (labels[other] == move.target) - (labels[other] == move.source)
            if sign != 0 and unit_of[other] != unit_of[area]:
                change[row] += sign * coefficients[term]
                touched[count] = row
                count += 1
    return count
