"""Finding numbers in a list that are the sums of their neighbours."""

from bisect import bisect_left, bisect_right

import numpy as np

from regionopt.instances.params import TOTALS
from regionopt.support.arrays import Bools, Floats, Ints


def equal(total: float, parts: float, tolerance: float = TOTALS.tolerance) -> bool:
    """Whether a positive total equals a sum."""
    return bool(total > 0 and abs(total - parts) <= tolerance * total)


def is_multiple(total: float, part: float, tolerance: float = TOTALS.tolerance) -> bool:
    """Whether a total is once, twice or more times a part, as the totals of several levels are."""
    return part > 0 and abs(total - max(round(total / part), 1) * part) <= tolerance * part


def run_ends(totals: Floats, parts: Floats, tolerance: float = TOTALS.tolerance) -> Ints:
    """For each position, the last of the ``parts`` right after it that add up to its total; or else itself."""
    running = np.cumsum(parts)
    over = np.minimum(np.searchsorted(running, running + totals), len(parts) - 1)
    under = np.searchsorted(running, running[np.maximum(over - 1, 0)])
    ends = np.where(running[over] + running[under] > 2 * (running + totals), under, over)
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
        start = _nearest(tail, tail[-1] - value)
        end = len(values) - 1 - start
        adds_up = end > at and equal(value, tail[-1] - tail[start], tolerance)
        if adds_up and _is_nested(at, end, found):
            found[at] = end
        elif at in lowest:
            # Its rows add up as they stand, so any sum among them was chance.
            inside = range(lowest[at], at, -1)
            del tail[-len(inside) :]
            for part in inside:
                found.pop(part, None)
                tail.append(tail[-1] + values[part])
            found[at] = lowest[at]
        tail.append(tail[-1] + (0 if at in found else value))
    return found


def _nearest(ascending: list[float], value: float) -> int:
    """The last position of the number that is nearest to a value."""
    at = bisect_left(ascending, value)
    nearest = min(ascending[max(at - 1, 0) : at + 1], key=lambda number: abs(number - value))
    return bisect_right(ascending, nearest) - 1


def _is_nested(first: int, last: int, runs: dict[int, int]) -> bool:
    """Whether every total in a run has all its parts in it too."""
    at = first
    while at < last:
        at = runs.get(at + 1, at + 1)
    return at == last


def totals_in_groups(groups: Ints, counts: Floats) -> Bools:
    """Each group's largest count, if in nearly all groups that could show it that is the sum of the others."""
    sums = np.bincount(groups, counts)
    largest = np.zeros(len(sums))
    np.maximum.at(largest, groups, counts)
    exact = np.isclose(2 * largest, sums, rtol=TOTALS.tolerance) & (largest > 0)
    telling = (np.bincount(groups, counts > 0) > 2) & (largest >= TOTALS.telling_count)
    rows = np.zeros(len(groups), dtype=bool)
    if (exact & telling).sum() >= max(TOTALS.evidence, TOTALS.agreement * telling.sum()):
        tops = np.flatnonzero(exact[groups] & (counts == largest[groups]))
        rows[tops[np.unique(groups[tops], return_index=True)[1]]] = True
    return rows
