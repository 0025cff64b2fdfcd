"""Choosing divisions by one policy, for studies that change the state or the parameters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from regionopt.constraints import Constraint, Rules
from regionopt.constraints.rules import as_constraints
from regionopt.model import DivisionLike, Objective, Problem, Term
from regionopt.model.objective import as_terms
from regionopt.results.result import Result
from regionopt.solver.solve import solve
from regionopt.studies.executors import thread_count
from regionopt.support.clock import Clock
from regionopt.support.errors import require_number, require_whole


@dataclass(frozen=True)
class Policy:
    """The objective, constraints and search settings by which a division is chosen, in any variant of a problem."""

    objective: Objective
    constraints: tuple[Constraint, ...]
    seed: int
    effort: float
    threads: int
    compact: bool | float = False

    @classmethod
    def of(
        cls,
        problem: Problem,
        gamma: float | Objective | None,
        terms: Iterable[Term],
        rules: Rules,
        *,
        seed: int,
        effort: float,
        threads: int | None,
        compact: bool | float,
    ) -> Policy:
        """Fix the objective that ``solve`` would use on ``problem``. γ* would otherwise differ between variants."""
        return cls(
            objective=rules.objective(problem, gamma).plus(*as_terms(terms)),
            constraints=rules.constraints,
            seed=require_whole("seed", seed),
            effort=require_number("effort", effort, above=True),
            threads=thread_count(threads),
            compact=False if compact is None else compact,
        )

    def plus(self, constraints: Iterable[Constraint] = (), terms: Iterable[Term] = ()) -> Policy:
        """This policy with further constraints and terms."""
        combined = as_constraints([*self.constraints, *constraints])
        return replace(self, objective=self.objective.plus(*terms), constraints=combined)

    def choose(self, problem: Problem, starts: Sequence[DivisionLike], clock: Clock) -> Result:
        """The best division found, without a bound."""
        return solve(
            problem,
            self.objective,
            self.constraints,
            seed=self.seed,
            time_limit=clock,
            starts=starts,
            effort=self.effort,
            compact=self.compact,
            bound=False,
            threads=self.threads,
        )
