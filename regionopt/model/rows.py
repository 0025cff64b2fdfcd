"""Linear constraints on a division: one at a time as users write them, and as a table for the solvers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.model.country import Country
from regionopt.model.scored import ScoredDivision
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import InputError, require_number
from regionopt.support.tolerances import ROUNDING


@dataclass(frozen=True)
class Row:
    """A linear constraint: ``lower`` ≤ the sum of the terms ≤ ``upper``. Areas are given by id or name.

    Attributes:
        pairs: for two areas, the coefficient of 1 if they share a region and 0 if not.
        mobility: the coefficient of the trips kept over the horizon.
        infections: the coefficient of all infections over the horizon.
        name: what messages call the row.
        area_infections: for an area, the coefficient of its own infections.
        regions: the coefficient of the number of regions.
    """

    pairs: Mapping[tuple[Any, Any], float] = field(default_factory=dict)
    mobility: float = 0.0
    infections: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf
    name: str = ""
    _: KW_ONLY
    area_infections: Mapping[Any, float] = field(default_factory=dict)
    regions: float = 0.0

    def __post_init__(self) -> None:
        if not hasattr(self.area_infections, "items"):
            raise InputError(f"a row's area_infections must map areas to coefficients, got {self.area_infections!r}")
        if not hasattr(self.pairs, "items"):
            raise InputError(f"a row's pairs must map two areas to a coefficient, got {self.pairs!r}")
        object.__setattr__(self, "pairs", dict(self.pairs.items()))
        object.__setattr__(self, "area_infections", dict(self.area_infections.items()))  # It may be a Series.
        totals = self.mobility, self.infections, self.regions
        for coefficient in (*self.pairs.values(), *self.area_infections.values(), *totals):
            require_number("a row's coefficient", coefficient, -1e30)
        for pair in self.pairs:
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"a row's pairs must be keyed by two areas, got {pair!r}")
        if not self.lower <= self.upper:
            raise InputError(f"a row's lower limit {self.lower} is not below its upper limit {self.upper}")

    def allows(self, evaluation: ScoredDivision) -> bool:
        """Whether the row holds."""
        return RowTable.of(evaluation.division.country, [self]).hold(evaluation)

    def __str__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value != getattr(_NO_TERMS, name))
        return self.name or f"Row({', '.join(given)})"


_NO_TERMS = Row()
_VECTORS = ("mobility", "infections", "regions", "lower", "upper")


@dataclass(frozen=True, eq=False)
class RowTable:
    """Rows as arrays. The terms are those of ``Row``; ``matrix`` @ x is the one on pairs.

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
    area_infections: sparse.csr_array
    regions: Floats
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
        mobility, infections, regions, lower, upper = (
            np.array([getattr(row, name) for row in rows], dtype=np.float64) for name in _VECTORS
        )
        areas = country.areas.positions(area for row in rows for area in row.area_infections)
        weights = np.array([value for row in rows for value in row.area_infections.values()], dtype=np.float64)
        owner = np.repeat(np.arange(len(rows)), [len(row.area_infections) for row in rows]).astype(np.int64)
        by_area = sparse.csr_array((weights, (owner, areas)), (len(rows), len(country)))
        by_area.eliminate_zeros()
        first, second = ends[distinct].T.copy()
        return cls(first, second, matrix, mobility, infections, lower - constant, upper - constant, by_area, regions)

    @classmethod
    def on_pairs(
        cls, country: Country, first: Ints, second: Ints, matrix: sparse.csr_array, lower: Any, upper: Any
    ) -> RowTable:
        """Rows with no other terms. One number stands for the limit of every row."""
        zeros, by_area = np.zeros(matrix.shape[0]), sparse.csr_array((matrix.shape[0], len(country)))
        return cls(first, second, matrix, zeros, zeros, zeros + lower, zeros + upper, by_area, zeros)

    def __add__(self, other: RowTable) -> RowTable:
        if not (len(self) and len(other)):
            return self if len(self) else other
        vectors = {
            name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in ("first", "second", *_VECTORS)
        }
        matrix = sparse.block_diag([self.matrix, other.matrix], format="csr")
        by_area = sparse.vstack([self.area_infections, other.area_infections], format="csr")
        subjects = {**self.subjects, **{len(self) + row: subject for row, subject in other.subjects.items()}}
        return RowTable(matrix=matrix, area_infections=by_area, subjects=subjects, **vectors)

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def by_area(self) -> Bools:
        """Which rows have a term in ``area_infections``."""
        return np.asarray(np.diff(self.area_infections.indptr) > 0)

    @property
    def caps(self) -> Floats:
        """For a row that only caps a sum of areas' infections, the sign that makes its weights positive; else 0."""
        others = (
            (abs(self.matrix).sum(axis=1) > 0) | (self.mobility != 0) | (self.infections != 0) | (self.regions != 0)
        )
        positive, negative = ((sign * self.area_infections > 0).sum(axis=1) > 0 for sign in (1, -1))
        from_above = positive & ~negative & (self.lower <= 0) & (self.upper < math.inf)
        from_below = negative & ~positive & (self.upper >= 0) & (self.lower > -math.inf)
        return np.where(others, 0.0, 1.0 * from_above - from_below)

    def subject(self, row: int, country: Country) -> str:
        """What a row measures, for messages."""
        columns, infected = self.matrix[[row]].indices, self.area_infections[[row]].indices
        areas, counts = np.unique([*self.first[columns], *self.second[columns], *infected], return_counts=True)
        where = f" on {country.areas.describe(areas[counts == counts.max()], 3)}" if len(areas) else ""
        return self.subjects.get(row, f"the sum{where}")

    def values(self, evaluation: ScoredDivision) -> Floats:
        """The sum of each row's terms."""
        labels = evaluation.division.labels
        values = self.matrix @ (labels[self.first] == labels[self.second]).astype(np.float64)
        values += self.mobility * evaluation.mobility + self.infections * evaluation.infections
        if self.area_infections.nnz:
            values += self.area_infections @ evaluation.area_infections
        return np.asarray(values + self.regions * evaluation.division.region_count)

    @property
    def tolerance(self) -> Floats:
        """By how much each row may miss its limits through rounding alone."""
        # The limits tell the size of mobility and infections. A far one, written for "none", must not excuse the other.
        limits = np.abs([self.lower, self.upper])
        nearest = np.nan_to_num(np.where(limits > 0, limits, math.inf).min(axis=0), posinf=0.0)
        nearest *= (self.mobility != 0) | (self.infections != 0) | self.by_area
        return np.asarray(ROUNDING * np.maximum(nearest, abs(self.matrix).sum(axis=1) + abs(self.regions)))

    def hold(self, evaluation: ScoredDivision) -> bool:
        """Whether every row holds."""
        values = self.values(evaluation)
        return bool((np.maximum(self.lower - values, values - self.upper) <= self.tolerance).all())
