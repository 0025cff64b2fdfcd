"""Own variables that stand for the largest or smallest of several terms, as in min-max models.

To gain from such a *level*, a search must move all its terms at once, which single moves do not. With the level fixed,
its rows are plain constraints. So its value is found by a golden-section search, with a search of divisions at each.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Box, Program

_GOLDEN = (3 - math.sqrt(5)) / 2


def level_columns(own: Program, box: Box) -> list[int]:
    """The continuous variables that most inequalities bound from one side. Two make one hinge, which is exact."""
    rows = own.rows
    side = np.isfinite(rows.lower) * 1.0 - np.isfinite(rows.upper)
    signs = sparse.diags_array(side) @ rows.matrix
    count = np.maximum((signs > 0).sum(axis=0), (signs < 0).sum(axis=0)) * (~own.integer & (box.lower < box.upper))
    return [column for column in np.argsort(-count, kind="stable")[: PARAMS.levels].tolist() if count[column] > 2]


def golden_section(low: float, high: float, best: Callable[[], float], probe: Callable[[float], bool]) -> None:
    """Narrow a range around the ``best`` level so far. ``probe`` tries a level, and says whether that took a search."""
    searches, narrow = 0, PARAMS.level_precision * (high - low)
    while searches < PARAMS.level_searches and high - low > narrow:
        centre = min(max(best(), low), high)
        level = centre + _GOLDEN * max(low - centre, high - centre, key=abs)
        searches += probe(level)
        # Of the two, the one that is further from the best becomes an end.
        kept, end = sorted([centre, level], key=lambda tried: abs(tried - best()))
        low, high = (end, high) if end < kept else (low, end)
