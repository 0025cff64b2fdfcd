"""What is maximised."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from regionopt.model.country import Country
from regionopt.model.rows import RowTable
from regionopt.model.scored import ScoredDivision
from regionopt.model.terms import Term
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, require_number

_Value = TypeVar("_Value", float, Floats)
_MAX_WEIGHT = 1e30


@dataclass(frozen=True)
class Objective:
    """``mobility_weight`` · mobility − ``gamma`` · infections − the costs of the ``terms``.

    Attributes:
        gamma: trips that are worth giving up to prevent one infection.
        mobility_weight: 1, except when only infections count.
        terms: further named parts, such as a ``Bonus``. Their names must differ.
        closed_areas: whether the terms count regions and borders as under ``ClosedAreas``, which sets this.
    """

    gamma: float
    mobility_weight: float = 1.0
    terms: Sequence[Term] = ()
    closed_areas: bool = False
    _tables: dict[Country, list[RowTable]] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("gamma", "mobility_weight"):
            object.__setattr__(self, name, require_number(name, getattr(self, name), 0, _MAX_WEIGHT))
        object.__setattr__(self, "terms", as_terms(self.terms))

    @classmethod
    def most_mobility(cls) -> Objective:
        """Mobility alone, for use under a cap on infections."""
        return cls(gamma=0.0)

    @classmethod
    def fewest_infections(cls) -> Objective:
        """Infections alone, for use above a floor on mobility."""
        return cls(gamma=1.0, mobility_weight=0.0)

    @property
    def goal(self) -> str:
        """``"trade-off"``, ``"most mobility"`` or ``"fewest infections"``."""
        if self.mobility_weight == 0:
            return "fewest infections"
        return "most mobility" if self.gamma == 0 else "trade-off"

    def plus(self, *terms: Term) -> Objective:
        """This objective with further terms."""
        return replace(self, terms=(*self.terms, *terms)) if terms else self

    def value(self, mobility: _Value, infections: _Value) -> _Value:
        """The objective at the given totals, without the terms."""
        return self.mobility_weight * mobility - self.gamma * infections

    def cost(self, mobility_lost: float, infections: float) -> float:
        """How far ``value`` lies below that of all trips and no infections."""
        return self.mobility_weight * mobility_lost + self.gamma * infections

    def term_costs(self, scored: ScoredDivision) -> dict[str, float]:
        """What each term costs, by name, in the objective's unit. A bonus that is earned is a negative cost."""
        costs = {}
        for term, table in zip(self.terms, self._term_tables(scored.division.country), strict=True):
            earned = np.minimum(table.values(scored), table.upper)
            costs[term.name] = float((table.lower - earned).sum())
        return costs

    def term_rows(self, country: Country) -> RowTable:
        """The rows of all terms, as solvers read them. Each adds min(its sum, upper) − lower to the objective."""
        return sum(self._term_tables(country), start=RowTable.of(country))

    def _term_tables(self, country: Country) -> list[RowTable]:
        if not self.terms:
            return []
        if country not in self._tables:
            self._tables[country] = [term.table(country, closed_areas=self.closed_areas) for term in self.terms]
        return self._tables[country]


def as_terms(given: Term | Iterable[Term] | None) -> tuple[Term, ...]:
    """One term or several, checked."""
    if given is None:
        return ()
    terms = tuple(given) if isinstance(given, Iterable) else (given,)
    names = set()
    for term in terms:
        if not isinstance(term, Term):
            raise InputError(f"a term of the objective must be a Term, such as Bonus(...); got {term!r}")
        if not isinstance(getattr(term, "name", None), str):
            raise InputError(f"the term {type(term).__name__} needs a name")
        if term.name in names:
            raise InputError(f"the objective has two terms called {term.name!r}; give one another name")
        names.add(term.name)
    return terms
