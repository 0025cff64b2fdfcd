"""Linear constraints on a division: one at a time as users write them, and as a table for the solvers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from regionopt.model.country import Country
from regionopt.model.scored import ScoredDivision
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import InputError, require_number
from regionopt.support.tolerances import ROUNDING

_MIN_COEFFICIENT = -1e30
_AREAS_IN_PAIR = 2
_AREAS_NAMED = 3


@dataclass(frozen=True)
class Row:
    """A linear constraint: ``lower`` ≤ the sum of the terms ≤ ``upper``. Areas are given by id or name.

    Attributes:
        pairs: for two areas, the coefficient of 1 if they share a region and 0 if not.
        mobility: the coefficient of the trips kept over the horizon.
        infections: the coefficient of all infections over the horizon.
        name: what messages call the row.
        area_infections: for an area, the coefficient of its own infections.
        regions: the coefficient of the number of regions. Under ``ClosedAreas``, closed areas are none.
        closed: for an area, the coefficient of 1 if it is closed; for two areas, of 1 if both are.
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
    closed: Mapping[Any, float] = field(default_factory=dict)
    _closed_areas: bool = field(default=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._store_as_dict("pairs", "two areas to a coefficient")
        self._store_as_dict("area_infections", "areas to coefficients")
        self._store_as_dict("closed", "areas, or pairs of them, to coefficients")
        on_totals = (self.mobility, self.infections, self.regions)
        for coefficient in (*self.pairs.values(), *self.area_infections.values(), *self.closed.values(), *on_totals):
            require_number("a row's coefficient", coefficient, _MIN_COEFFICIENT)
        for pair in (*self.pairs, *map(_as_pair, self.closed)):
            if not isinstance(pair, tuple) or len(pair) != _AREAS_IN_PAIR:
                raise InputError(f"a row's pairs must be keyed by two areas, got {pair!r}")
        for side, limit in (("lower", self.lower), ("upper", self.upper)):
            if not _is_number(limit):
                raise InputError(f"a row's {side} limit must be a number, or be left out; got {limit!r}")
        if self.lower > self.upper:
            raise InputError(f"a row's lower limit {self.lower} is above its upper limit {self.upper}")

    def _store_as_dict(self, name: str, content: str) -> None:
        """The argument may be a Series, and the caller may change it later."""
        given = getattr(self, name)
        if not hasattr(given, "items"):
            raise InputError(f"a row's {name} must map {content}, got {given!r}")
        object.__setattr__(self, name, dict(given.items()))

    def allows(self, evaluation: ScoredDivision) -> bool:
        """Whether the row holds."""
        open_regions = self._closed_areas or evaluation.exempts_closed_areas
        return RowTable.of(evaluation.division.country, [self], open_regions=open_regions).hold(evaluation)

    def __str__(self) -> str:
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        default = Row()
        given = (f"{name}={value!r}" for name, value in public.items() if value != getattr(default, name))
        return self.name or f"Row({', '.join(given)})"


# The fields of ``RowTable`` that have one number for each row.
_PER_ROW = ("mobility", "infections", "regions", "lower", "upper")


class ClosedTerms(NamedTuple):
    """Column k of ``matrix`` counts when the areas at ``first[k]`` and ``second[k]``, which may be one, are closed."""

    first: Ints
    second: Ints
    matrix: sparse.csr_array

    @classmethod
    def none(cls, row_count: int) -> ClosedTerms:
        """For rows that have no such terms."""
        return cls(np.empty(0, np.int64), np.empty(0, np.int64), sparse.csr_array((row_count, 0)))

    def stacked(self, other: ClosedTerms) -> ClosedTerms:
        """These rows, and then those of ``other``."""
        first = np.concatenate([self.first, other.first])
        second = np.concatenate([self.second, other.second])
        return ClosedTerms(first, second, sparse.block_diag([self.matrix, other.matrix], format="csr"))

    def values(self, is_closed: Bools) -> Floats:
        """Each row's sum."""
        both_closed = is_closed[self.first] & is_closed[self.second]
        return np.asarray(self.matrix @ both_closed.astype(np.float64))


@dataclass(frozen=True, eq=False)
class RowTable:
    """Rows as arrays. The terms are those of ``Row``; ``matrix`` @ x is the one on pairs.

    Column k of the matrix is 1 in x when the areas at positions ``first[k]`` and ``second[k]`` share a region.
    The two always differ; a pair may have several columns. With ``open_regions``, the coefficient ``regions`` does not
    count closed areas. For messages, ``subjects`` says what some rows measure, and ``offsets`` gives a constant that
    belongs to their sum but was moved into their limits.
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
    closed: ClosedTerms
    open_regions: bool = False
    subjects: Mapping[int, str] = field(default_factory=dict)
    offsets: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, country: Country, rows: Sequence[Row] = (), *, open_regions: bool = False) -> RowTable:
        """Look up the areas that the rows name."""
        pairs = _PairEntries.of(country, [row.pairs for row in rows])
        # An area always shares a region with itself, so such a pair is a constant, which moves into the limits.
        is_constant = pairs.first == pairs.second
        constant = np.bincount(pairs.row[is_constant], pairs.coefficient[is_constant], len(rows))
        varying = pairs.take(~is_constant)
        closed = _PairEntries.of(country, [_by_pair(row.closed) for row in rows])
        numbers = {name: np.array([getattr(row, name) for row in rows], dtype=np.float64) for name in _PER_ROW}
        return cls(
            first=varying.first,
            second=varying.second,
            matrix=varying.matrix(len(rows)),
            mobility=numbers["mobility"],
            infections=numbers["infections"],
            lower=numbers["lower"] - constant,
            upper=numbers["upper"] - constant,
            area_infections=_area_matrix(country, [row.area_infections for row in rows]),
            regions=numbers["regions"],
            closed=ClosedTerms(closed.first, closed.second, closed.matrix(len(rows))),
            open_regions=open_regions,
            offsets={int(row): float(constant[row]) for row in np.flatnonzero(constant)},
        )

    @classmethod
    def on_pairs(
        cls, country: Country, first: Ints, second: Ints, matrix: sparse.csr_array, lower: Any, upper: Any
    ) -> RowTable:
        """Rows with no other terms. One number stands for the limit of every row."""
        zeros = np.zeros(matrix.shape[0])
        return cls(
            first=first,
            second=second,
            matrix=matrix,
            mobility=zeros,
            infections=zeros,
            lower=zeros + lower,
            upper=zeros + upper,
            area_infections=sparse.csr_array((matrix.shape[0], len(country))),
            regions=zeros,
            closed=ClosedTerms.none(len(zeros)),
        )

    def __add__(self, other: RowTable) -> RowTable:
        if not len(self):
            return other
        if not len(other):
            return self
        names = ("first", "second", *_PER_ROW)
        vectors = {name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in names}
        shifted_subjects = {len(self) + row: subject for row, subject in other.subjects.items()}
        shifted_offsets = {len(self) + row: offset for row, offset in other.offsets.items()}
        return RowTable(
            matrix=sparse.block_diag([self.matrix, other.matrix], format="csr"),
            area_infections=sparse.vstack([self.area_infections, other.area_infections], format="csr"),
            closed=self.closed.stacked(other.closed),
            open_regions=self.open_regions or other.open_regions,
            subjects={**self.subjects, **shifted_subjects},
            offsets={**self.offsets, **shifted_offsets},
            **vectors,
        )

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def by_area(self) -> Bools:
        """Which rows have a term in ``area_infections``."""
        return np.asarray(np.diff(self.area_infections.indptr) > 0)

    @property
    def on_closed(self) -> Bools:
        """Which rows have a term in ``closed``."""
        return np.asarray(abs(self.closed.matrix).sum(axis=1) > 0)

    @property
    def _coefficient_sizes(self) -> Floats:
        """The sum of the magnitudes of each row's coefficients on pairs and on closed areas."""
        return np.asarray(abs(self.matrix).sum(axis=1) + abs(self.closed.matrix).sum(axis=1))

    @property
    def caps(self) -> Floats:
        """For a row that only caps a sum of areas' infections, the sign that makes its weights positive; else 0."""
        on_pairs = self._coefficient_sizes > 0
        on_totals = (self.mobility != 0) | (self.infections != 0) | (self.regions != 0)
        has_positive = (self.area_infections > 0).sum(axis=1) > 0
        has_negative = (self.area_infections < 0).sum(axis=1) > 0
        signs = np.zeros(len(self))
        signs[has_positive & ~has_negative & (self.lower <= 0) & (self.upper < math.inf)] = 1.0
        signs[has_negative & ~has_positive & (self.upper >= 0) & (self.lower > -math.inf)] = -1.0
        signs[on_pairs | on_totals] = 0.0
        return signs

    def subject(self, row: int, country: Country) -> str:
        """What a row measures, for messages. Unless it has a name, the areas that occur in it most stand for it."""
        if row in self.subjects:
            return self.subjects[row]
        columns = self.matrix[[row]].indices
        named = [*self.first[columns], *self.second[columns], *self.area_infections[[row]].indices]
        named += [*self.closed.first[self.closed.matrix[[row]].indices]]
        if not named:
            return "the sum"
        areas, counts = np.unique(named, return_counts=True)
        return f"the sum on {country.areas.describe(areas[counts == counts.max()], _AREAS_NAMED)}"

    def values(self, evaluation: ScoredDivision) -> Floats:
        """The sum of each row's terms."""
        division = evaluation.division
        labels = division.labels
        together = labels[self.first] == labels[self.second]
        values = self.matrix @ together.astype(np.float64)
        values += self.mobility * evaluation.mobility + self.infections * evaluation.infections
        if self.area_infections.nnz:
            values += self.area_infections @ evaluation.area_infections
        if self.closed.matrix.nnz:
            values += self.closed.values(division.is_closed)
        region_count = division.open_region_count if self.open_regions else division.region_count
        return np.asarray(values + self.regions * region_count)

    @property
    def tolerance(self) -> Floats:
        """By how much each row may miss its limits through rounding alone."""
        # The limits give the scale of mobility and infections. The smaller counts, as a large one may mean "none".
        limits = np.abs([self.lower, self.upper])
        smaller_limit = np.where(limits > 0, limits, math.inf).min(axis=0)
        on_outcomes = (self.mobility != 0) | (self.infections != 0) | self.by_area
        outcome_scale = np.where(on_outcomes & np.isfinite(smaller_limit), smaller_limit, 0.0)
        coefficient_scale = self._coefficient_sizes + abs(self.regions)
        return np.asarray(ROUNDING * np.maximum(outcome_scale, coefficient_scale))

    def hold(self, evaluation: ScoredDivision) -> bool:
        """Whether every row holds."""
        values = self.values(evaluation)
        violations = np.maximum(self.lower - values, values - self.upper)
        return bool((violations <= self.tolerance).all())


class _PairEntries(NamedTuple):
    """For each coefficient of a pair: its ``row``, and the positions of the two areas."""

    row: Ints
    first: Ints
    second: Ints
    coefficient: Floats

    @classmethod
    def of(cls, country: Country, by_row: Sequence[Mapping[tuple[Any, Any], float]]) -> _PairEntries:
        ends = country.areas.positions(area for pairs in by_row for pair in pairs for area in pair)
        row, coefficient = _flattened(by_row)
        return cls(row, ends[0::2], ends[1::2], coefficient)

    def take(self, chosen: Bools) -> _PairEntries:
        return _PairEntries(self.row[chosen], self.first[chosen], self.second[chosen], self.coefficient[chosen])

    def matrix(self, row_count: int) -> sparse.csr_array:
        """A column for each entry."""
        columns = np.arange(len(self.row))
        return sparse.csr_array((self.coefficient, (self.row, columns)), (row_count, len(columns)))


def _is_number(value: Any) -> bool:
    """Whether ``value`` converts to a float other than NaN, as a ``Decimal`` or an array with no axes does too."""
    try:
        return not math.isnan(value)
    except TypeError:
        return False


def _as_pair(key: object) -> Any:
    """One area is closed when it and itself both are."""
    return key if isinstance(key, tuple) else (key, key)


def _by_pair(closed: Mapping[Any, float]) -> dict[tuple[Any, Any], float]:
    by_pair: dict[tuple[Any, Any], float] = defaultdict(float)
    for key, coefficient in closed.items():
        by_pair[_as_pair(key)] += coefficient
    return by_pair


def _area_matrix(country: Country, by_row: Sequence[Mapping[Any, float]]) -> sparse.csr_array:
    """Coefficients by area, with a column for each area."""
    areas = country.areas.positions(area for coefficients in by_row for area in coefficients)
    row, coefficient = _flattened(by_row)
    matrix = sparse.csr_array((coefficient, (row, areas)), (len(by_row), len(country)))
    matrix.eliminate_zeros()
    return matrix


def _flattened(by_row: Sequence[Mapping[Any, float]]) -> tuple[Ints, Floats]:
    """The row and the value of every coefficient."""
    row = np.repeat(np.arange(len(by_row)), [len(coefficients) for coefficients in by_row]).astype(np.int64)
    values = np.array([value for coefficients in by_row for value in coefficients.values()], dtype=np.float64)
    return row, values
