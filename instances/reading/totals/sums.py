"""Finding the numbers in a list that are sums of other numbers in it."""

from bisect import bisect_left, bisect_right

import numpy as np

from regionopt.support.arrays import Bools, Floats, Ints

# The relative difference up to which a total equals a sum. It is not 0, since offices perturb their counts.
EXACT_TOLERANCE = 1e-4
# The same where the parts are rounded or lack the unclassified, as with trips and cases.
ROUNDED_TOLERANCE = 0.02

# Totals of totals are sought only if the lowest totals hold at least this share of what the other rows hold.
_MIN_SHARE_FOR_NESTING = 0.25

# A group is evidence for or against totals if it has this many positive counts (a total and two parts),
# and the largest is at least this. Smaller counts equal a sum by chance too often.
_MIN_INFORMATIVE_ROWS = 3
_MIN_INFORMATIVE_COUNT = 20
# Groups have totals if this number, and this share, of the informative groups show one.
_MIN_GROUPS_WITH_TOTAL = 2
_MIN_SHARE_WITH_TOTAL = 0.9


def equal(total: float, parts: float, tolerance: float = EXACT_TOLERANCE) -> bool:
    """Whether a total is positive and equals a sum, within a relative tolerance."""
    return bool(total > 0 and abs(total - parts) <= tolerance * total)


def is_multiple(total: float, part: float, tolerance: float = EXACT_TOLERANCE) -> bool:
    """Whether a total is a positive integer multiple of a part, as the totals of several levels together are."""
    if part > 0:
        multiple = max(round(total / part), 1)
        return abs(total - multiple * part) <= tolerance * part
    return False


def run_ends(totals: Floats, parts: Floats) -> Ints:
    """For each position i, the j for which ``parts[i + 1 : j + 1]`` adds up to ``totals[i]``; i if there is none."""
    cumulative = np.cumsum(parts)
    targets = cumulative + totals
    # The two candidates are the first positions of the cumulative sums on either side of the target.
    above = np.minimum(np.searchsorted(cumulative, targets), len(parts) - 1)
    before_above = np.maximum(above - 1, 0)
    below = np.searchsorted(cumulative, cumulative[before_above])
    below_is_nearer = cumulative[above] + cumulative[below] > 2 * targets
    ends = np.where(below_is_nearer, below, above)
    errors = np.abs(cumulative[ends] - cumulative - totals)
    found = (totals > 0) & (errors <= EXACT_TOLERANCE * totals)
    return np.where(found, ends, np.arange(len(parts)))


def totals_above(values: Floats) -> dict[int, int]:
    """Totals that directly precede their parts, at any depth: for each one's position, that of its last part.

    A total of a single part counts only among other totals, since two neighbours are often equal by chance.
    """
    ends = run_ends(values, values)
    part_counts = ends - np.arange(len(values))
    lowest = {int(at): int(ends[at]) for at in np.flatnonzero(part_counts > 1)}
    in_totals = values[list(lowest)].sum()
    if in_totals < _MIN_SHARE_FOR_NESTING * (values.sum() - in_totals):
        return lowest
    return _nested_totals(values, lowest)


def totals_in_groups(groups: Ints, counts: Floats) -> Bools:
    """Each group's largest count, if in nearly all informative groups that is the sum of the others."""
    sums = np.bincount(groups, counts)
    largest = np.zeros(len(sums))
    np.maximum.at(largest, groups, counts)
    has_total = np.isclose(2 * largest, sums, rtol=EXACT_TOLERANCE) & (largest > 0)
    positive_rows = np.bincount(groups, counts > 0)
    informative = (positive_rows >= _MIN_INFORMATIVE_ROWS) & (largest >= _MIN_INFORMATIVE_COUNT)
    required = max(_MIN_GROUPS_WITH_TOTAL, _MIN_SHARE_WITH_TOTAL * informative.sum())
    totals = np.zeros(len(groups), dtype=bool)
    if (has_total & informative).sum() >= required:
        # A total of one part ties with it, and only the first of the two is marked.
        maxima = np.flatnonzero(has_total[groups] & (counts == largest[groups]))
        _, first_of_group = np.unique(groups[maxima], return_index=True)
        totals[maxima[first_of_group]] = True
    return totals


def _nested_totals(values: Floats, lowest: dict[int, int]) -> dict[int, int]:
    """Scan the list from its end, so that a total is compared with the sum of the later rows that are not totals.

    ``lowest`` holds the totals that equal the plain sum of the rows after them.
    """
    totals: dict[int, int] = {}
    # Entry k is the sum of the last k rows, without the totals among them.
    suffix_sums = [0.0]
    for at, value in reversed(list(enumerate(values.tolist()))):
        rows_after_end = _nearest(suffix_sums, suffix_sums[-1] - value)
        end = len(values) - 1 - rows_after_end
        adds_up = end > at and equal(value, suffix_sums[-1] - suffix_sums[rows_after_end])
        if adds_up and _is_nested(at, end, totals):
            totals[at] = end
        elif at in lowest:
            # Its rows add up as they stand, so any total that was found among them was chance.
            parts = range(lowest[at], at, -1)
            del suffix_sums[-len(parts) :]
            for part in parts:
                totals.pop(part, None)
                suffix_sums.append(suffix_sums[-1] + values[part])
            totals[at] = lowest[at]
        contribution = 0 if at in totals else value
        suffix_sums.append(suffix_sums[-1] + contribution)
    return totals


def _nearest(ascending: list[float], value: float) -> int:
    """The last position of the number that is nearest to a value."""
    at = bisect_left(ascending, value)
    neighbours = ascending[max(at - 1, 0) : at + 1]
    nearest = min(neighbours, key=lambda number: abs(number - value))
    return bisect_right(ascending, nearest) - 1


def _is_nested(first: int, last: int, totals: dict[int, int]) -> bool:
    """Whether every total after ``first`` and up to ``last`` has all its parts in that range too."""
    at = first
    while at < last:
        at = totals.get(at + 1, at + 1)
    return at == last
