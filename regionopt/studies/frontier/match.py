"""A point of the frontier, and its comparison with a benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass

from regionopt.constraints import Constraint
from regionopt.constraints.protocol import broken_constraints
from regionopt.model import Evaluation
from regionopt.results.decision import share_text
from regionopt.results.terms import cost_text, net_mobility
from regionopt.studies.formatting import outcome_cells
from regionopt.studies.frontier.pareto import dominates, reaches


@dataclass(frozen=True, repr=False)
class FrontierPoint(Evaluation):
    """A non-dominated division.

    ``gamma_range`` is the minimum and maximum γ for which it has the lowest total cost found; the maximum is infinite
    for the strictest division. It is ``None`` for a division that is best only under a floor on (net) mobility.
    """

    gamma_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Match:
    """A benchmark, and the ``point`` that keeps at least its mobility with the fewest infections found.

    With terms, it keeps at least the benchmark's net mobility. ``point`` is ``None`` when no division found keeps that
    much, which constraints can cause. ``broken`` holds the constraints that the benchmark breaks.
    """

    name: str
    benchmark: Evaluation
    point: FrontierPoint | None
    broken: tuple[Constraint, ...] = ()

    @property
    def fewer_infections(self) -> float | None:
        """How many fewer people the point infects. Negative only if the benchmark breaks a constraint."""
        return None if self.point is None else self.benchmark.infections - self.point.infections

    @property
    def dominated(self) -> bool:
        """Whether the point dominates the benchmark on trips and infections; with terms, on net trips as well."""
        if self.point is None:
            return False
        return self.point.dominates(self.benchmark) and dominates(self.point, self.benchmark)


def match_benchmark(
    name: str, benchmark: Evaluation, points: Sequence[FrontierPoint], constraints: Sequence[Constraint]
) -> Match:
    """Pair a benchmark with the strictest of the ``points`` that keeps its net mobility."""
    floor = net_mobility(benchmark)
    above_floor = [point for point in points if reaches(net_mobility(point), floor)]
    point = above_floor[-1] if above_floor else None
    return Match(name, benchmark, point, broken_constraints(constraints, benchmark))


def match_cells(match: Match) -> dict[str, str]:
    """A row of the printed table of benchmarks."""
    benchmark = match.benchmark
    point = match.point
    cells = {"benchmark": match.name, **outcome_cells(benchmark)}
    if benchmark.term_costs:
        cells["net trips"] = cost_text(net_mobility(benchmark))
    cells["frontier: trips"] = share_text(point.mobility_share, 1) if point else "none found"
    cells["its infections"] = f"{point.infections:,.0f}" if point else ""
    if benchmark.term_costs:
        cells["its net trips"] = cost_text(net_mobility(point)) if point else ""
    cells["fewer"] = _fewer_infections_text(match)
    return cells


def _fewer_infections_text(match: Match) -> str:
    if match.fewer_infections is None:
        return ""
    share = match.fewer_infections / (match.benchmark.infections or 1.0)
    return f"{match.fewer_infections:z,.0f} ({share:z.0%})"
