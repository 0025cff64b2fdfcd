"""The surrogate MILP: infections linearised by the adjoint, and re-linearised at the average of its solutions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.coarse import CoarseProblem, pair_values
from regionopt.formulations.milp.linear import Affine
from regionopt.formulations.milp.linearised import Linearised, tangents
from regionopt.formulations.milp.params import MilpParams
from regionopt.formulations.milp.partition import Outcome, PartitionModel
from regionopt.formulations.milp.rounding import improve, nearest_labels
from regionopt.model import Evaluation
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock


@dataclass(frozen=True)
class SurrogateSolution:
    """A feasible division, simulated, beside what the surrogate expected of it."""

    evaluation: Evaluation
    predicted_infections: float

    @property
    def division(self) -> Division:
        """The division."""
        return self.evaluation.division

    @property
    def predicted_objective(self) -> float:
        """The surrogate's objective. It is an estimate, and bounds nothing."""
        return self.evaluation.weights.value(self.evaluation.mobility, self.predicted_infections)


def solve_surrogate(
    problem: Problem,
    objective: Objective,
    rules: Rules,
    subregions: Division,
    clock: Clock,
    *,
    rounds: int = 4,
    around: Division | None = None,
    effort: float = 1.0,
    params: MilpParams | None = None,
) -> list[SurrogateSolution]:
    """The distinct solutions of ``rounds`` linearisations that meet the rules, the best by the simulator first.

    The first linearisation is at ``around``, or else with the sub-regions half open to each other. ``effort`` scales
    the limits on HiGHS's work; where they end it early, its last point is rounded. The list may be empty.
    """
    coarse = CoarseProblem(problem, objective, rules, subregions, params)
    if coarse.infeasible or clock.expired:
        return []
    model = PartitionModel(coarse)
    average = coarse.half_open if around is None else pair_values(around)
    known = None if around is None else coarse.labels_of(around)
    found: dict[Division, tuple[float, SurrogateSolution]] = {}
    for done in range(rounds):
        infections = tangents(coarse, average)
        model.predict_infections(*infections)
        outcome = model.relax(
            clock, rounds=coarse.params.lp_rounds * max(effort, 1), steps=coarse.params.lp_steps * effort
        )
        labels = _best_integral(model, infections, outcome, known, clock, effort)
        point = outcome.point if labels is None else coarse.point(labels)
        if point is None:
            # An infeasible tangent proves nothing: with the sub-regions shut off it may fit under a cap.
            point = np.zeros(coarse.pair_count)
            labels = np.arange(coarse.size)
        if labels is not None and (repaired := _feasible(model, objective, infections, labels, clock)):
            known, solution = repaired
            score = solution.evaluation.total_objective
            found.setdefault(solution.division, (score, solution))
        if clock.expired:
            break
        average += (coarse.spread(point) - average) / (done + 2)
    return [solution for _, solution in sorted(found.values(), key=lambda entry: -entry[0])]


def _best_integral(
    model: PartitionModel,
    infections: list[Affine],
    relaxed: Outcome,
    known: Ints | None,
    clock: Clock,
    effort: float,
) -> Ints | None:
    """The best partition within reach under one linearisation."""
    if relaxed.labels is not None or relaxed.status == "infeasible":
        return relaxed.labels
    coarse, params = model.coarse, model.coarse.params
    linearised = Linearised.of(coarse, infections)
    starts = [np.arange(coarse.size) if relaxed.point is None else nearest_labels(coarse, relaxed.point), known]
    options = [improve(coarse, start, linearised, clock) for start in starts if start is not None]

    def best() -> Ints | None:
        sound = (labels for labels in options if labels is not None)
        return max(sound, key=lambda labels: linearised.value(coarse.counted_point(labels)), default=None)

    if best() is None:
        options.append(improve(coarse, np.arange(coarse.size), linearised, clock))
    if model.highs.row_count <= params.mip_rows * effort * (1 if best() is not None else 2):
        limit, part = max(effort, 1), clock.portion(params.mip_time_share)
        solved = model.solve(part, rounds=params.mip_rounds * limit, nodes=params.mip_nodes * limit, start=best())
        options.append(solved.labels)
    return best()


def _feasible(
    model: PartitionModel, objective: Objective, infections: list[Affine], labels: Ints, clock: Clock
) -> tuple[Ints, SurrogateSolution] | None:
    """``labels``, or a partition near it, that the constraints' own checks accept."""
    coarse = model.coarse
    margins = np.zeros(len(infections))
    for attempt in range(coarse.params.repairs + 1):
        evaluation, point = coarse.problem.evaluate(coarse.division(labels), objective), coarse.point(labels)
        if not coarse.rules.broken(evaluation):
            return labels, SurrogateSolution(evaluation, infections[0].at(point))
        model.exclude(labels)
        values = coarse.values(labels, evaluation)
        if clock.expired or (coarse.side_constraints.excess(values) <= 0).all():
            break
        # The next tangent will be too hopeful as well, by about as much as the last one was.
        if attempt:
            errors = values[coarse.columns.simulated] - [tangent.at(point) for tangent in infections]
            margins = np.maximum(2 * margins, errors)
        infections = tangents(coarse, coarse.spread(point))
        raised = [Affine(level + margin, slopes) for (level, slopes), margin in zip(infections, margins, strict=True)]
        if (repaired := improve(coarse, labels, Linearised.of(coarse, raised), clock)) is None:
            break
        labels = repaired
    return None
