"""The recourse LP's gain near one point, as a linear objective with soft and hard constraints, which a search takes.

While the optimal basis stays feasible, the gain is linear in the quantities. When they push a basic variable past a
bound, the dual simplex method's ratio test gives the price of each unit beyond it (Driebeek's penalty). When all
variables that could enter have reached their other bounds, the row is a feasibility cut. So the model is exact wherever
no two bounds share an entering variable, as with slacks, tiers of them, and absolute values.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from regionopt.constraints import Constraint
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.plugin.decomposition.program import VariableRanges
from regionopt.plugin.decomposition.recourse import Recourse, RecourseLp
from regionopt.plugin.decomposition.tableau import RatioTest, Tableau
from regionopt.plugin.quantities import CANCELLATION_THRESHOLD, QuantityTable, without_cancellation
from regionopt.plugin.translation import ScaledObjective, translate_objective, translate_rows
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock

# The most linear pieces in the penalty for violating one bound.
_MAX_PIECES = 6
# A soft cap that is violated by less than this share of its terms counts as nearly met.
_NEARLY_MET = 0.03


@dataclass(frozen=True, eq=False)
class LocalModel:
    """``linear`` + Σ min(0, hinge) over the ``hinges``, subject to every function in ``cuts`` being at least 0."""

    linear: Affine
    hinges: tuple[Affine, ...] = ()
    cuts: tuple[Affine, ...] = ()

    def at(self, values: Floats) -> float:
        """The gain that the model predicts."""
        return self.linear.at(values) + sum(min(0.0, hinge.at(values)) for hinge in self.hinges)

    def objective(self, table: QuantityTable) -> ScaledObjective:
        """The gain, as ``solve`` takes it."""
        return translate_objective(table, self.linear.slopes, self.hinges)

    def constraints(self, table: QuantityTable) -> list[Constraint]:
        """The cuts, as ``solve`` takes them."""
        cuts = list(self._distinct_cuts().values())
        matrix = np.reshape([cut.slopes for cut in cuts], (len(cuts), len(table)))
        rows = LinearRows.of(matrix, lower=[-cut.constant for cut in cuts])
        return list(translate_rows(table, rows, ["what the own variables allow"] * len(cuts)))

    def signature(self) -> Hashable:
        """A key that is equal for models that differ only by rounding, by order or by a constant."""
        hinges = sorted(rounded_key(np.append(hinge.slopes, hinge.constant)) for hinge in self.hinges)
        return rounded_key(self.linear.slopes), tuple(hinges), frozenset(self._distinct_cuts())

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
        """With the soft caps that ``values`` meet, or nearly meet, made hard. Rows on binaries alone are no caps."""
        is_binary = table.upper <= 1
        soft = []
        hard = []
        for hinge in self.hinges:
            is_cap = hinge.slopes[~is_binary].any()
            if is_cap and hinge.at(values) >= -_NEARLY_MET * np.abs(hinge.slopes) @ np.abs(values):
                hard.append(hinge)
            else:
                soft.append(hinge)
        return LocalModel(self.linear, tuple(soft), (*self.cuts, *hard))

    def _distinct_cuts(self) -> dict[bytes, Affine]:
        """The cuts, each scaled to a largest slope of 1, by their rounded coefficients."""
        distinct = {}
        for cut in self.cuts:
            scale = np.abs(cut.slopes).max() or 1.0
            scaled = Affine(cut.constant / scale, cut.slopes / scale)
            distinct[rounded_key(np.append(scaled.slopes, scaled.constant))] = scaled
        return distinct


def local_model(
    recourse: Recourse, ranges: VariableRanges, lp: RecourseLp, clock: Clock, *, optimistic: bool = False
) -> LocalModel:
    """The model around the point at which the ``lp`` within ``ranges`` has been solved.

    A variable that can enter for several bounds is paid for in each. If it is paid for in equal shares instead, the
    model is a Lagrangian relaxation, and so ``optimistic``: it is nowhere below the LP's gain.
    """
    table = recourse.table
    tests = []
    for test in Tableau(recourse, ranges, lp).ratio_tests():
        if clock.expired:
            break
        if _may_be_negative(test.slack, table):
            tests.append(test)
    if optimistic and tests:
        uses = np.bincount(np.concatenate([test.entering for test in tests]))
        tests = [test._replace(prices=test.prices / uses[test.entering]) for test in tests]

    hinges: list[Affine] = []
    cuts = []
    for test in tests:
        hinges += _penalty_hinges(test)
        capacity = float(test.capacities.sum())
        if np.isfinite(capacity):
            cuts.append(Affine(test.slack.constant + capacity, test.slack.slopes))
    linear, oriented = _flattest_form(recourse.optimality_cut(lp), _that_may_be_negative(hinges, table), table)
    return LocalModel(linear, _that_may_be_negative(oriented, table), _that_may_be_negative(cuts, table))


def _penalty_hinges(test: RatioTest) -> Iterator[Affine]:
    """The convex penalty for negative slack, when the cheapest entering variables are used up first."""
    cheapest_first = np.argsort(test.prices, kind="stable")
    unlimited = np.flatnonzero(np.isinf(test.capacities[cheapest_first]))
    if len(unlimited):
        cheapest_first = cheapest_first[: unlimited[0] + 1]
    if not len(cheapest_first):
        return
    capacity_used = 0.0
    previous_price = 0.0
    for piece in np.array_split(cheapest_first, min(len(cheapest_first), _MAX_PIECES)):
        price = float(test.prices[piece[0]])
        if price > previous_price:
            rise = price - previous_price
            yield Affine(rise * (test.slack.constant + capacity_used), rise * test.slack.slopes)
        capacity_used += float(test.capacities[piece].sum())
        previous_price = price


def _flattest_form(linear: Affine, hinges: tuple[Affine, ...], table: QuantityTable) -> tuple[Affine, list[Affine]]:
    """The same function, with each hinge reflected if that makes the linear part flatter.

    min(0, h) = h + min(0, −h). For a slack variable, the flatter form is the soft constraint as it was written.
    """
    oriented = []
    for hinge in hinges:
        slopes = without_cancellation(linear.slopes + hinge.slopes, np.abs(linear.slopes) + np.abs(hinge.slopes))
        if np.abs(slopes) @ table.span < (1 - CANCELLATION_THRESHOLD) * np.abs(linear.slopes) @ table.span:
            linear = Affine(linear.constant + hinge.constant, slopes)
            oriented.append(_negated(hinge))
        else:
            oriented.append(hinge)
    return linear, oriented


def _that_may_be_negative(functions: list[Affine], table: QuantityTable) -> tuple[Affine, ...]:
    return tuple(function for function in functions if _may_be_negative(function, table))


def _may_be_negative(function: Affine, table: QuantityTable) -> bool:
    return table.maximum(_negated(function)) > CANCELLATION_THRESHOLD * abs(function.constant)


def _negated(function: Affine) -> Affine:
    return Affine(-function.constant, -function.slopes)


def rounded_key(numbers: Floats) -> bytes:
    """The numbers in single precision. Adding 0 turns −0 into 0."""
    return (numbers + 0.0).astype(np.float32).tobytes()
