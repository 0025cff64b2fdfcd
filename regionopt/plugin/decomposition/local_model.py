"""The subproblem's gain near one point, as a linear objective with soft and hard constraints, which a search takes.

While the optimal basis stays feasible, the gain is linear in the quantities. When they push a basic variable past a
bound, the dual simplex method's ratio test gives the price of each unit beyond it (Driebeek's penalty). When all
variables that could enter have reached their other bounds, the row is a feasibility cut. So the model is exact wherever
each bound is mended by variables of its own, as with slacks, tiers of them, and absolute values.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from regionopt.constraints import Constraint
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Box
from regionopt.plugin.decomposition.subproblem import Relaxed, Subproblem
from regionopt.plugin.quantities import QuantityTable
from regionopt.plugin.translation import Goal, as_constraints, as_goal
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock

# A sum that is this much smaller than its terms is a rounded zero.
_CANCELLED = 1e-12


@dataclass(frozen=True, eq=False)
class LocalModel:
    """``linear`` + Σ min(0, hinge) over the ``hinges``, where no function in ``cuts`` is negative."""

    linear: Affine
    hinges: tuple[Affine, ...] = ()
    cuts: tuple[Affine, ...] = ()

    def at(self, values: Floats) -> float:
        """The gain that the model predicts."""
        return self.linear.at(values) + sum(min(0.0, hinge.at(values)) for hinge in self.hinges)

    def translated(self, table: QuantityTable) -> tuple[Goal, list[Constraint]]:
        """What ``solve`` takes."""
        cuts = self._distinct_cuts()
        matrix = np.reshape(list(cuts.values()), (len(cuts), len(table) + 1))
        rows, names = LinearRows.of(matrix[:, :-1], -matrix[:, -1]), ["what the own variables allow"] * len(cuts)
        return as_goal(table, self.linear.slopes, self.hinges), list(as_constraints(table, rows, names))

    def signature(self) -> Hashable:
        """What is the same for models that differ only by rounding, by order or by a constant."""
        hinges = sorted(_rounded(np.append(hinge.slopes, hinge.constant)) for hinge in self.hinges)
        return _rounded(self.linear.slopes), tuple(hinges), frozenset(self._distinct_cuts())

    def _distinct_cuts(self) -> dict[bytes, Floats]:
        cuts = (np.append(cut.slopes, cut.constant) / (np.abs(cut.slopes).max() or 1.0) for cut in self.cuts)
        return {_rounded(cut): cut for cut in cuts}

    def corrected(self, values: Floats, centre: Floats, cut: Affine) -> LocalModel:
        """With a hinge that is 0 at ``centre``, and brings the prediction at ``values`` down to the optimality cut."""
        slopes = cut.slopes - self.linear.slopes
        constant = max(cut.constant - self.linear.constant, -float(slopes @ centre))
        depth = -Affine(constant, slopes).at(values)
        if depth <= 0:
            return self
        weight = (self.at(values) - cut.at(values)) / depth
        return replace(self, hinges=(*self.hinges, Affine(weight * constant, weight * slopes)))

    def hardened(self, table: QuantityTable, values: Floats) -> LocalModel:
        """With the soft caps that ``values`` meet, or nearly meet, made hard. Rows on ``together`` are no caps."""
        met = [
            hinge.slopes[table.upper > 1].any()
            and hinge.at(values) >= -PARAMS.near * np.abs(hinge.slopes) @ np.abs(values)
            for hinge in self.hinges
        ]
        soft, hard = ([h for h, is_met in zip(self.hinges, met, strict=True) if is_met == side] for side in (0, 1))
        return LocalModel(self.linear, tuple(soft), (*self.cuts, *hard))


def local_model(
    subproblem: Subproblem, values: Floats, box: Box, relaxed: Relaxed, clock: Clock, *, optimistic: bool = False
) -> LocalModel:
    """The model around ``values``, at which the LP in ``box`` has been solved.

    A variable that can mend several bounds is paid for in each. If it is paid for in equal shares instead, the model is
    a Lagrangian relaxation, and so ``optimistic``: it is nowhere below the LP's gain.
    """
    table, tableau = subproblem.table, _Tableau(subproblem, values, box, relaxed)
    in_time = takewhile(lambda _: not clock.expired, tableau.bounds())
    bounds, hinges, cuts = [bound for bound in in_time if _may_be_negative(bound.room, table)], [], []
    uses = np.bincount(np.concatenate([np.empty(0, dtype=int), *(bound.menders for bound in bounds)]))
    for room, menders, prices, reach in bounds:
        prices = prices / uses[menders] if optimistic else prices
        hinges += [Affine(step * (room.constant + start), step * room.slopes) for start, step in _steps(prices, reach)]
        cuts += [Affine(room.constant + float(reach.sum()), room.slopes)] if np.isfinite(reach.sum()) else []
    slopes = subproblem.optimality_cut(values, relaxed).slopes
    linear, turned = Affine(relaxed.gain - float(slopes @ values), slopes), []
    for hinge in (hinge for hinge in hinges if _may_be_negative(hinge, table)):
        # min(0, h) = h + min(0, −h). The form with the flatter linear part is the one that the user had in mind.
        other = _without_noise(linear.slopes + hinge.slopes, np.abs(linear.slopes) + np.abs(hinge.slopes))
        if np.abs(other) @ table.span < (1 - _CANCELLED) * np.abs(linear.slopes) @ table.span:
            linear, hinge = Affine(linear.constant + hinge.constant, other), Affine(-hinge.constant, -hinge.slopes)
        turned.append(hinge)
    return LocalModel(linear, *(tuple(f for f in part if _may_be_negative(f, table)) for part in (turned, cuts)))


class _Bound(NamedTuple):
    """The ``room`` between a basic variable and a bound, and the price and reach of each variable that can add some."""

    room: Affine
    menders: Ints
    prices: Floats
    reach: Floats


class _Tableau:
    """The optimal simplex tableau over the own variables and the rows' activities."""

    def __init__(self, subproblem: Subproblem, values: Floats, box: Box, relaxed: Relaxed) -> None:
        assert relaxed.own is not None
        rows, self._values, self._coupling = subproblem.own.rows, values, subproblem.coupling
        self._matrix = sparse.hstack([rows.matrix, -sparse.eye_array(len(rows))], format="csc")
        self._lower, self._upper = np.append(box.lower, rows.lower), np.append(box.upper, rows.upper)
        self._point = np.append(relaxed.own, rows.matrix @ relaxed.own + self._coupling @ values)
        self._basic = np.concatenate(relaxed.model.basis())
        gains, duals = np.pad(subproblem.own.gain.slopes, (0, len(rows))), relaxed.model.duals()
        sizes = np.abs(gains) + np.abs(duals) @ abs(self._matrix)
        self._reduced_costs = np.abs(_without_noise(gains - duals @ self._matrix, sizes))

    def bounds(self) -> Iterator[_Bound]:
        """The bounds of the basic variables that the quantities move."""
        basic, point = np.flatnonzero(self._basic), self._point
        factors, coupling, matrix = splu(self._matrix[:, basic]), _Columns(self._coupling), _Columns(self._matrix)
        # Terms in a random direction do not cancel.
        moved = factors.solve(self._coupling @ np.random.default_rng(0).uniform(1, 2, len(self._values)))
        at_lower = np.abs(point - self._lower) <= np.abs(self._upper - point)
        free, width = np.isinf(self._lower) & np.isinf(self._upper), self._upper - self._lower
        for variable in basic[(moved != 0) & ~free[basic]]:
            inverse = factors.solve((basic == variable) * 1.0, trans="T")
            if not (slopes := coupling.combined(-inverse)).any():
                continue
            effects = matrix.combined(-inverse) * ~self._basic
            for sign, limit in ((1.0, self._lower[variable]), (-1.0, self._upper[variable])):
                if np.isfinite(limit):
                    helps = (effects != 0) & (width > 0) & (free | ((sign * effects > 0) == at_lower))
                    room = Affine(sign * float(point[variable] - limit - slopes @ self._values), sign * slopes)
                    strength = np.abs(effects[helps])
                    yield _Bound(
                        room, np.flatnonzero(helps), self._reduced_costs[helps] / strength, strength * width[helps]
                    )


