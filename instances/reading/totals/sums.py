"""Finding numbers in a list that are the sums of their neighbours."""

from bisect import bisect_left

import numpy as np

from regionopt.instances.params import TOTALS
from regionopt.support.arrays import Floats, Ints


def equal(total: float, parts: float, tolerance: float = TOTALS.tolerance) -> bool:
    """Whether a positive total equals a sum."""
    return bool(total > 0 and abs(total - parts) <= tolerance * total)


def is_multiple(total: float, part: float, tolerance: float = TOTALS.tolerance) -> bool:
    """Whether a total is once, twice or more times a part, as the totals of several levels are."""
    return part > 0 and abs(total - max(round(total / part), 1) * part) <= tolerance * part


def run_ends(totals: Floats, parts: Floats, tolerance: float = TOTALS.tolerance) -> Ints:
    """For each position, the last of the ``parts`` right after it that add up to its total; or else itself."""
    running = np.cumsum(parts)
    ends = np.minimum(np.searchsorted(running, running + totals * (1 - tolerance)), len(parts) - 1)
    found = (totals > 0) & (np.abs(running[ends] - running - totals) <= tolerance * totals)
    return np.where(found, ends, np.arange(len(parts)))


def totals_above(values: Floats, tolerance: float = TOTALS.tolerance) -> dict[int, int]:
    """Totals that stand above their parts, at any depth: for each one's position, that of its last part.

    A single repeat counts only among other totals, since two neighbours are often equal by chance.
    """
    ends = run_ends(values, values, tolerance)
    lowest = {int(at): int(ends[at]) for at in np.flatnonzero(ends > np.arange(len(values)) + 1)}
    if values[list(lowest)].sum() < TOTALS.nested_share * (values.sum() - values[list(lowest)].sum()):
        return lowest
    found: dict[int, int] = {}
    # Going up the list: for each length of its tail, the sum of the rows in it that are no totals.
    tail = [0.0]
    for at, value in reversed(list(enumerate(values.tolist()))):
        start = bisect_left(tail, tail[-1] - value * (1 - tolerance) + 1e-9) - 1
        if at in lowest:
            # Its rows add up as they stand, so any sum among them was chance.
            inside = range(lowest[at], at, -1)
            del tail[-len(inside) :]
            for part in inside:
                found.pop(part, None)
                tail.append(tail[-1] + values[part])
            found[at] = lowest[at]
        elif start >= 0 and equal(value, tail[-1] - tail[start], tolerance):
            found[at] = len(values) - 1 - start
        tail.append(tail[-1] + (0 if at in found else value))
    return found
