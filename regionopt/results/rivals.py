"""What governments do without optimising, at the trips of an answer or over the whole range of trips."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regionopt.cases.thresholds import Thresholds
from regionopt.constraints import Constraint, ConstraintLike, MaxGroupInfections, MaxInfections, Row
from regionopt.constraints.rules import as_constraints
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.model.problem import require_problem
from regionopt.model.response import Response
from regionopt.results.benchmarks import broken_names
from regionopt.results.groupings import province_column
from regionopt.support.errors import require_type, require_whole

INCIDENCE_THRESHOLD = "incidence threshold"
LESS_TRAVEL = "less travel everywhere"

_MIN_CURVE_POINTS = 2
# A threshold whose share of trips exceeds the answer's by this much is no fair rival by itself.
_NOTABLE_EXTRA_TRIPS = 0.01


@dataclass(frozen=True, repr=False)
class Rival:
    """A rule that needs no optimising, with its outcome.

    Attributes:
        name: "incidence threshold", the same "by province" or by another column, or "less travel everywhere".
        evaluation: its simulation. Less travel everywhere is the closed country, with its share of trips as leakage.
        threshold: ``close_above`` gives the rule's division at this incidence, in cases in seven days per 100,000.
            ``None`` for less travel everywhere.
        by: the grouping column, if whole groups are closed.
        closed_count: how many areas or groups lie above the threshold.
        broken: the names of the answer's constraints that the rule breaks.
        stricter: the next lower threshold by area, which keeps fewer trips than the answer. It is given if this one
            keeps notably more, and there is one.
    """

    name: str
    evaluation: Evaluation
    threshold: float | None = None
    by: str | None = None
    closed_count: int = 0
    broken: tuple[str, ...] = ()
    stricter: Rival | None = None

    @property
    def mobility(self) -> float:
        """The trips kept over the horizon."""
        return self.evaluation.mobility

    @property
    def mobility_share(self) -> float:
        """The share of the trips between areas that is kept."""
        return self.evaluation.mobility_share

    @property
    def infections(self) -> float:
        """The infections over the horizon."""
        return self.evaluation.infections

    @property
    def prevented_share(self) -> float:
        """The share of the open country's infections that is prevented."""
        return self.evaluation.prevented_share

    @property
    def border_km(self) -> float | None:
        """The length of the rule's borders; ``None`` if it is unknown, and for less travel everywhere."""
        return None if self.threshold is None else self.evaluation.border_km

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "name": self.name,
            "mobility": self.mobility,
            "mobility_share": self.mobility_share,
            "infections": self.infections,
            "prevented_share": self.prevented_share,
            "border_km": self.border_km,
            "threshold": self.threshold,
            "by": self.by,
            "closed_count": self.closed_count,
            "broken": list(self.broken),
            "stricter": None if self.stricter is None else self.stricter.to_dict(),
        }

    def keeps_notably_more(self, answer: Evaluation) -> bool:
        """Whether it keeps at least a percentage point more of the trips than the answer."""
        return self.mobility_share - answer.mobility_share >= _NOTABLE_EXTRA_TRIPS

    def __repr__(self) -> str:
        return f"<Rival: {self.name}, {self.mobility_share:.1%} of trips kept, {self.infections:,.0f} infections>"


