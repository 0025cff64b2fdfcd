"""Which divisions are non-dominated, and for which γ each of them is best.

The two criteria are net mobility and infections. Net mobility is mobility less the costs of the objective's terms, so
the total objective is net mobility − γ · infections, and the best division for any γ is non-dominated.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from regionopt.model import ROUNDING, Evaluation
from regionopt.model.problem import pareto_dominates
from regionopt.results.terms import net_mobility


def dominates(evaluation: Evaluation, other: Evaluation) -> bool:
    """Whether ``evaluation`` is better on one criterion and worse on neither, beyond rounding."""
    return pareto_dominates(evaluation, other, net_mobility(evaluation) - net_mobility(other))


def reaches(mobility: float, floor: float) -> bool:
    """Whether ``mobility`` is at least ``floor``, up to rounding."""
    return mobility >= floor - ROUNDING * abs(floor)


def non_dominated(evaluations: Iterable[Evaluation]) -> list[Evaluation]:
    """The Pareto front, from the most net mobility to the fewest infections. Of equals, the fewest regions win."""

    def order(evaluation: Evaluation) -> tuple[float, float, int]:
        return -net_mobility(evaluation), evaluation.infections, evaluation.division.region_count

    front: list[Evaluation] = []
    for candidate in sorted(evaluations, key=order):
        while front and dominates(candidate, front[-1]):
            front.pop()
        if not front or candidate.infections < front[-1].infections * (1 - ROUNDING):
            front.append(candidate)
    return front


def break_even(freer: Evaluation, stricter: Evaluation) -> float:
    """The γ at which two non-dominated divisions have the same total objective."""
    return (net_mobility(freer) - net_mobility(stricter)) / (freer.infections - stricter.infections)


def supported(front: Sequence[Evaluation]) -> list[int]:
    """The positions in a front of the divisions that are best for some γ: its convex hull."""
    hull: list[int] = []
    for position, point in enumerate(front):
        while len(hull) > 1 and not _is_vertex(front[hull[-2]], front[hull[-1]], point):
            hull.pop()
        hull.append(position)
    return hull


def gamma_ranges(front: Sequence[Evaluation]) -> list[tuple[float, float] | None]:
    """For each division of a front, the minimum and maximum γ for which it is best, or ``None`` if there is none."""
    hull = supported(front)
    breakpoints = [break_even(front[freer], front[stricter]) for freer, stricter in pairwise(hull)]
    intervals = pairwise([0.0, *breakpoints, math.inf])
    ranges = dict(zip(hull, intervals, strict=True))
    return [ranges.get(position) for position in range(len(front))]


def _is_vertex(freer: Evaluation, middle: Evaluation, stricter: Evaluation) -> bool:
    """Whether ``middle`` beats both neighbours for some γ."""
    return break_even(freer, middle) < break_even(middle, stricter)