class _Columns:
    """A matrix whose rows are combined many times."""

    def __init__(self, matrix: sparse.sparray) -> None:
        self._columns = sparse.csr_array(matrix.T)
        self._sizes = abs(self._columns)

    def combined(self, weights: Floats) -> Floats:
        return _without_noise(self._columns @ weights, self._sizes @ np.abs(weights))


def _steps(prices: Floats, reach: Floats) -> Iterator[tuple[float, float]]:
    """Where the price of a unit rises and by how much, when the cheapest ways to mend a bound are used up first."""
    order, start, before = np.argsort(prices, kind="stable"), 0.0, 0.0
    endless = np.flatnonzero(np.isinf(reach[order]))
    order = order[: endless[0] + 1] if len(endless) else order
    for group in np.array_split(order, min(len(order), PARAMS.pieces)) if len(order) else ():
        price = float(prices[group[0]])
        if price > before:
            yield start, price - before
        start, before = start + float(reach[group].sum()), price


def _may_be_negative(function: Affine, table: QuantityTable) -> bool:
    return table.most(Affine(-function.constant, -function.slopes)) > _CANCELLED * abs(function.constant)


def _rounded(numbers: Floats) -> bytes:
    return (numbers + 0.0).astype(np.float32).tobytes()


def _without_noise(sums: Floats, sizes: Floats) -> Floats:
    return np.where(np.abs(sums) > _CANCELLED * sizes, sums, 0.0)
