"""The numbers that HiGHS can represent, and what is done about the others.

HiGHS drops tiny coefficients and takes huge limits for infinite. That may only relax a model, so that its bound and a
verdict of infeasibility still hold. Where it would do more, or leave the model unbounded, the number is refused.
"""

import math

import numpy as np

from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

# HiGHS drops coefficients up to this magnitude. It allows no lower threshold.
ZERO_COEFFICIENT = 1e-12
# HiGHS takes limits from this magnitude on for infinite.
INFINITE_LIMIT = 1e20


class RangeGuard:
    """Sees the columns and rows of one model before HiGHS does, and raises ``InputError`` for what it would falsify."""

    def __init__(self) -> None:
        # The columns' bounds, as HiGHS reads them.
        self._lower = np.empty(0)
        self._upper = np.empty(0)
        # For each number that was left out and may be all that bounds the objective, why it was.
        self._omissions: list[str] = []

    def check_columns(self, lower: Floats, upper: Floats) -> None:
        """Check and record the bounds of further columns."""
        self._check_limits(lower, upper)
        self._lower = np.append(self._lower, np.where(lower <= -INFINITE_LIMIT, -math.inf, lower))
        self._upper = np.append(self._upper, np.where(upper >= INFINITE_LIMIT, math.inf, upper))

    def relaxed_rows(self, rows: LinearRows) -> LinearRows:
        """``rows`` without their tiny terms, and widened by what those can add within the columns' bounds."""
        self._check_limits(rows.lower, rows.upper)
        is_tiny = np.abs(rows.matrix.data) <= ZERO_COEFFICIENT
        if not rows.matrix.data[is_tiny].any():
            return rows
        tiny = rows.matrix.copy()
        tiny.data[~is_tiny] = 0.0
        tiny.eliminate_zeros()
        column_min = self._lower[: tiny.shape[1]]
        column_max = self._upper[: tiny.shape[1]]
        lowest, highest = LinearRows.of(tiny).extremes(column_min, column_max)

        loses_limit = (np.isfinite(rows.lower) & np.isinf(highest)) | (np.isfinite(rows.upper) & np.isinf(lowest))
        terms = tiny.tocoo()
        on_unbounded = np.isinf(column_max - column_min)[terms.col]
        refused = terms.data[on_unbounded & loses_limit[terms.row]]
        if len(refused):
            raise InputError(_tiny_coefficient(refused[0]))
        self._omissions += map(_tiny_coefficient, terms.data[on_unbounded])
        return LinearRows(rows.matrix - tiny, rows.lower - highest, rows.upper - lowest)

    def check_unbounded(self) -> None:
        """HiGHS has found the model unbounded. Refuse that verdict if it may rest on a number that was left out."""
        if self._omissions:
            raise InputError(self._omissions[0])

    def _check_limits(self, lower: Floats, upper: Floats) -> None:
        unattainable = np.append(lower[lower >= INFINITE_LIMIT], upper[upper <= -INFINITE_LIMIT])
        if len(unattainable):
            raise InputError(_huge_limit(unattainable[0]))
        limits = np.append(lower, upper)
        self._omissions += map(_huge_limit, limits[np.isfinite(limits) & (np.abs(limits) >= INFINITE_LIMIT)])


def _huge_limit(limit: float) -> str:
    return (
        f"the answer may depend on a limit of {limit:g}, but HiGHS takes magnitudes from {INFINITE_LIMIT:g} on for "
        "infinite; scale the model"
    )


def _tiny_coefficient(coefficient: float) -> str:
    return (
        f"a variable without finite bounds has a coefficient of {coefficient:g}, but HiGHS takes magnitudes up to "
        f"{ZERO_COEFFICIENT:g} for 0; scale the model, or bound the variable"
    )
