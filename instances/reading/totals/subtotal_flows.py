"""Testing candidates for totals against the flows: a true area has trips that no other rows repeat."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.instances.reading.totals.subtotals import Subtotal, row_mask
from regionopt.instances.reading.totals.sums import ROUNDED_TOLERANCE, equal
from regionopt.support.arrays import Bools, Floats, Ints


class _Direction(NamedTuple):
    """The flow matrix or its transpose, and its row sums."""

    flows: sparse.csr_array
    row_sums: Floats


def totals_with_trips(subtotals: list[Subtotal], flows: sparse.csr_array, active: Bools) -> Bools:
    """The candidates whose trips are also listed for their parts. ``active`` marks the rows that have trips."""
    suspects = [each for each in subtotals if active[each.rows].any() and active[each.parts].any()]
    if not suspects:
        return np.zeros_like(active)
    _, components = connected_components(flows, directed=False)
    directions = [_Direction(matrix, np.asarray(matrix.sum(axis=1))) for matrix in (flows, flows.T.tocsr())]
    is_candidate = row_mask(len(active), (each.rows for each in subtotals))
    totals = []
    for suspect in suspects:
        finest_parts = suspect.parts[~is_candidate[suspect.parts]]
        parts = finest_parts if len(finest_parts) else suspect.parts
        # Either each level has flows of its own, or one matrix holds the levels together.
        if _is_separate_level(suspect, components) or all(_adds_up(suspect.rows, parts, way) for way in directions):
            totals.append(suspect.rows)
    return row_mask(len(active), totals)


def _is_separate_level(subtotal: Subtotal, components: Ints) -> bool:
    """Whether a candidate has several parts, and no path of flows connects it to any of them."""
    connected = np.isin(components[subtotal.rows], components[subtotal.parts])
    return len(subtotal.parts) > 1 and not connected.any()


def _adds_up(rows: Ints, parts: Ints, direction: _Direction) -> bool:
    """Whether the rows' trips to each area are the sum of the parts', or the rows have none in this direction."""
    trips = direction.row_sums[rows].sum()
    if not trips:
        return True
    if not equal(trips, direction.row_sums[parts].sum(), ROUNDED_TOLERANCE):
        return False
    differences = direction.flows[rows].sum(axis=0) - direction.flows[parts].sum(axis=0)
    return bool(np.abs(differences).sum() <= ROUNDED_TOLERANCE * trips)
