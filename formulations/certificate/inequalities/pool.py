"""A changing set of rows, each with a multiplier, and the projection that sets the multipliers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.support.arrays import Floats
from regionopt.support.compiling import kernel


class Rows(NamedTuple):
    """A @ x ≤ ``limits``, with A in CSR form. Kernels fill the arrays of ``with_room`` from the front."""

    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Floats
    limits: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array, limits: Floats) -> Rows:
        """Copy a SciPy matrix."""
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.copy(), limits)

    @classmethod
    def with_room(cls, rows: int, terms: int) -> Rows:
        """Arrays for so many rows, and so many terms in all."""
        return cls(np.zeros(rows + 1, np.uint32), np.empty(terms, np.uint32), np.empty(terms), np.empty(rows))

    def head(self, count: int) -> Rows:
        """The first ``count`` rows."""
        end = self.starts[count]
        return Rows(self.starts[: count + 1], self.columns[:end], self.values[:end], self.limits[:count])


class RowPool:
    """The ``stated`` rows stay, with multipliers up to their ``ceilings``. Others stay while they have a multiplier."""

    def __init__(self, stated: Rows, ceilings: Floats) -> None:
        self.rows, self._ceilings, self._multipliers = stated, ceilings, np.zeros(len(ceilings))
        self._idle = np.zeros(len(ceilings), np.int8)

    def renew(self, found: Iterable[Rows]) -> None:
        """Drop the rows that have long been idle, and add those ``found``."""
        idle = (self._idle + 1) * (self._multipliers == 0)
        idle[: len(self._ceilings)] = 0
        kept, lengths = idle <= PARAMS.idle_rounds, np.diff(self.rows.starts)
        terms = np.repeat(kept, lengths)
        parts = [(lengths[kept], self.rows.columns[terms], self.rows.values[terms], self.rows.limits[kept])]
        parts += [(np.diff(rows.starts), rows.columns, rows.values, rows.limits) for rows in found]
        lengths, columns, values, limits = map(np.concatenate, zip(*parts, strict=True))
        self.rows = Rows(np.append(0, lengths.cumsum()).astype(np.uint32), columns, values, limits)
        self._multipliers = np.append(self._multipliers[kept], np.zeros(len(limits) - kept.sum()))
        self._idle = np.append(idle[kept], np.zeros(len(limits) - kept.sum(), np.int8))

    def priced(self, size: int) -> Affine:
        """The rows' excess times their multipliers, which is at most 0 for every feasible division."""
        slopes = np.zeros(size)
        return Affine(_add_up(self.rows, self._multipliers, slopes), slopes)

    def project(self, moved: Floats, steps: Floats) -> None:
        """Adjust the multipliers until ``moved``, clipped to [0, 1], nearly meets the rows.

        ``moved`` includes the present multipliers' effect, and is updated: a price times ``steps`` lowers it.
        """
        self._multipliers = self._multipliers.copy()  # Copies of the pool share the arrays.
        _hildreth(self.rows, self._multipliers, self._ceilings, moved, steps, PARAMS.sweeps)


@kernel
def _add_up(rows: Rows, multipliers: Floats, slopes: Floats) -> float:
    constant = size = 0.0
    for row in range(len(multipliers)):
        if multipliers[row] > 0:
            constant -= multipliers[row] * rows.limits[row]
            for term in range(rows.starts[row], rows.starts[row + 1]):
                price = multipliers[row] * rows.values[term]
                slopes[rows.columns[term]] += price
                size += abs(price)
    return constant - ROUNDING * (size + abs(constant))


@kernel
def _hildreth(rows: Rows, multipliers: Floats, ceilings: Floats, moved: Floats, steps: Floats, sweeps: int) -> None:
    """Raise or lower each multiplier in turn, at most until its row just holds."""
    starts, columns, values, limits = rows
    for _ in range(sweeps):
        for row in range(len(limits)):
            excess, inner = -limits[row], 0.0
            for term in range(starts[row], starts[row + 1]):
                column, value = columns[term], values[term]
                clipped = min(max(moved[column], 0.0), 1.0)
                excess += value * clipped
                inner += value * value * steps[column] * (clipped == moved[column])
            if abs(excess) < 1e-7 or (excess < 0 and multipliers[row] == 0):
                continue
            # Clipped variables respond only once they are back in range. Count those that Newton's step would reach.
            reach, response = max(excess / max(inner, 1e-300), -multipliers[row]), 0.0
            for term in range(starts[row], starts[row + 1]):
                column, value = columns[term], values[term]
                before, after = moved[column], moved[column] - reach * (value * steps[column])
                response += value * value * steps[column] * ((max(before, after) > 0) & (min(before, after) < 1))
            change = excess / response if response > 0 else min(reach, 0.0)
            change = min(change, reach) if excess > 0 else max(change, reach)
            ceiling = ceilings[row] if row < len(ceilings) else math.inf
            wanted = min(max(multipliers[row] + change, 0.0), ceiling)
            change, multipliers[row] = wanted - multipliers[row], wanted
            for term in range(starts[row], starts[row + 1]):
                moved[columns[term]] -= change * values[term] * steps[columns[term]]
