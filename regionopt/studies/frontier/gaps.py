"""Which subproblems to solve next, given the Pareto front found so far.

An ε-constraint subproblem optimises one criterion under a limit on the other. Without terms it minimises infections
above a floor on mobility. With terms it maximises net mobility under a cap on infections, because a floor on net
mobility is not a linear constraint for every term.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from regionopt.model import ROUNDING, Evaluation, Objective, Term
from regionopt.results.terms import net_mobility
from regionopt.studies.frontier.pareto import break_even, reaches, supported
from regionopt.studies.frontier.subproblems import Scalarisation, Walk
from regionopt.studies.frontier.walk import StepSize
from regionopt.support.arrays import Ints

Front = Sequence[Evaluation]

# Where ε-constraints cut a gap, as the share of it that they rule out. If the first finds nothing, the second may.
_CUT_SHARES = (1 / 2, 1 / 4)
# A walk across the whole front takes about this many steps.
_STEPS_ACROSS_FRONT = 400
# A step's length adds up its changes in both criteria.
_CRITERIA = 2
# A walk may take this multiple of the steps that its gap should need.
_STEP_ALLOWANCE = 2


class Gap(NamedTuple):
    """The stretch between two points of a front."""

    freer: Evaluation
    stricter: Evaluation

    @property
    def mobility(self) -> float:
        """The difference in net mobility."""
        return net_mobility(self.freer) - net_mobility(self.stricter)

    @property
    def infections(self) -> float:
        """The difference in infections."""
        return self.freer.infections - self.stricter.infections

    def share_of(self, front: Front) -> float:
        """The gap's share of the way from one end of the front to the other, averaged over both criteria."""
        whole = Gap(front[0], front[-1])
        return (self.mobility / whole.mobility + self.infections / whole.infections) / _CRITERIA


def at_ends(front: Front, terms: Sequence[Term], effort: float) -> Iterator[Scalarisation]:
    """The most net mobility and the fewest infections, unless the open and the closed country already give them."""
    if terms or not front or front[0].mobility_share < 1 - ROUNDING:
        yield Scalarisation(Objective.most_mobility().plus(*terms), _labels(front[:1]), effort)
    if not front or front[-1].infections > front[-1].problem.closed_infections * (1 + ROUNDING):
        # This end is the limit for large γ, where the terms have no weight.
        yield Scalarisation(Objective.fewest_infections(), _labels(front[-1:]), effort)


def between_supported(front: Front, terms: Sequence[Term], effort: float) -> Iterator[Scalarisation]:
    """For each edge of the convex hull, longest first, the weighted sum at the γ at which its ends tie."""
    hull = [front[position] for position in supported(front)]
    for gap in _longest_first(_gaps(hull), front):
        yield Scalarisation(Objective(break_even(gap.freer, gap.stricter), terms=terms), _labels(gap), effort)


def between_neighbours(front: Front, terms: Sequence[Term], effort: float) -> Iterator[Scalarisation]:
    """ε-constraints inside the gaps between neighbours, those that rule out the longest stretch first."""
    cuts = [(gap, share) for gap in _gaps(front) for share in _CUT_SHARES]

    def length(cut: tuple[Gap, float]) -> float:
        gap, share = cut
        return share * gap.share_of(front)

    for gap, share in sorted(cuts, key=length, reverse=True):
        if terms:
            yield _under_cap(gap.freer.infections - share * gap.infections, gap, terms, effort)
        else:
            yield _above_floor(gap.stricter.mobility + share * gap.mobility, gap, effort)


def at_benchmarks(
    front: Front, terms: Sequence[Term], effort: float, benchmarks: Iterable[Evaluation]
) -> Iterator[Scalarisation]:
    """An ε-constraint at each benchmark that lies between the ends of the front."""
    if terms:
        return _at_caps(front, terms, effort, {benchmark.infections for benchmark in benchmarks})
    return _at_floors(front, effort, {benchmark.mobility for benchmark in benchmarks})


def across_gaps(front: Front) -> Iterator[Walk]:
    """A walk from both ends of every gap that is longer than one step."""
    for gap in _longest_first(_gaps(front), front):
        steps_needed = _STEPS_ACROSS_FRONT * gap.share_of(front)
        if steps_needed <= 1:
            continue
        size = _step_size(front)
        max_steps = math.ceil(_STEP_ALLOWANCE * steps_needed)
        yield Walk(gap.freer.division.labels, net_mobility(gap.stricter), size, max_steps)
        yield Walk(gap.stricter.division.labels, net_mobility(gap.freer), size, max_steps)


def _at_floors(front: Front, effort: float, floors: set[float]) -> Iterator[Scalarisation]:
    for floor in sorted(floors):
        freer_count = sum(reaches(point.mobility, floor) for point in front)
        if 0 < freer_count < len(front) and floor < front[0].problem.open_mobility:
            yield _above_floor(floor, Gap(front[freer_count - 1], front[freer_count]), effort)


def _at_caps(front: Front, terms: Sequence[Term], effort: float, caps: set[float]) -> Iterator[Scalarisation]:
    for cap in sorted(caps):
        freer_count = sum(point.infections > cap * (1 + ROUNDING) for point in front)
        if 0 < freer_count < len(front):
            yield _under_cap(cap, Gap(front[freer_count - 1], front[freer_count]), terms, effort)


def _above_floor(floor: float, gap: Gap, effort: float) -> Scalarisation:
    return Scalarisation(Objective.fewest_infections(), _labels(gap), effort, min_mobility=floor)


def _under_cap(cap: float, gap: Gap, terms: Sequence[Term], effort: float) -> Scalarisation:
    return Scalarisation(Objective.most_mobility().plus(*terms), _labels(gap), effort, max_infections=cap)


def _step_size(front: Front) -> StepSize:
    whole = Gap(front[0], front[-1])
    return StepSize(
        mobility=_CRITERIA * whole.mobility / _STEPS_ACROSS_FRONT,
        infections=_CRITERIA * whole.infections / _STEPS_ACROSS_FRONT,
    )


def _gaps(points: Front) -> list[Gap]:
    return [Gap(freer, stricter) for freer, stricter in pairwise(points)]


def _longest_first(gaps: list[Gap], front: Front) -> list[Gap]:
    return sorted(gaps, key=lambda gap: gap.share_of(front), reverse=True)


def _labels(points: Iterable[Evaluation]) -> tuple[Ints, ...]:
    return tuple(point.division.labels for point in points)
