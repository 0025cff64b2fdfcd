"""What a move adds to each linear row."""

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.penalties.constraint_state import (
    ConstraintState,
    Move,
    inner_change,
    position_sum,
    region_count_change,
    target_size,
    together_change,
)
from regionopt.heuristics.penalties.soft_constraints import PER_INFECTION, PER_MOBILITY, PER_REGION, SoftConstraints
from regionopt.support.arrays import Ints
from regionopt.support.compiling import in_place_kernel


@in_place_kernel
def record_rows(
    constraints: SoftConstraints, state: ConstraintState, cluster_of: Ints, labels: Ints, members: Ints, move: Move
) -> None:
    """Update the row values, the number of regions and the closed areas for a move. Call it before ``transfer``."""
    changed_count = list_row_changes(constraints, state, cluster_of, labels, members, move)
    for index in range(changed_count):
        row = state.changed_rows[index]
        state.row_values[row] += state.row_changes[row]
        state.row_changes[row] = 0.0
    state.region_count[0] += region_count_change(constraints.sizes, state.area_count, len(members), move)
    if len(constraints.closed_entry_row):
        for area in state.toggled[: _list_toggled(state, members, move)]:
            state.is_closed[area] = not state.is_closed[area]


@in_place_kernel
def list_row_changes(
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
        changes[row] += rows[row, PER_REGION] * region_count_change(
            constraints.sizes, state.area_count, len(members), move
        )
        state.changed_rows[count] = row
        count += 1
    # A pair inside the cluster is met at both of its ends.
    inner_share = inner_change(state.area_count, move.source, move.target, len(members)) / 2
    for area in members:
        for entry in range(pair_starts[area], pair_starts[area + 1]):
            partner = partners[entry]
            is_inner = cluster_of[partner] == cluster_of[area]
            share = inner_share if is_inner else float(together_change(move, labels[partner]))
            if share != 0:
                row = constraints.pair_entry_row[entry]
                changes[row] += share * pair_coefficients[entry]
                state.changed_rows[count] = row
                count += 1
        for entry in range(infection_starts[area], infection_starts[area + 1]):
            changes[infection_rows[entry]] += infection_coefficients[entry] * move.infections / len(members)
            state.changed_rows[count] = infection_rows[entry]
            count += 1
    if len(constraints.closed_entry_row):
        toggled = state.toggled[: _list_toggled(state, members, move)]
        count = _add_closed_changes(constraints.closed_entries, constraints.closed_entry_row, state, toggled, count)
    return count


@in_place_kernel
def _list_toggled(state: ConstraintState, members: Ints, move: Move) -> int:
    """List the areas that a move opens or closes in ``state.toggled``, and count them.

    Beside the ``members``, those are an area that they leave alone, and one that was alone until they came.
    The target must not be the label of a member. Each area is then listed once, which the scratch space relies on.
    """
    count = 0
    are_closed_after = target_size(state.area_count, move.target, len(members)) == 1
    if state.is_closed[members[0]] != are_closed_after:
        for area in members:
            state.toggled[count] = area
            count += 1
    if state.area_count[move.source] == len(members) + 1:
        state.toggled[count] = state.area_sum[move.source] - position_sum(members)
        count += 1
    if state.area_count[move.target] == 1:
        state.toggled[count] = state.area_sum[move.target]
        count += 1
    return count


@in_place_kernel
def _add_closed_changes(entries: Graph, entry_row: Ints, state: ConstraintState, toggled: Ints, count: int) -> int:
    """Extend the ``count`` changed rows by the terms in closed areas, and return the new count.

    The areas are toggled one after another, which counts a term in two of them once, and are then toggled back.
    """
    starts, partners, coefficients = entries
    is_closed = state.is_closed
    for area in toggled:
        sign = -1.0 if is_closed[area] else 1.0
        for entry in range(starts[area], starts[area + 1]):
            if partners[entry] == area or is_closed[partners[entry]]:
                row = entry_row[entry]
                state.row_changes[row] += sign * coefficients[entry]
                state.changed_rows[count] = row
                count += 1
        is_closed[area] = not is_closed[area]
    for area in toggled:
        is_closed[area] = not is_closed[area]
    return count
