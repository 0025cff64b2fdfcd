"""Choosing divisions by one policy, for studies that change the state or the parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from regionopt.constraints import Constraint, Rules
from regionopt.model import DivisionLike, Objective, Problem
from regionopt.results.result import Result
from regionopt.solver.solve import solve
from regionopt.support.clock import Clock
from regionopt.support.errors import require_number, require_whole


@dataclass(frozen=True)
class Policy:
    """The weights and rules by which a division is chosen, whatever the state or the parameters."""

    weights: Objective
    constraints: tuple[Constraint, ...]
    seed: int
    effort: float

    @classmethod
    def of(cls, problem: Problem, gamma: float | Objective | None, rules: Rules, seed: int, effort: float) -> Policy:
        """Fix the weights that ``solve`` would use on ``problem``. γ* would otherwise move with the problem."""
        weights = rules.objective(problem, gamma)
        return cls(
            weights, rules.constraints, require_whole("seed", seed), require_number("effort", effort, above=True)
        )

    def choose(
        self, problem: Problem, starts: Sequence[DivisionLike], clock: Clock, threads: int | None = None
    ) -> Result:
        """The best division found."""
        return solve(
            problem,
            self.weights,
            self.constraints,
            seed=self.seed,
            time_limit=clock,
            starts=starts,
            effort=self.effort,
            bound=False,
            threads=threads,
        )
