"""Where to look next, given the frontier found so far."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from regionopt.model import ROUNDING, Evaluation, Objective
from regionopt.studies.frontier.pareto import break_even, supported
from regionopt.studies.frontier.subproblems import Scalarisation, Walk
from regionopt.studies.frontier.walk import StepSize
from regionopt.support.arrays import Ints

Front = Sequence[Evaluation]
Gap = tuple[Evaluation, Evaluation]


def at_ends(front: Front, effort: float) -> Iterator[Scalarisation]:
    """The most mobility and the fewest infections, unless the open and the closed country are allowed."""
    if not front or front[0].mobility_share < 1 - ROUNDING:
        yield Scalarisation(Objective.most_mobility(), _labels(front[:1]), effort)
    if not front or front[-1].infections > front[-1].problem.closed_infections * (1 + ROUNDING):
        yield Scalarisation(Objective.fewest_infections(), _labels(front[-1:]), effort)


def between_supported(front: Front, effort: float) -> Iterator[Scalarisation]:
    """For each edge of the convex hull, longest first, the γ at which its ends tie."""
    hull = [front[position] for position in supported(front)]
    for gap in _longest_first(front, hull):
        yield Scalarisation(Objective(break_even(*gap)), _labels(gap), effort)


def between_neighbours(front: Front, effort: float) -> Iterator[Scalarisation]:
    """Floors on mobility inside the gaps between neighbours, those that split the longest stretch first.

    If nothing lies above the floor halfway, something may still lie below it, so lower floors follow.
    """
    cuts = [(gap, share) for gap in pairwise(front) for share in (1 / 2, 1 / 4)]
    for (freer, stricter), share in sorted(cuts, key=lambda cut: -cut[1] * _length(front, cut[0])):
        floor = stricter.mobility + share * (freer.mobility - stricter.mobility)
        yield Scalarisation(Objective.fewest_infections(), _labels([freer, stricter]), effort, floor)


def at_floors(front: Front, effort: float, floors: Iterable[float]) -> Iterator[Scalarisation]:
    """The fewest infections above each of ``floors`` that lies inside the front."""
    for floor in floors:
        above = sum(point.mobility >= floor * (1 - ROUNDING) for point in front)
        if 0 < above < len(front) and floor < front[0].problem.open_mobility:
            yield Scalarisation(Objective.fewest_infections(), _labels(front[above - 1 : above + 1]), effort, floor)


def across_gaps(front: Front, steps: int) -> Iterator[Walk]:
    """A walk from both ends of every gap, in steps of which ``steps`` cover the whole front."""
    for freer, stricter in _longest_first(front, front):
        span = _span(front)
        size = StepSize(2 * span.mobility / steps, 2 * span.infections / steps)
        needed = steps * _length(front, (freer, stricter))
        if needed > 1:
            yield Walk(freer.division.labels, stricter.mobility, size, math.ceil(2 * needed))
            yield Walk(stricter.division.labels, freer.mobility, size, math.ceil(2 * needed))


def _longest_first(front: Front, points: Front) -> list[Gap]:
    return sorted(pairwise(points), key=lambda gap: -_length(front, gap))


def _span(front: Front) -> StepSize:
    return StepSize(front[0].mobility - front[-1].mobility, front[0].infections - front[-1].infections)


def _length(front: Front, gap: Gap) -> float:
    """A gap's share of the way from one end of the front to the other, counting both axes alike."""
    whole, part = _span(front), _span(gap)
    return (part.mobility / whole.mobility + part.infections / whole.infections) / 2


def _labels(points: Front) -> tuple[Ints, ...]:
    return tuple(point.division.labels for point in points)
