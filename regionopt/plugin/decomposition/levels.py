"""Epigraph variables: own variables that stand for the maximum or minimum of several terms, as in min-max models.

To gain from such a *level*, a search must move all its terms at once, which single moves do not. With the level fixed,
its rows are plain constraints. So its value is found by a golden-section search, with a search of divisions at each.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from regionopt.plugin.decomposition.program import Program

_MAX_LEVELS = 2
# The maximum of two terms is one hinge, which a local model holds exactly.
_MIN_TERMS = 3
# A golden-section search ends after this many searches of divisions, or at this share of its first interval.
_MAX_SEARCHES = 8
_RELATIVE_PRECISION = 0.003
_GOLDEN_SHARE = (3 - math.sqrt(5)) / 2


def level_columns(program: Program) -> list[int]:
    """The continuous variables that the most inequalities bound from one side."""
    rows = program.rows
    # 1 for a row with only a lower limit, and −1 for one with only an upper limit.
    direction = np.isfinite(rows.lower).astype(float) - np.isfinite(rows.upper)
    oriented = sparse.diags_array(direction) @ rows.matrix
    bounds_below = (oriented > 0).sum(axis=0)
    bounds_above = (oriented < 0).sum(axis=0)
    term_counts = np.where(~program.integer & program.ranges.unfixed, np.maximum(bounds_below, bounds_above), 0)
    most_bounded = np.argsort(-term_counts, kind="stable")[:_MAX_LEVELS].tolist()
    return [column for column in most_bounded if term_counts[column] >= _MIN_TERMS]


def golden_section(low: float, high: float, best: Callable[[], float], probe: Callable[[float], bool]) -> None:
    """Narrow an interval around the ``best`` level so far. ``probe`` tries a level, and says if that took a search."""
    precision = _RELATIVE_PRECISION * (high - low)
    searches = 0
    while searches < _MAX_SEARCHES and high - low > precision:
        centre = min(max(best(), low), high)
        to_far_end = max(low - centre, high - centre, key=abs)
        level = centre + _GOLDEN_SHARE * to_far_end
        if probe(level):
            searches += 1
        nearer, further = sorted([centre, level], key=lambda tried: abs(tried - best()))
        if further < nearer:
            low = further
        else:
            high = further
