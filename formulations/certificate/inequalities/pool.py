"""A changing set of rows, each with a multiplier, and the projection that sets the multipliers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.support.arrays import Bools, Floats
from regionopt.support.compiling import inline_kernel, kernel

# A separated row is dropped when more consecutive rounds of separation than this find its multiplier at 0.
_MAX_IDLE_ROUNDS = 1
# The passes over the rows in one projection.
_SWEEPS = 3
# A row that misses its limit by less, on either side, keeps its multiplier.
_ROW_TOLERANCE = 1e-7
# A floor on the divisor of Newton's step.
_MIN_RESPONSE = 1e-300


class Rows(NamedTuple):
    """A @ x ≤ ``limits``, with A in CSR form. Kernels fill the arrays of ``allocate`` from the front."""

    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Floats
    limits: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array, limits: Floats) -> Rows:
        """Copy a SciPy matrix."""
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.copy(), limits)

    @classmethod
    def allocate(cls, row_count: int, term_count: int) -> Rows:
        """Arrays for up to ``row_count`` rows with ``term_count`` terms in all."""
        return cls(
            starts=np.zeros(row_count + 1, np.uint32),
            columns=np.empty(term_count, np.uint32),
            values=np.empty(term_count),
            limits=np.empty(row_count),
        )

    @classmethod
    def stacked(cls, parts: Sequence[Rows]) -> Rows:
        """The rows of all ``parts``, in order."""
        lengths = np.concatenate([np.diff(part.starts) for part in parts])
        return cls(
            starts=_starts_of(lengths),
            columns=np.concatenate([part.columns for part in parts]),
            values=np.concatenate([part.values for part in parts]),
            limits=np.concatenate([part.limits for part in parts]),
        )

    def head(self, count: int) -> Rows:
        """The first ``count`` rows."""
        end = self.starts[count]
        return Rows(self.starts[: count + 1], self.columns[:end], self.values[:end], self.limits[:count])

    def select(self, chosen: Bools) -> Rows:
        """The ``chosen`` rows."""
        lengths = np.diff(self.starts)
        terms = np.repeat(chosen, lengths)
        return Rows(_starts_of(lengths[chosen]), self.columns[terms], self.values[terms], self.limits[chosen])


def _starts_of(lengths: NDArray[np.uint32]) -> NDArray[np.uint32]:
    starts = np.zeros(len(lengths) + 1, np.uint32)
    np.cumsum(lengths, out=starts[1:])
    return starts


@inline_kernel
def has_room(rows: Rows, count: int, term_count: int) -> bool:
    """Whether a row of ``term_count`` terms fits after the first ``count`` rows."""
    return bool(rows.starts[count] + term_count <= len(rows.columns))


class RowPool:
    """The ``stated`` rows stay, with multipliers up to ``max_multipliers``. Others stay while they are active."""

    def __init__(self, stated: Rows, max_multipliers: Floats) -> None:
        self.rows = stated
        self._max_multipliers = max_multipliers
        self._multipliers = np.zeros(len(max_multipliers))
        self._idle_rounds = np.zeros(len(max_multipliers), np.int8)

    @property
    def stated_multipliers(self) -> Floats:
        """The present multipliers of the stated rows."""
        return self._multipliers[: len(self._max_multipliers)]

    def renew(self, found: Iterable[Rows]) -> None:
        """Drop the rows that have been idle for too long, and add those ``found``."""
        idle_rounds = np.where(self._multipliers == 0, self._idle_rounds + 1, 0)
        stated_count = len(self._max_multipliers)
        idle_rounds[:stated_count] = 0
        kept = idle_rounds <= _MAX_IDLE_ROUNDS
        self.rows = Rows.stacked([self.rows.select(kept), *found])
        added = len(self.rows.limits) - kept.sum()
        self._multipliers = np.append(self._multipliers[kept], np.zeros(added))
        self._idle_rounds = np.append(idle_rounds[kept], np.zeros(added, np.int8))

    def priced(self, variable_count: int) -> Affine:
        """The rows' excess times their multipliers, which is at most 0 for every feasible division."""
        slopes = np.zeros(variable_count)
        constant = _weighted_sum(self.rows, self._multipliers, slopes)
        return Affine(constant, slopes)

    def project(self, moved: Floats, step_sizes: Floats) -> None:
        """Adjust the multipliers until ``moved``, clipped to [0, 1], nearly meets the rows.

        ``moved`` includes the present multipliers' effect, and is updated in place: a variable falls by its step size
        times the rise of its slope.
        """
        self._multipliers = self._multipliers.copy()  # Copies of the pool share the arrays.
        _hildreth(self.rows, self._multipliers, self._max_multipliers, moved, step_sizes)


