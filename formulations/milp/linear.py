"""Linear functions and rows as plain arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from regionopt.support.arrays import Bools, Floats, Ints


class Affine(NamedTuple):
    """``constant`` + ``slopes`` @ x."""

    constant: float
    slopes: Floats

    @property
    def is_finite(self) -> bool:
        """Whether no coefficient has overflowed."""
        return math.isfinite(self.constant) and bool(np.isfinite(self.slopes).all())

    def at(self, point: Floats) -> float:
        """The value at x = ``point``."""
        return self.constant + float(self.slopes @ point)


@dataclass(frozen=True, eq=False)
class LinearRows:
    """``lower`` ≤ ``matrix`` @ x ≤ ``upper``."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, matrix: Any, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> LinearRows:
        """Rows from a dense or sparse matrix. One number stands for the limit of every row."""
        rows = sparse.csr_array(matrix, dtype=np.float64)
        zeros = np.zeros(rows.shape[0])
        return cls(rows, zeros + np.asarray(lower), zeros + np.asarray(upper))

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, chosen: Ints | Bools) -> LinearRows:
        return LinearRows(self.matrix[chosen], self.lower[chosen], self.upper[chosen])

    def __add__(self, other: LinearRows) -> LinearRows:
        matrix = sparse.vstack([self.matrix, other.matrix], format="csr")
        return LinearRows(matrix, np.append(self.lower, other.lower), np.append(self.upper, other.upper))

    def extremes(self, column_min: Floats, column_max: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest value of each row's sum for ``column_min`` ≤ x ≤ ``column_max``."""
        # A stored 0 times an infinite bound is NaN. Products drop such zeros; ``maximum`` may keep them.
        positive = self.matrix.multiply(self.matrix > 0)
        negative = self.matrix.multiply(self.matrix < 0)
        lowest = positive @ column_min + negative @ column_max
        highest = positive @ column_max + negative @ column_min
        return lowest, highest

    def largest_terms(self, units: Floats) -> Floats:
        """The largest magnitude of a term in each row when x = ``units``, or 1 if it has none."""
        entries = self.matrix.tocoo()
        largest = np.zeros(len(self))
        np.maximum.at(largest, entries.row, np.abs(entries.data * units[entries.col]))
        return np.where(largest > 0, largest, 1.0)

    def excess(self, point: Floats) -> Floats:
        """By how much ``point`` violates each row; negative where the row has slack."""
        values = self.matrix @ point
        return np.asarray(np.maximum(self.lower - values, values - self.upper))