def rivals(evaluation: Evaluation, constraints: Iterable[ConstraintLike] = ()) -> tuple[Rival, ...]:
    """The rivals of an evaluated division. Each keeps at least its trips, under the same response.

    They are the incidence threshold by area, the same by province if there is such a grouping, and less travel
    everywhere. Each names those of the ``constraints`` that it breaks.
    """
    require_type(evaluation, Evaluation, "rivals takes a result, or problem.evaluate(division)")
    problem = evaluation.problem
    all_constraints = as_constraints(constraints)
    response = Response(**evaluation.response)
    allowed_trips = problem.mobility_of(evaluation.division)

    def checked(thresholds: Thresholds, step: int) -> Rival:
        rival = _at_step(problem, thresholds, step, evaluation.given_weights, response)
        return replace(rival, broken=broken_names(rival.evaluation, all_constraints))

    found = []
    for thresholds in _threshold_rules(problem):
        step = thresholds.last_step_keeping(allowed_trips)
        rival = checked(thresholds, step)
        has_next = step + 1 < len(thresholds.mobility)
        if thresholds.by is None and has_next and rival.keeps_notably_more(evaluation):
            rival = replace(rival, stricter=checked(thresholds, step + 1))
        found.append(rival)
    less_travel = _less_travel(problem, evaluation.mobility_share, evaluation.given_weights, response)
    # It draws no borders and keeps the same trips, so only a limit on infections can rule it out.
    limits = filter(_limits_infections, all_constraints)
    return (*found, replace(less_travel, broken=broken_names(less_travel.evaluation, limits)))


def rival_curves(
    problem: Problem, points: int = 25, *, leakage: float = 0.0, substitution: float = 0.0, closed_factor: float = 1.0
) -> dict[str, tuple[Rival, ...]]:
    """By name, each rival from the open country to its strictest setting.

    A curve has at most ``points`` points, spread evenly over the trips kept. The keywords are those of ``evaluate``.
    """
    require_problem("rival_curves", problem)
    point_count = require_whole("points", points, _MIN_CURVE_POINTS)
    response = Response(leakage, substitution, closed_factor)
    curves = {}
    for thresholds in _threshold_rules(problem):
        steps = _spread_steps(thresholds, point_count)
        curves[_name(thresholds)] = tuple(_at_step(problem, thresholds, step, None, response) for step in steps)
    shares = np.linspace(1, response.leakage, point_count)
    curves[LESS_TRAVEL] = tuple(_less_travel(problem, float(share), None, response) for share in shares)
    return curves


def _limits_infections(constraint: Constraint) -> bool:
    """Whether a constraint depends on infections, and not on which areas share a region."""
    if not isinstance(constraint, Row):
        return isinstance(constraint, MaxInfections | MaxGroupInfections)
    on_infections = constraint.infections or constraint.area_infections
    on_regions = constraint.pairs or constraint.closed or constraint.regions
    return bool(on_infections and not on_regions)


def _threshold_rules(problem: Problem) -> list[Thresholds]:
    rules = [Thresholds.of(problem)]
    if column := province_column(problem.country):
        rules.append(Thresholds.of(problem, column))
    return rules


def _spread_steps(thresholds: Thresholds, count: int) -> list[int]:
    if len(thresholds.mobility) <= count:
        return list(range(len(thresholds.mobility)))
    targets = np.linspace(thresholds.mobility[0], thresholds.mobility[-1], count)[1:]
    return sorted({0, *map(thresholds.last_step_keeping, targets)})


def _name(thresholds: Thresholds) -> str:
    return INCIDENCE_THRESHOLD if thresholds.by is None else f"{INCIDENCE_THRESHOLD} by {thresholds.by}"


def _at_step(
    problem: Problem, thresholds: Thresholds, step: int, objective: Objective | None, response: Response
) -> Rival:
    evaluation = problem.evaluate(thresholds.division(step), objective, **vars(response))
    return Rival(
        _name(thresholds), evaluation, thresholds.threshold(step), thresholds.by, thresholds.closed_count(step)
    )


def _less_travel(problem: Problem, share: float, objective: Objective | None, response: Response) -> Rival:
    """No area is closed under it, so a red zone's factor does not apply."""
    kept_share = min(share, 1.0)  # Rounding may put a sum of trips above their total.
    everywhere = Division.closed(problem.country)
    evaluation = problem.evaluate(everywhere, objective, leakage=kept_share, substitution=response.substitution)
    return Rival(LESS_TRAVEL, evaluation)
