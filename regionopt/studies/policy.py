"""Choosing divisions by one policy, for studies that change the state or the parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from regionopt.constraints import Constraint, Rules
from regionopt.model import Division, DivisionLike, Objective, Problem
from regionopt.solver.params import STAGE_PARAMS
from regionopt.solver.solve import solve
from regionopt.solver.warm_up import warm_up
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

    def choose(self, problem: Problem, starts: Sequence[DivisionLike], clock: Clock) -> Division:
        """The best division found. Ctrl-C ends the whole study, not just this search."""
        result = solve(
            problem,
            self.weights,
            self.constraints,
            seed=self.seed,
            time_limit=clock,
            starts=starts,
            effort=self.effort,
            bound=False,
        )
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        return result.division


def start_clock(time_limit: float | None, rules: Rules) -> Clock:
    """A study's clock. As in ``solve``, compiling does not count towards a time limit."""
    if Clock(time_limit).limited:
        warm_up(exact=STAGE_PARAMS.is_small(rules), bound=False, rules=rules)
    return Clock(time_limit)
