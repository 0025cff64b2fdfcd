"""What one solve has established so far."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

from regionopt.constraints import Rules
from regionopt.model import DivisionLike, Evaluation, Objective, Problem
from regionopt.model.gap import relative_gap
from regionopt.results.convergence import Checkpoint
from regionopt.results.proof import gap_text
from regionopt.results.result import Stage
from regionopt.results.terms import cost_text
from regionopt.support.clock import Clock

# The gap that is good enough, for the best division so far.
GapTarget: TypeAlias = Callable[[Evaluation], float]

# Bounds are widened for rounding, so a smaller target could not be proved even of the optimum.
_MIN_TARGET_GAP = 1e-7
# A proof ends right at the gap that it is given, and rounding could put that beyond the target. So it gets this share.
_AIMED_SHARE = 0.99


@dataclass
class SolveState:
    """The incumbent, which is the best feasible division so far, the best upper bound, and how they came about.

    Attributes:
        clock: the clock of the whole solve.
        target: if given, says when the gap is small enough to stop.
        cut_short: whether some stage ran out of its share of the time.
    """

    problem: Problem
    objective: Objective
    rules: Rules
    clock: Clock
    progress: Callable[[str], None]
    target: GapTarget | None
    incumbent: Evaluation | None = None
    upper_bound: float = math.inf
    cut_short: bool = False
    stages: list[Stage] = field(default_factory=list)
    checkpoints: list[Checkpoint] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def best(self) -> Evaluation:
        """The incumbent, where there must be one."""
        assert self.incumbent is not None
        return self.incumbent

    @property
    def gap(self) -> float:
        """The proved gap; infinite until there is both a division and a bound."""
        if self.incumbent is None or self.upper_bound == math.inf:
            return math.inf
        return max(0.0, relative_gap(self.upper_bound, self.incumbent))

    @property
    def target_gap(self) -> float:
        """The gap at which nothing is left to do. Without a target, only a proved optimum is enough."""
        if self.target is None or self.incumbent is None:
            return 0.0
        return max(self.target(self.incumbent), _MIN_TARGET_GAP)

    @property
    def aimed_gap(self) -> float:
        """The gap to ask of a proof, so that it surely meets the target."""
        return 0.0 if self.target_gap <= _MIN_TARGET_GAP else _AIMED_SHARE * self.target_gap

    @property
    def done(self) -> bool:
        """Whether the gap is small enough."""
        return self.gap <= self.target_gap

    def evaluate(self, division: DivisionLike) -> Evaluation:
        """Simulate a division, and score it by the objective."""
        return self.problem.evaluate(division, self.objective)

    def feasible(self, evaluations: Iterable[Evaluation]) -> Iterator[Evaluation]:
        """The evaluations that pass every constraint's own check."""
        return (evaluation for evaluation in evaluations if not self.rules.broken(evaluation))

    def offer(self, found: Iterable[Evaluation], method: str) -> None:
        """Keep the best of the incumbent and some feasible divisions."""
        best = max(found, key=_preference, default=None)
        if best is None:
            return
        if self.incumbent is None or _preference(best) > _preference(self.incumbent):
            self.incumbent = best
            self._record(method)

    def prove(self, upper_bound: float, method: str) -> None:
        """Keep the lower of two upper bounds."""
        if upper_bound < self.upper_bound:
            self.upper_bound = upper_bound
            self._record(method)

    @contextmanager
    def stage(self, name: str, clock: Clock) -> Iterator[list[Evaluation]]:
        """Time a stage, which adds the feasible divisions that it finds to the list."""
        self.progress(name)
        started = clock.elapsed
        found: list[Evaluation] = []
        yield found
        self.cut_short |= clock.expired
        reached = max((evaluation.total_objective for evaluation in found), default=None)
        self.stages.append(Stage(name, reached, clock.elapsed - started))
        self.offer(found, name)

    def _record(self, method: str) -> None:
        if self.target is None or self.gap == math.inf:
            return
        cost = self.best.total_cost
        min_cost = cost - max(0.0, self.upper_bound - self.best.total_objective)
        self.checkpoints.append(Checkpoint(self.clock.elapsed, method, cost, min_cost, self.gap))
        self.progress(f"{method}: cost {cost_text(cost)}, at least {cost_text(min_cost)}, gap {gap_text(self.gap)}")


def _preference(evaluation: Evaluation) -> tuple[float, float]:
    """The objective may ignore trips or infections, which then break its ties."""
    return evaluation.total_objective, evaluation.mobility - evaluation.infections
