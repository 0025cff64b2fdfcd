"""Sensitivity analysis of the recourse LP: when its optimal basis becomes infeasible, and at what price."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from regionopt.formulations.milp.linear import Affine
from regionopt.plugin.decomposition.program import VariableRanges
from regionopt.plugin.decomposition.recourse import Recourse, RecourseLp
from regionopt.plugin.quantities import without_cancellation
from regionopt.support.arrays import Floats, Ints


class RatioTest(NamedTuple):
    """The dual simplex method's ratio test for one bound of a basic variable.

    Attributes:
        slack: the variable's distance from that bound, as a function of the quantities.
        entering: the nonbasic variables that can add slack.
        prices: the gain that each of them loses for a unit of slack.
        capacities: the slack that each adds before it reaches its other bound.
    """

    slack: Affine
    entering: Ints
    prices: Floats
    capacities: Floats


class Tableau:
    """The optimal simplex tableau. Its variables are the own variables and then the rows' activities."""

    def __init__(self, recourse: Recourse, ranges: VariableRanges, lp: RecourseLp) -> None:
        assert lp.own_values is not None
        rows = recourse.own_program.rows
        self._values = lp.values
        self._coupling = recourse.coupling
        self._matrix = sparse.hstack([rows.matrix, -sparse.eye_array(len(rows))], format="csc")
        self._lower, self._upper = ranges.followed_by(VariableRanges(rows.lower, rows.upper))
        self._point = np.append(lp.own_values, rows.matrix @ lp.own_values + self._coupling @ lp.values)
        self._is_basic = np.concatenate(lp.model.basis())
        self._is_free = np.isinf(self._lower) & np.isinf(self._upper)
        self._at_lower = np.abs(self._point - self._lower) <= np.abs(self._upper - self._point)
        self._widths = self._upper - self._lower

        gain_slopes = np.pad(recourse.own_program.gain.slopes, (0, len(rows)))
        duals = lp.model.duals()
        magnitudes = np.abs(gain_slopes) + np.abs(duals) @ abs(self._matrix)
        self._reduced_costs = np.abs(without_cancellation(gain_slopes - duals @ self._matrix, magnitudes))

    def ratio_tests(self) -> Iterator[RatioTest]:
        """One for each finite bound of each basic variable that depends on the quantities."""
        basic = np.flatnonzero(self._is_basic)
        factors = splu(self._matrix[:, basic])
        coupling = _RowCombiner(self._coupling)
        matrix = _RowCombiner(self._matrix)
        # Terms in a random direction do not cancel, so one solve finds all variables that depend on the quantities.
        direction = np.random.default_rng(0).uniform(1, 2, len(self._values))
        depends = factors.solve(self._coupling @ direction) != 0
        for variable in basic[depends & ~self._is_free[basic]]:
            inverse_row = factors.solve((basic == variable).astype(float), trans="T")
            slopes = coupling.combined(-inverse_row)
            if not slopes.any():
                continue
            tableau_row = np.where(self._is_basic, 0.0, matrix.combined(-inverse_row))
            for sign, limit in ((1.0, self._lower[variable]), (-1.0, self._upper[variable])):
                if np.isfinite(limit):
                    constant = float(self._point[variable] - limit - slopes @ self._values)
                    yield self._ratio_test(Affine(sign * constant, sign * slopes), sign * tableau_row)

    def _ratio_test(self, slack: Affine, rates: Floats) -> RatioTest:
        """``rates`` are what a unit of each nonbasic variable adds to the ``slack``."""
        can_move_that_way = self._is_free | ((rates > 0) == self._at_lower)
        entering = np.flatnonzero((rates != 0) & (self._widths > 0) & can_move_that_way)
        pivots = np.abs(rates[entering])
        return RatioTest(slack, entering, self._reduced_costs[entering] / pivots, pivots * self._widths[entering])


class _RowCombiner:
    """Takes many linear combinations of one matrix's rows."""

    def __init__(self, matrix: sparse.sparray) -> None:
        self._transposed = sparse.csr_array(matrix.T)
        self._magnitudes = abs(self._transposed)

    def combined(self, weights: Floats) -> Floats:
        return without_cancellation(self._transposed @ weights, self._magnitudes @ np.abs(weights))
