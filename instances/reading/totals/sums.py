"""Finding the numbers in a list that are sums of other numbers in it."""

from bisect import bisect_left, bisect_right

import numpy as np

from regionopt.support.arrays import Floats, Ints

# The relative difference up to which a total equals a sum, which only allows for floating point,
EXACT = 1e-11
# and up to which it may be that sum, if the parts are rounded, perturbed or lack the unclassified.
NEAR = 0.02
# The relative difference up to which a sum is seldom met by chance, though its parts are rounded or perturbed.
CLOSE = 1e-3

# Populations add up by chance if their median is below this multiple of their common divisor.
_MIN_PRECISE_MULTIPLE = 100
# Totals of totals are sought only if the lowest totals hold at least this share of what the other rows hold.
_MIN_SHARE_FOR_NESTING = 0.05


def multiple_error(total: float, part: float) -> float:
    """By what share of a part a total misses a positive multiple of it, as the totals of several levels are."""
    if part <= 0:
        return np.inf
    return abs(total / part - max(round(total / part), 1))


def are_rounded(values: Floats) -> bool:
    """Whether numbers have so few significant digits that they often add up by chance."""
    divisor = max(np.gcd.reduce(values.astype(np.int64)), 1)
    return bool(np.median(values) < _MIN_PRECISE_MULTIPLE * divisor)


def run_ends(values: Floats, tolerance: float = EXACT) -> Ints:
    """For each position i, the j for which ``values[i + 1 : j + 1]`` adds up to ``values[i]``; i if there is none."""
    cumulative = np.cumsum(values)
    targets = cumulative + values
    # The two candidates are the first positions of the cumulative sums on either side of the target.
    above = np.minimum(np.searchsorted(cumulative, targets), len(values) - 1)
    before_above = np.maximum(above - 1, 0)
    below = np.searchsorted(cumulative, cumulative[before_above])
    below_is_nearer = cumulative[above] + cumulative[below] > 2 * targets
    ends = np.where(below_is_nearer, below, above)
    errors = np.abs(cumulative[ends] - cumulative - values)
    found = (values > 0) & (errors <= tolerance * values)
    return np.where(found, ends, np.arange(len(values)))


def totals_above(values: Floats, tolerance: float = EXACT) -> dict[int, int]:
    """Totals that directly precede their parts, at any depth: for each one's position, that of its last part.

    A total of a single part counts only among other totals, since two neighbours are often equal by chance.
    """
    ends = run_ends(values, tolerance)
    part_counts = ends - np.arange(len(values))
    lowest = {int(at): int(ends[at]) for at in np.flatnonzero(part_counts > 1)}
    in_totals = values[list(lowest)].sum()
    if in_totals < _MIN_SHARE_FOR_NESTING * (values.sum() - in_totals):
        return lowest
    return _nested_totals(values, lowest, tolerance)


def _nested_totals(values: Floats, lowest: dict[int, int], tolerance: float) -> dict[int, int]:
    """Scan the list from its end, so that a total is compared with the sum of the later rows that are not totals.

    ``lowest`` holds the totals that equal the plain sum of the rows after them.
    """
    totals: dict[int, int] = {}
    # Entry k is the sum of the last k rows, without the totals among them.
    suffix_sums = [0.0]
    for at, value in reversed(list(enumerate(values.tolist()))):
        rows_after_end = _nearest(suffix_sums, suffix_sums[-1] - value)
        end = len(values) - 1 - rows_after_end
        error = abs(suffix_sums[-1] - suffix_sums[rows_after_end] - value)
        adds_up = end > at and value > 0 and error <= tolerance * value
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
