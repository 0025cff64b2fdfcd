"""Flows from or to something that is not an area: a matrix's margins, or trips that are lost."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances.reading.balance import Basis, Reason
from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import LEFT_OUT, UNMATCHED, AreaResolver, Resolved
from regionopt.instances.reading.options import column_option, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.sums import EXACT, NEAR, multiple_error
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# To rule out chance, one key must add up the trips of this many areas, and all unknown keys together of this many.
_MIN_AREAS_FOR_MARGIN = 2
_MIN_AREAS_FOR_LEVELS = 5
# Keeps a divisor positive.
_TINY = 1e-9


class _End(NamedTuple):
    """The origins or the destinations of the flows.

    Attributes:
        labels: the cells that name this end.
        targets: each label's target.
        label_of_flow: each flow's label.
    """

    labels: TextColumn
    targets: Ints
    label_of_flow: Ints

    @property
    def target_of_flow(self) -> Ints:
        """Each flow's target at this end."""
        return self.targets[self.label_of_flow]


def account_for_unknown_ends(
    table: Table, resolver: AreaResolver, resolved: Resolved, trips: sparse.coo_array, noun: str
) -> None:
    """Count the flows that are left out, and ask unless they are totals.

    Args:
        trips: a row for each cell that names an origin, and a column for each that names a destination.
        noun: the word for one flow in a message.
    """
    origin = _End(resolved.keys[0], resolved.targets[0], trips.row)
    destination = _End(resolved.keys[1], resolved.targets[1], trips.col)
    between_areas = (origin.target_of_flow >= 0) & (destination.target_of_flow >= 0)
    if not between_areas.any() and _has_unknown(resolved):
        raise table.error(
            f"none of its flows is between two known areas: it has {resolved.examples()}, where the areas are "
            f"{listing(map(repr, resolver.matcher.areas.ids), most=3)}; "
            f"name the areas' key with {column_option('id')}, or give a {option('crosswalk')}"
        )

    origin_targets = _with_totals_marked(origin, destination, trips.data, between_areas)
    destination_targets = _with_totals_marked(destination, origin, trips.data, between_areas)
    resolved = resolved._replace(targets=[origin_targets, destination_targets])
    totals = (origin_targets[trips.row] == LEFT_OUT) | (destination_targets[trips.col] == LEFT_OUT)
    if totals.any():
        amount = trips.data[totals].sum()
        one_end_known = (origin.target_of_flow >= 0) | (destination.target_of_flow >= 0)
        is_exact = multiple_error(trips.data[totals & one_end_known].sum(), trips.data[between_areas].sum()) <= EXACT
        reason = Reason("in totals", f": {resolved.examples(LEFT_OUT)}", Basis.STATED if is_exact else Basis.GUESSED)
        table.balance.leave_out(counted(int(totals.sum()), noun), amount, reason)
    if _has_unknown(resolved):
        lost = ~between_areas & ~totals
        lost_trips = trips.data[lost].sum()
        share = lost_trips / max(lost_trips + trips.data[between_areas].sum(), _TINY)
        advice = f" with {lost_trips:,.0f} trips, unless a {option('crosswalk')} maps them"
        resolver.require_known(table, resolved, share, advice)
        reason = Reason(UNMATCHED[UNKNOWN], f": {resolved.examples()}", Basis.LOST)
        table.balance.leave_out(counted(int(lost.sum()), noun), lost_trips, reason, share)


def _has_unknown(resolved: Resolved) -> bool:
    return any((targets == UNKNOWN).any() for targets in resolved.targets)


def _with_totals_marked(end: _End, opposite: _End, trips: Floats, between_areas: Bools) -> Ints:
    """The targets of one end, with ``LEFT_OUT`` for the labels whose trips add up those between areas."""
    opposite_targets = opposite.target_of_flow
    unknown_only_here = (opposite_targets >= 0) & (end.target_of_flow < 0)
    opposite_bins = np.maximum(opposite_targets, 0)

    def by_opposite_area(flows: Bools) -> Floats:
        return np.asarray(np.bincount(opposite_bins, trips * flows), dtype=np.float64)

    expected = by_opposite_area(between_areas)
    targets = end.targets.copy()

    # A margin, whatever it is called, has with each area at the opposite end the sum of that area's other trips.
    key_of_flow = end.labels.codes[end.label_of_flow]
    key_sums = np.bincount(key_of_flow, trips * unknown_only_here, len(end.labels.values))
    has_grand_total = np.isclose(key_sums, expected.sum(), rtol=NEAR) & (key_sums > 0)
    for key in np.flatnonzero(has_grand_total):
        margin = by_opposite_area(unknown_only_here & (key_of_flow == key))
        if _agrees(margin, expected, _MIN_AREAS_FOR_MARGIN):
            targets[end.labels.codes == key] = LEFT_OUT

    # So have all provinces together, and with the regions and the nation they have a multiple of it.
    unknown = targets == UNKNOWN
    levels = by_opposite_area(unknown_only_here & unknown[end.label_of_flow])
    level_count = round(levels.sum() / max(expected.sum(), _TINY))
    if level_count and _agrees(levels, level_count * expected, _MIN_AREAS_FOR_LEVELS):
        targets[unknown] = LEFT_OUT
    return targets


def _agrees(trips: Floats, expected: Floats, min_areas: int) -> bool:
    return bool(np.count_nonzero(trips) >= min_areas and np.allclose(trips, expected, rtol=NEAR))
