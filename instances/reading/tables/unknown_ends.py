"""Flows from or to something that is no area: a matrix's margins, or trips that are lost."""

import numpy as np
from scipy import sparse

from regionopt.instances.params import CHECKS, TOTALS
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import LEFT_OUT, AreaResolver, Resolved
from regionopt.instances.reading.options import column_option, option
from regionopt.instances.reading.table import Table
from regionopt.support.errors import counted, listing


def account_for_unknown_ends(
    table: Table, resolver: AreaResolver, resolved: Resolved, trips: sparse.coo_array, unit: str
) -> None:
    """Count what is left out, and ask unless it is a total. ``trips`` runs from origins' cells to destinations'."""
    cells = (trips.row, trips.col)
    known = [targets[at] >= 0 for targets, at in zip(resolved.targets, cells, strict=True)]
    inside = known[0] & known[1]
    if not inside.any() and any((targets == UNKNOWN).any() for targets in resolved.targets):
        areas = resolver.matcher.areas
        raise table.error(
            f"none of its flows is between two known areas: it has {resolved.examples()}, where the areas are "
            f"{listing(map(repr, areas.ids), 3)}; name the areas' key with {column_option('id')}, "
            f"or give a {option('crosswalk')}"
        )
    marked = []
    for side, (keys, targets) in enumerate(zip(resolved.keys, resolved.targets, strict=True)):
        # A margin, whatever it is called, has with each area at the other end the sum of all other trips.
        others = np.maximum(resolved.targets[1 - side][cells[1 - side]], 0)
        expected = np.bincount(others, trips.data * inside)
        beside = known[1 - side] & ~known[side]
        sums = np.bincount(keys.codes[cells[side]], trips.data * beside, len(keys.values))
        targets = targets.copy()
        for key in np.flatnonzero(np.isclose(sums, expected.sum(), TOTALS.count_tolerance) & (sums > 0)):
            own = np.bincount(others, trips.data * (beside & (keys.codes[cells[side]] == key)))
            if np.count_nonzero(own) >= TOTALS.evidence and np.allclose(own, expected, TOTALS.count_tolerance):
                targets[keys.codes == key] = LEFT_OUT
        # So have all provinces together, and with the regions and the nation a multiple of it.
        unknown = targets == UNKNOWN
        own = np.bincount(others, trips.data * (beside & unknown[cells[side]]))
        times = round(own.sum() / max(expected.sum(), 1e-9))
        if (
            times
            and np.count_nonzero(own) >= TOTALS.repeats
            and np.allclose(own, times * expected, TOTALS.count_tolerance)
        ):
            targets[unknown] = LEFT_OUT
        marked.append(targets)
    resolved = resolved._replace(targets=marked)
    starts, ends = (targets[at] for targets, at in zip(marked, cells, strict=True))
    totals = (starts == LEFT_OUT) | (ends == LEFT_OUT)
    lost = ~inside & ~totals
    if totals.any():
        table.note(f"left out the totals {resolved.examples(LEFT_OUT)}, which add up its other flows")
    if any((targets == UNKNOWN).any() for targets in marked):
        amount = trips.data[lost].sum()
        share = amount / max(amount + trips.data[inside].sum(), 1e-9)
        content = f" with {amount:,.0f} trips"
        resolver.require_known(table, resolved, f"{content}, {share:.1%} of all")
        table.warn(
            f"left out {counted(int(lost.sum()), unit)}{content} ({share:.1%}) of no known area: {resolved.examples()}",
            serious=share >= CHECKS.dropped_warning,
        )
