"""Which divisions are non-dominated, and for which γ each of them is best."""

import itertools
import math
from collections.abc import Iterable, Sequence

from regionopt.model import ROUNDING, Evaluation


def non_dominated(evaluations: Iterable[Evaluation]) -> list[Evaluation]:
    """Those that no other beats or equals on both counts, from the most mobility to the fewest infections."""
    front: list[Evaluation] = []
    for found in sorted(evaluations, key=lambda one: (-one.mobility, one.infections, one.division.region_count)):
        while front and found.dominates(front[-1]):
            front.pop()
        if not front or found.infections < front[-1].infections * (1 - ROUNDING):
            front.append(found)
    return front


def break_even(freer: Evaluation, stricter: Evaluation) -> float:
    """The γ at which two non-dominated divisions score alike."""
    return (freer.mobility - stricter.mobility) / (freer.infections - stricter.infections)


def supported(front: Sequence[Evaluation]) -> list[int]:
    """The positions in a front of the divisions that are best for some γ: its convex hull."""
    hull: list[int] = []
    for position, found in enumerate(front):
        while len(hull) > 1 and break_even(front[hull[-2]], front[hull[-1]]) >= break_even(front[hull[-1]], found):
            hull.pop()
        hull.append(position)
    return hull


def gamma_ranges(front: Sequence[Evaluation]) -> list[tuple[float, float] | None]:
    """For each division of a front, the least and most γ for which it is best, or ``None`` if there is none."""
    hull = supported(front)
    edges = [0.0, *(break_even(front[a], front[b]) for a, b in itertools.pairwise(hull)), math.inf]
    ranges = dict(zip(hull, itertools.pairwise(edges), strict=True))
    return [ranges.get(position) for position in range(len(front))]
