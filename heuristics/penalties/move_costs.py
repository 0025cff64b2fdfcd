"""What a move adds to the penalties on sizes, and to the penalties and prices of the linear rows."""

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.penalties.constraint_state import (
    ConstraintState,
    Move,
    RegionSizes,
    position_sum,
    region_count_change,
    target_size,
)
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.row_changes import list_row_changes
from regionopt.heuristics.penalties.soft_constraints import (
    PER_REGION,
    TOO_LARGE,
    TOO_SMALL,
    WRONG_COUNT,
    SizeLimits,
    SoftConstraints,
)
from regionopt.heuristics.penalties.violations import count_violation, row_violation, shortfall, surplus
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel


@in_place_kernel
def size_penalty_change(
    sizes: SizeLimits, penalties: Floats, regions: RegionSizes, member_count: int, move: Move
) -> float:
    """What a move of ``member_count`` areas adds to the penalties on populations and on the number of regions."""
    population, area_count, region_count = regions
    count_before = region_count[0]
    source_people = population[move.source]
    target_people = population[move.target]
    source_areas = area_count[move.source]
    target_areas = area_count[move.target]
    target_areas_after = target_size(area_count, move.target, member_count)
    count_after = count_before + region_count_change(sizes, area_count, member_count, move)
    return float(
        penalties[WRONG_COUNT] * (count_violation(sizes, count_after) - count_violation(sizes, count_before))
        + _population_penalty(sizes, penalties, source_people - move.population, source_areas - member_count)
        + _population_penalty(sizes, penalties, target_people + move.population, target_areas_after)
        - _population_penalty(sizes, penalties, source_people, source_areas)
        - _population_penalty(sizes, penalties, target_people, target_areas)
    )


@in_place_kernel
def row_cost_change(
    constraints: SoftConstraints,
    weights: CostWeights,
    state: ConstraintState,
    cluster_of: Ints,
    labels: Ints,
    members: Ints,
    move: Move,
) -> float:
    """What a move of the areas ``members`` adds to the penalties and the prices of the linear rows."""
    changed_count = list_row_changes(constraints, state, cluster_of, labels, members, move)
    change = 0.0
    for index in range(changed_count):
        row = state.changed_rows[index]
        before = row_violation(constraints.rows, row, state.row_values[row])
        after = row_violation(constraints.rows, row, state.row_values[row] + state.row_changes[row])
        change += weights.penalties[row] * (after - before) + weights.prices[row] * state.row_changes[row]
        state.row_changes[row] = 0.0
    return change


@in_place_kernel
def max_row_saving(
    constraints: SoftConstraints, weights: CostWeights, state: ConstraintState, members: Ints, source: int
) -> float:
    """An upper bound on the ``row_cost_change`` that any move of the areas ``members`` can save.

    A move to a closed area can save that area's ``max_toggle_saving`` as well.
    """
    rows = constraints.rows
    values = state.row_values
    closed_entries = constraints.closed_entries
    infection_starts, infection_rows, _ = constraints.infection_entries
    saving = 0.0
    for row in constraints.total_rows:
        saving += _max_saving(rows, weights, values, row, rows[row, PER_REGION])
    for area in members:
        saving += _max_entry_saving(rows, weights, values, constraints.pair_entries, constraints.pair_entry_row, area)
        saving += _max_entry_saving(rows, weights, values, closed_entries, constraints.closed_entry_row, area)
        for entry in range(infection_starts[area], infection_starts[area + 1]):
            saving += _max_saving(rows, weights, values, infection_rows[entry], 0.0)
    if state.area_count[source] == len(members) + 1:
        left_alone = state.area_sum[source] - position_sum(members)
        saving += max_toggle_saving(constraints, weights, values, left_alone)
    return saving


@in_place_kernel
def max_toggle_saving(constraints: SoftConstraints, weights: CostWeights, row_values: Floats, area: int) -> float:
    """An upper bound on what the terms in closed areas can save when ``area`` opens or closes."""
    return _max_entry_saving(
        constraints.rows, weights, row_values, constraints.closed_entries, constraints.closed_entry_row, area
    )


@in_place_kernel
def _max_entry_saving(
    rows: Floats, weights: CostWeights, row_values: Floats, entries: Graph, entry_row: Ints, area: int
) -> float:
    saving = 0.0
    for entry in range(entries.starts[area], entries.starts[area + 1]):
        saving += _max_saving(rows, weights, row_values, entry_row[entry], entries.weights[entry])
    return saving


@in_place_kernel
def _max_saving(rows: Floats, weights: CostWeights, row_values: Floats, row: int, coefficient: float) -> float:
    """A row's whole penalty, and the price of one of its terms. Priced rows have no terms in outcomes."""
    penalty = weights.penalties[row] * row_violation(rows, row, row_values[row])
    return float(penalty + abs(weights.prices[row] * coefficient))


@in_place_kernel
def _population_penalty(sizes: SizeLimits, penalties: Floats, population: float, area_count: int) -> float:
    if area_count < sizes.min_areas:
        return 0.0
    too_small = penalties[TOO_SMALL] * shortfall(sizes, population)
    too_large = penalties[TOO_LARGE] * surplus(sizes, population)
    return float(too_small + too_large)
