"""What a constraint is: the built-in kind, and the user's own."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self, TypeAlias, runtime_checkable

from regionopt.constraints.constraint_data import ConstraintData
from regionopt.model import ROUNDING, Evaluation
from regionopt.model.country import Country
from regionopt.model.problem import Problem
from regionopt.model.rows import Row, RowTable
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError

# A limit copied from some division's own total must admit that division, in whatever order it is summed.
LIMIT_TOLERANCE = 1e-12


@runtime_checkable
class Constraint(Protocol):
    """Anything that can judge a simulated division. A plain function of the evaluation will do too.

    It may also have ``rows(problem)``, which gives rows (``Row``) that every allowed division meets. They reach the
    MILP and steer the search, where ``allows`` can only say no.
    """

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the division is acceptable."""


ConstraintLike: TypeAlias = Constraint | Callable[[Evaluation], object]


class Finding(NamedTuple):
    """Why a constraint fails, as a clause, and the positions of the ``areas`` at fault."""

    text: str
    areas: Sequence[int] | Ints = ()


class BuiltIn(ABC):
    """A constraint that plain data describes in full. Its check shares nothing with that data."""

    @abstractmethod
    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the division is acceptable."""

    def beside(self, constraints: Iterable[object]) -> Self:
        """This constraint as it holds together with the others."""
        return self

    def _finding(self, evaluation: Evaluation) -> Finding:
        """What is wrong with a division that is not allowed."""
        return Finding(f"it is not so that {self._in_words(evaluation.problem.country)}")

    @abstractmethod
    def _in_words(self, country: Country) -> str:
        """What holds of a division that is allowed."""

    @abstractmethod
    def _asks(self, problem: Problem) -> dict[str, Any]:
        """The fields of ``ConstraintData`` that this constraint sets."""


@dataclass(frozen=True)
class Predicate:
    """A plain function as a constraint."""

    function: Callable[[Evaluation], object]

    def allows(self, evaluation: Evaluation) -> bool:
        """The function's verdict."""
        return bool(self.function(evaluation))

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", None) or repr(self.function)


def as_constraint(given: ConstraintLike) -> Constraint:
    """Check that ``given`` is a constraint, and wrap it if it is a plain function."""
    if isinstance(given, type):
        raise InputError(f"{given.__name__} is a class; write {given.__name__}(...) to make a constraint")
    if isinstance(given, Constraint):
        return given
    if not callable(given):
        raise InputError(f"a constraint must be a function or have an allows() method, got {given!r}")
    return Predicate(given)


def broken_constraints(constraints: Iterable[Constraint], evaluation: Evaluation) -> tuple[Constraint, ...]:
    """The constraints that a division breaks, by their own checks."""
    return tuple(constraint for constraint in constraints if not constraint.allows(evaluation))


def in_words(constraints: Iterable[Constraint], country: Country) -> str:
    """The constraints as a sentence for someone who did not write them."""
    clauses = (as_clause(constraint, country) for constraint in constraints)
    return f"As required, {'; '.join(clauses)}."


def as_clause(constraint: Constraint, country: Country) -> str:
    """What holds of a division that the constraint allows."""
    return constraint._in_words(country) if isinstance(constraint, BuiltIn) else f"the rule {constraint} holds"


def data_of(constraint: Constraint, problem: Problem, *, closed_areas: bool = False) -> ConstraintData:
    """One constraint as plain data. ``closed_areas`` says whether ``ClosedAreas`` is beside it."""
    country = problem.country
    free = replace(ConstraintData.none(country), closed_areas=closed_areas)
    if isinstance(constraint, BuiltIn):
        return replace(free, **constraint._asks(problem))
    if isinstance(constraint, Row):
        return _with_rows(free, country, [constraint])
    rows = list(constraint.rows(problem)) if hasattr(constraint, "rows") else []
    for row in rows:
        if not isinstance(row, Row):
            raise InputError(f"rows() of {constraint} must give Row objects, got {row!r}")
    return replace(_with_rows(free, country, rows), predicates=(constraint.allows,))


def _with_rows(free: ConstraintData, country: Country, rows: list[Row]) -> ConstraintData:
    """A row with only infections, mobility or the count becomes a limit on that, which solvers handle better."""
    data = free
    general = []
    for row in rows:
        limits = _as_limits(row, len(country))
        if limits:
            data &= replace(free, **limits)
        else:
            general.append(row)
    return replace(data, rows=RowTable.of(country, general, open_regions=free.closed_areas))


def _as_limits(row: Row, area_count: int) -> dict[str, Any]:
    """The fields of ``ConstraintData`` that a row amounts to, or none if it has to stay a row."""
    coefficients = [value for value in (row.mobility, row.infections, row.regions) if value]
    if len(coefficients) != 1 or row.pairs or row.area_infections or row.closed:
        return {}
    lower, upper = sorted(float(limit) / float(coefficients[0]) for limit in (row.lower, row.upper))
    if row.infections and lower <= 0 <= upper < math.inf:
        return {"max_infections": upper * (1 + LIMIT_TOLERANCE)}
    if row.mobility and upper == math.inf:
        return {"min_mobility": lower * (1 - LIMIT_TOLERANCE), "floors_mobility": lower >= 0}
    if row.regions and lower <= area_count and upper >= 1:
        max_regions = math.floor(upper + ROUNDING) if upper < area_count else math.inf
        return {"min_regions": math.ceil(max(0, lower - ROUNDING)), "max_regions": max_regions}
    return {}