@kernel
def _weighted_sum(rows: Rows, multipliers: Floats, slopes: Floats) -> float:
    """Add the rows' coefficients times their multipliers to ``slopes``, and return the constant, less rounding."""
    constant = 0.0
    magnitude = 0.0
    for row in range(len(multipliers)):
        if multipliers[row] > 0:
            constant -= multipliers[row] * rows.limits[row]
            for term in range(rows.starts[row], rows.starts[row + 1]):
                slope = multipliers[row] * rows.values[term]
                slopes[rows.columns[term]] += slope
                magnitude += abs(slope)
    return constant - ROUNDING * (magnitude + abs(constant))


@kernel
def _hildreth(rows: Rows, multipliers: Floats, max_multipliers: Floats, moved: Floats, step_sizes: Floats) -> None:
    """Hildreth's method: raise or lower each multiplier in turn, at most until its row just holds."""
    for _ in range(_SWEEPS):
        for row in range(len(rows.limits)):
            excess, response = _excess(rows, row, moved, step_sizes)
            if abs(excess) < _ROW_TOLERANCE or (excess < 0 and multipliers[row] == 0):
                continue
            newton_change = max(excess / max(response, _MIN_RESPONSE), -multipliers[row])
            change = _damped(rows, row, moved, step_sizes, excess, newton_change)
            maximum = max_multipliers[row] if row < len(max_multipliers) else math.inf
            multiplier = min(max(multipliers[row] + change, 0.0), maximum)
            change = multiplier - multipliers[row]
            multipliers[row] = multiplier
            for term in range(rows.starts[row], rows.starts[row + 1]):
                column = rows.columns[term]
                moved[column] -= change * rows.values[term] * step_sizes[column]


@inline_kernel
def _excess(rows: Rows, row: int, moved: Floats, step_sizes: Floats) -> tuple[float, float]:
    """A row's excess at the clipped point, and its *response*: how fast that falls as the multiplier rises."""
    excess = -rows.limits[row]
    response = 0.0
    for term in range(rows.starts[row], rows.starts[row + 1]):
        column = rows.columns[term]
        value = rows.values[term]
        clipped = min(max(moved[column], 0.0), 1.0)
        excess += value * clipped
        term_response = value * value * step_sizes[column]
        response += term_response if clipped == moved[column] else 0.0
    return excess, response


@inline_kernel
def _damped(rows: Rows, row: int, moved: Floats, step_sizes: Floats, excess: float, newton_change: float) -> float:
    """Newton's change of a multiplier, shortened for the clipped variables that it would bring back into [0, 1]."""
    response = 0.0
    for term in range(rows.starts[row], rows.starts[row + 1]):
        column = rows.columns[term]
        value = rows.values[term]
        before = moved[column]
        after = before - newton_change * (value * step_sizes[column])
        responds = (max(before, after) > 0) & (min(before, after) < 1)
        term_response = value * value * step_sizes[column]
        response += term_response if responds else 0.0
    change = excess / response if response > 0 else min(newton_change, 0.0)
    return min(change, newton_change) if excess > 0 else max(change, newton_change)
