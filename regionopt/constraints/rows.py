"""Linear conditions on a division: one at a time as users write them, and as a table for the solvers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.model import ROUNDING, Evaluation
from regionopt.model.country import Country
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, require_number


@dataclass(frozen=True)
class Row:
    """``lower`` ≤ Σ coefficient · together(a, b) + ``mobility`` · mobility + ``infections`` · infections ≤ ``upper``.

    ``pairs`` maps two areas, by id or name, to their coefficient. A row is a constraint by itself.
    """

    pairs: Mapping[tuple[Any, Any], float] = field(default_factory=dict)
    mobility: float = 0.0
    infections: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf
    name: str = ""

    def __post_init__(self) -> None:
        for coefficient in (*self.pairs.values(), self.mobility, self.infections):
            require_number("a row's coefficient", coefficient, -1e30)
        for pair in self.pairs:
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"a row's pairs must be keyed by two areas, got {pair!r}")
        if not self.lower <= self.upper:
            raise InputError(f"a row's lower limit {self.lower} is not below its upper limit {self.upper}")

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the row holds."""
        return RowTable.of(evaluation.problem.country, [self]).hold(evaluation)

    def __str__(self) -> str:
        return self.name or repr(self)


@dataclass(frozen=True, eq=False)
class RowTable:
    """``lower`` ≤ ``matrix`` @ x + ``mobility`` · mobility + ``infections`` · infections ≤ ``upper``, row by row.

    Column k of the matrix is 1 in x when the areas at positions ``first[k]`` and ``second[k]`` share a region.
    The two always differ; a pair may have several columns. ``subjects`` says what some rows measure, for messages.
    """

    first: Ints
    second: Ints
    matrix: sparse.csr_array
    mobility: Floats
    infections: Floats
    lower: Floats
    upper: Floats
    subjects: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, country: Country, rows: Sequence[Row] = ()) -> RowTable:
        """Look up the areas that the rows name."""
        owner = np.repeat(np.arange(len(rows)), [len(row.pairs) for row in rows]).astype(np.int64)
        ends = country.areas.positions(area for row in rows for pair in row.pairs for area in pair).reshape(-1, 2)
        coefficients = np.array([value for row in rows for value in row.pairs.values()], dtype=np.float64)
        distinct = ends[:, 0] != ends[:, 1]
        constant = np.bincount(owner[~distinct], coefficients[~distinct], len(rows))
        count = int(distinct.sum())
        matrix = sparse.csr_array((coefficients[distinct], (owner[distinct], np.arange(count))), (len(rows), count))
        mobility, infections, lower, upper = (
            np.array([getattr(row, name) for row in rows], dtype=np.float64)
            for name in ("mobility", "infections", "lower", "upper")
        )
        first, second = ends[distinct].T.copy()
        return cls(first, second, matrix, mobility, infections, lower - constant, upper - constant)

    def __add__(self, other: RowTable) -> RowTable:
        if not (len(self) and len(other)):
            return self if len(self) else other
        vectors = {
            name: np.concatenate([getattr(self, name), getattr(other, name)])
            for name in ("first", "second", "mobility", "infections", "lower", "upper")
        }
        matrix = sparse.block_diag([self.matrix, other.matrix], format="csr")
        subjects = {**self.subjects, **{len(self) + row: subject for row, subject in other.subjects.items()}}
        return RowTable(matrix=matrix, subjects=subjects, **vectors)

    def __len__(self) -> int:
        return len(self.lower)

    def values(self, labels: Ints, mobility: float, infections: float) -> Floats:
        """The middle of each row."""
        together = (labels[self.first] == labels[self.second]).astype(np.float64)
        return np.asarray(self.matrix @ together + self.mobility * mobility + self.infections * infections)

    @property
    def tolerance(self) -> Floats:
        """By how much each row may miss its limits through rounding alone."""
        limits = np.nan_to_num(np.abs([self.lower, self.upper]), posinf=0.0).max(axis=0)
        return np.asarray(ROUNDING * np.maximum(limits, abs(self.matrix).sum(axis=1)))

    def hold(self, evaluation: Evaluation) -> bool:
        """Whether every row holds."""
        values = self.values(evaluation.division.labels, evaluation.mobility, evaluation.infections)
        return bool((np.maximum(self.lower - values, values - self.upper) <= self.tolerance).all())
