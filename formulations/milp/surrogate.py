"""The surrogate MILP: infections linearised by the adjoint, and re-linearised at the average of its solutions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.coarse import CoarseProblem, pair_values
from regionopt.formulations.milp.linear import Affine
from regionopt.formulations.milp.linearised import Linearised, tangents
from regionopt.formulations.milp.params import MilpParams
from regionopt.formulations.milp.partition import PartitionAnswer, PartitionModel
from regionopt.formulations.milp.rounding import improve_partition, nearest_labels
from regionopt.model import Evaluation
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock

# The share of the time left that branch and bound gets. The rest is for the simulator and later linearisations.
_BRANCHING_TIME_SHARE = 0.3
# When rounding has failed, branch and bound is tried on a model with this many times ``MilpParams.mip_rows``.
_FALLBACK_ROW_FACTOR = 2
# The factor by which the safety margin on infections grows with each repair that fails.
_MARGIN_GROWTH = 2


@dataclass(frozen=True)
class SurrogateSolution:
    """A feasible division, simulated, beside the infections that the surrogate predicted for it."""

    evaluation: Evaluation
    predicted_infections: float

    @property
    def division(self) -> Division:
        """The division."""
        return self.evaluation.division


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
    close_by_area: bool = False,
) -> list[SurrogateSolution]:
    """The distinct solutions of ``rounds`` linearisations that meet the rules, the best by the simulator first.

    The first linearisation is at ``around``, or else with the sub-regions half open to each other. ``effort`` scales
    the limits on HiGHS's work; where they end it early, its last point is rounded. The list may be empty.

    Solutions keep the sub-regions whole. With ``close_by_area`` and under ``ClosedAreas``, a second model adds those in
    which each sub-region that is alone in its region is split into closed areas.
    """
    models = [CoarseProblem(problem, objective, rules, subregions)]
    if close_by_area and rules.closed_areas:
        models.insert(0, CoarseProblem(problem, objective, rules, subregions, close_by_area=True))
    solutions: dict[Division, SurrogateSolution] = {}
    for coarse in models:
        if not coarse.infeasible and not clock.expired:
            solver = _SurrogateSolver(coarse, clock, effort, params or MilpParams())
            solver.run(rounds, around)
            solutions |= solver.solutions
    return sorted(solutions.values(), key=lambda solution: -solution.evaluation.total_objective)


class _SurrogateSolver:
    """Solves one linearisation after another, on one model that keeps its cuts.

    Attributes:
        solutions: the feasible ones so far.
        warm_start: a partition from which rounding also starts: the last feasible one, if any.
    """

    def __init__(self, coarse: CoarseProblem, clock: Clock, effort: float, params: MilpParams) -> None:
        self.solutions: dict[Division, SurrogateSolution] = {}
        self.warm_start: Ints | None = None
        self._coarse = coarse
        self._model = PartitionModel(coarse)
        self._clock = clock
        self._effort = effort
        self._extra_effort = max(effort, 1)  # For the limits that a low effort does not reduce.
        self._params = params

    def run(self, rounds: int, around: Division | None) -> None:
        """Solve ``rounds`` linearisations, each at the average of the first reference point and the solutions."""
        coarse = self._coarse
        if around is None:
            average = coarse.half_open
        else:
            average = pair_values(around)
            self.warm_start = coarse.labels_of(around)
        for done in range(rounds):
            point = self._solve_at(average)
            if self._clock.expired:
                break
            average += (coarse.spread(point) - average) / (done + 2)

    def _solve_at(self, together: Floats) -> Floats:
        """Linearise where ``country.pairs`` have the values ``together``, and return the point of the solution."""
        coarse = self._coarse
        params = self._params
        infections = tangents(coarse, together, params.tangents, self._clock)
        self._model.predict_infections(*infections)
        relaxed = self._model.relax(
            self._clock, rounds=params.lp_rounds * self._extra_effort, max_iterations=params.lp_steps * self._effort
        )
        labels = self._best_partition(infections, relaxed)
        if labels is None:
            if relaxed.point is not None:
                return relaxed.point
            # An infeasible tangent proves nothing: with the sub-regions shut off it may fit under a cap.
            labels = np.arange(coarse.size)
        self._repair_and_record(infections, labels)
        return coarse.point(labels)

    def _best_partition(self, infections: list[Affine], relaxed: PartitionAnswer) -> Ints | None:
        """The best partition that rounding, and on a small model branching, finds under one linearisation."""
        if relaxed.labels is not None or relaxed.status == "infeasible":
            return relaxed.labels
        coarse = self._coarse
        linearised = Linearised.of(coarse, infections)

        def best_of(*candidates: Ints | None) -> Ints | None:
            found = [labels for labels in candidates if labels is not None]
            return max(found, key=lambda labels: linearised.value(coarse.counted_point(labels)), default=None)

        singletons = np.arange(coarse.size)
        rounded = singletons if relaxed.point is None else nearest_labels(coarse, relaxed.point)
        best = improve_partition(coarse, rounded, linearised, self._clock)
        if self.warm_start is not None:
            best = best_of(best, improve_partition(coarse, self.warm_start, linearised, self._clock))
        if best is None:
            best = improve_partition(coarse, singletons, linearised, self._clock)
        return best_of(best, self._branch(start=best))

    def _branch(self, start: Ints | None) -> Ints | None:
        """The partition that branch and bound finds, unless the model is too large."""
        params = self._params
        max_rows = params.mip_rows * self._effort
        if start is None:
            max_rows *= _FALLBACK_ROW_FACTOR
        if self._model.highs.row_count > max_rows:
            return None
        answer = self._model.solve(
            self._clock.portion(_BRANCHING_TIME_SHARE),
            rounds=params.mip_rounds * self._extra_effort,
            nodes=params.mip_nodes * self._extra_effort,
            start=start,
        )
        return answer.labels

    def _repair_and_record(self, infections: list[Affine], labels: Ints) -> None:
        """Record ``labels``, or a partition near it, if the constraints' own checks accept it."""
        coarse = self._coarse
        margins = np.zeros(len(infections))
        for attempt in range(self._params.repairs + 1):
            evaluation = coarse.evaluate(labels)
            point = coarse.point(labels)
            if not coarse.rules.broken(evaluation):
                self.solutions.setdefault(evaluation.division, SurrogateSolution(evaluation, infections[0].at(point)))
                self.warm_start = labels
                return
            self._model.exclude(labels)
            values = coarse.values(labels, evaluation)
            meets_all_rows = (coarse.side_constraints.excess(values) <= 0).all()
            if self._clock.expired or meets_all_rows:
                return
            if attempt > 0:
                # The next tangent will underestimate as well, by about as much as the last one did.
                errors = values[coarse.columns.simulated] - [tangent.at(point) for tangent in infections]
                margins = np.maximum(_MARGIN_GROWTH * margins, errors)
            infections = tangents(coarse, coarse.spread(point), self._params.tangents, self._clock)
            cautious = [
                Affine(tangent.constant + margin, tangent.slopes)
                for tangent, margin in zip(infections, margins, strict=True)
            ]
            repaired = improve_partition(coarse, labels, Linearised.of(coarse, cautious), self._clock)
            if repaired is None:
                return
            labels = repaired
