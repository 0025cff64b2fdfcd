"""By how much a division violates each soft constraint."""

import math

import numpy as np

from regionopt.heuristics.penalties.soft_constraints import (
    FIRST_ROW,
    LOWER,
    PER_INFECTION,
    PER_MOBILITY,
    PER_REGION,
    TOO_LARGE,
    TOO_SMALL,
    UPPER,
    WRONG_COUNT,
    SizeLimits,
    SoftConstraints,
)
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel, kernel

# A violation is measured from these multiples of the limits on population, so that the slightest one has a cost.
_MIN_POPULATION_TARGET = 1.05
_MAX_POPULATION_TARGET = 0.99


@inline_kernel
def distance_outside(value: float, lower: float, upper: float) -> float:
    """How far ``value`` lies outside its limits, or 0."""
    return max(lower - value, value - upper, 0.0)


@inline_kernel
def row_violation(rows: Floats, row: int, value: float) -> float:
    """The violation of a linear row at ``value``."""
    return distance_outside(value, rows[row, LOWER], rows[row, UPPER])


@inline_kernel
def count_violation(sizes: SizeLimits, region_count: int) -> float:
    """The violation of the limits on the number of regions, in regions."""
    return distance_outside(float(region_count), sizes.min_regions, sizes.max_regions)


@inline_kernel
def shortfall(sizes: SizeLimits, population: float) -> float:
    """A region's violation of the minimum population, in people. An empty region has none."""
    if not 0 < population < sizes.min_population:
        return 0.0
    missing = _MIN_POPULATION_TARGET * sizes.min_population - population
    if sizes.tapered:
        return math.sqrt(population / sizes.min_population) * missing
    return missing


@inline_kernel
def surplus(sizes: SizeLimits, population: float) -> float:
    """A region's violation of the maximum population, in people."""
    if population > sizes.max_population:
        return population - _MAX_POPULATION_TARGET * sizes.max_population
    return 0.0


@kernel
def measure_violations(
    constraints: SoftConstraints, labels: Ints, population: Floats, mobility: float, infections: Floats
) -> tuple[Floats, Floats]:
    """The violation of each constraint, and the value of each linear row. ``infections`` are by area."""
    rows = constraints.rows
    sizes = constraints.sizes
    region_population = np.zeros(len(labels))
    area_count = np.zeros(len(labels), np.int64)
    total_infections = 0.0
    for area in range(len(labels)):
        total_infections += infections[area]
        region_population[labels[area]] += population[area]
        area_count[labels[area]] += 1

    violations = np.zeros(len(rows))
    region_count = 0
    for region in range(len(labels)):
        if area_count[region] >= sizes.min_areas:
            region_count += 1
            violations[TOO_SMALL] += shortfall(sizes, region_population[region])
            violations[TOO_LARGE] += surplus(sizes, region_population[region])
    violations[WRONG_COUNT] = count_violation(sizes, region_count)

    row_values = np.zeros(len(rows))
    _add_terms_by_area(constraints, labels, area_count, infections, row_values)
    for row in range(FIRST_ROW, len(rows)):
        row_values[row] += rows[row, PER_MOBILITY] * mobility + rows[row, PER_INFECTION] * total_infections
        row_values[row] += rows[row, PER_REGION] * region_count
        violations[row] = row_violation(rows, row, row_values[row])
    return violations, row_values


@in_place_kernel
def _add_terms_by_area(
    constraints: SoftConstraints, labels: Ints, area_count: Ints, infections: Floats, row_values: Floats
) -> None:
    """Add the terms in pairs, in closed areas and in the areas' infections. ``area_count`` is by region."""
    pair_starts, partners, pair_coefficients = constraints.pair_entries
    closed_starts, closed_partners, closed_coefficients = constraints.closed_entries
    infection_starts, infection_rows, infection_coefficients = constraints.infection_entries
    for area in range(len(labels)):
        for entry in range(pair_starts[area], pair_starts[area + 1]):
            if labels[partners[entry]] == labels[area]:
                # The pair's other end adds the other half.
                row_values[constraints.pair_entry_row[entry]] += pair_coefficients[entry] / 2
        for entry in range(closed_starts[area], closed_starts[area + 1]):
            partner = closed_partners[entry]
            are_closed = area_count[labels[area]] == 1 and area_count[labels[partner]] == 1
            if are_closed and partner >= area:
                row_values[constraints.closed_entry_row[entry]] += closed_coefficients[entry]
        for entry in range(infection_starts[area], infection_starts[area + 1]):
            row_values[infection_rows[entry]] += infection_coefficients[entry] * infections[area]
