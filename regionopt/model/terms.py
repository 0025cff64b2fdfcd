"""Terms of the objective beside mobility and infections."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from regionopt.model.country import Country
from regionopt.model.rows import Row, RowTable
from regionopt.support.errors import InputError

# What the objective gains when two areas, by id or name, share a region; or rows, as ``Term.rows`` gives them.
Bonuses: TypeAlias = Mapping[tuple[Any, Any], float] | Sequence[Row]


class Term(ABC):
    """A named part of the objective. A subclass sets ``name`` and gives ``rows``; every solver and report follows.

    Each row earns min(its sum, ``upper``) − ``lower`` in the objective's unit, where no lower limit counts as 0. So a
    row with no upper limit is linear, and one with an upper limit is a soft constraint. The term's *cost* is the
    negative of what its rows earn.
    """

    name: str

    @abstractmethod
    def rows(self, country: Country) -> Iterable[Row]:
        """The rows whose earnings add up to this term."""

    def rows_with_closed_areas(self, country: Country) -> Iterable[Row]:
        """The rows under ``ClosedAreas``. Only a term whose meaning changes then needs to give others."""
        return self.rows(country)

    def table(self, country: Country, *, closed_areas: bool = False) -> RowTable:
        """The ``rows`` as arrays, each with a finite lower limit."""
        rows = list(self.rows_with_closed_areas(country) if closed_areas else self.rows(country))
        for row in rows:
            if not isinstance(row, Row):
                raise InputError(f"rows() of the term {self.name!r} must give Row objects, got {row!r}")
            if row.lower == math.inf or row.upper == -math.inf:
                raise InputError(f"the bonus {row} would be infinite")
        table = RowTable.of(country, rows, open_regions=closed_areas)
        # Pairs of an area with itself have moved into the limits, so 0 has moved too.
        zero = -np.array([table.offsets.get(row, 0.0) for row in range(len(table))])
        return replace(table, lower=np.where(np.isfinite(table.lower), table.lower, zero))

    def __repr__(self) -> str:
        return f"<Term: {self.name}>"


class Bonus(Term):
    """A term given as data.

    Args:
        bonuses: a mapping or Series from two areas to what the objective gains when they share a region; or rows.
        name: what results call the term.
    """

    def __init__(self, bonuses: Bonuses | Row, name: str = "bonuses") -> None:
        self.name = name
        self._rows = _as_rows(bonuses)

    def rows(self, country: Country) -> Iterable[Row]:
        """The rows as given."""
        return self._rows

    def __len__(self) -> int:
        return len(self._rows)


def _as_rows(bonuses: Any) -> tuple[Row, ...]:
    if hasattr(bonuses, "items"):
        return (Row(bonuses),) if len(bonuses) else ()
    rows = tuple(bonuses) if isinstance(bonuses, Iterable) else (bonuses,)
    for row in rows:
        if not isinstance(row, Row):
            raise InputError(f"bonuses must map pairs of areas to numbers, or be a list of Rows; got {row!r}")
    return rows
