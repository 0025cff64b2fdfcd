"""All of a run's constraints, checked and merged."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_

from regionopt.constraints.closed_areas import has_closed_areas
from regionopt.constraints.conflicts import find_conflict
from regionopt.constraints.constraint_data import ConstraintData
from regionopt.constraints.protocol import (
    BuiltIn,
    Constraint,
    ConstraintLike,
    as_constraint,
    broken_constraints,
    data_of,
)
from regionopt.model import Evaluation
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.model.rows import Row
from regionopt.support.errors import InfeasibleError, listing

# The most constraints that a message lists.
CONSTRAINTS_NAMED = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules(ConstraintData):
    """The ``constraints`` themselves, beside the plain data that they add up to."""

    constraints: tuple[Constraint, ...] = ()

    @classmethod
    def of(cls, problem: Problem, constraints: ConstraintLike | Iterable[ConstraintLike] | None = ()) -> Rules:
        """Merge the constraints. Raises ``InfeasibleError`` if they collide in a way that needs no search."""
        rules = cls.merged(problem, constraints)
        if rules.constraints:
            _refuse_conflict(problem, rules)
        return rules

    @classmethod
    def merged(cls, problem: Problem, constraints: ConstraintLike | Iterable[ConstraintLike] | None) -> Rules:
        """Merge constraints that may collide, in order to check a given division against them."""
        checked = as_constraints(constraints)
        free = cls(**vars(ConstraintData.none(problem.country)), constraints=checked)
        return reduce(and_, _data_of_each(problem, checked), free)

    def objective(self, problem: Problem, gamma: float | Objective | None) -> Objective:
        """The given γ; else the most mobility under a cap, the fewest infections above a floor, or γ*.

        Its terms count regions and borders as these rules do.
        """
        weights = self._weights(problem, gamma)
        if weights.closed_areas == self.closed_areas:
            return weights
        return replace(weights, closed_areas=self.closed_areas)

    def _weights(self, problem: Problem, gamma: float | Objective | None) -> Objective:
        if gamma is not None:
            return gamma if isinstance(gamma, Objective) else Objective(gamma)
        if self.caps_infections:
            return Objective.most_mobility()
        if self.floors_mobility:
            return Objective.fewest_infections()
        return Objective(problem.gamma_star)

    def broken(self, evaluation: Evaluation) -> list[Constraint]:
        """The constraints that a division breaks, by their own checks."""
        return list(broken_constraints(self.constraints, evaluation))


def as_constraints(given: ConstraintLike | Iterable[ConstraintLike] | None) -> tuple[Constraint, ...]:
    """One constraint or several, each checked, and each as it holds beside the others."""
    if not isinstance(given, Iterable) or isinstance(given, str):
        given = [] if given is None else [given]
    checked = [as_constraint(constraint) for constraint in given]
    return tuple(_beside(constraint, checked) for constraint in checked)


def _beside(constraint: Constraint, others: list[Constraint]) -> Constraint:
    if isinstance(constraint, BuiltIn):
        return constraint.beside(others)
    if isinstance(constraint, Row) and constraint.regions and has_closed_areas(others):
        return replace(constraint, _closed_areas=True)
    return constraint


def blame(constraints: Iterable[Constraint]) -> str:
    """``A and B collide``, or ``A cannot be met``."""
    names = list(constraints)
    return f"{listing(names, CONSTRAINTS_NAMED)} {'collide' if len(names) > 1 else 'cannot be met'}"


def _data_of_each(problem: Problem, constraints: tuple[Constraint, ...]) -> list[ConstraintData]:
    closed_areas = has_closed_areas(constraints)
    return [data_of(constraint, problem, closed_areas=closed_areas) for constraint in constraints]


def _refuse_conflict(problem: Problem, rules: Rules) -> None:
    """Raise ``InfeasibleError`` on a conflict. A deletion filter finds an irreducible set of constraints to blame."""
    reason = find_conflict(problem, rules)
    if reason is None:
        return
    parts = _data_of_each(problem, rules.constraints)

    def merged(indices: list[int]) -> ConstraintData:
        return reduce(and_, (parts[index] for index in indices), ConstraintData.none(problem.country))

    needed = list(range(len(parts)))
    for candidate in range(len(parts)):
        others = [index for index in needed if index != candidate]
        remaining_reason = find_conflict(problem, merged(others))
        if remaining_reason:
            needed = others
            reason = remaining_reason
    verdict = f"{blame(rules.constraints[index] for index in needed)}: {reason}"
    raise InfeasibleError(merged(needed).with_notes(verdict), proved=True)
