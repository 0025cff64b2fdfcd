"""Column generation on the set partitioning's LP relaxation. The LP proposes prices, and pricing proves a bound."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.masks import members_of
from regionopt.formulations.exact.partitioning import GAIN, Partitioning
from regionopt.formulations.exact.pricing import Pricer, Prices
from regionopt.formulations.exact.work import Work
from regionopt.formulations.milp.highs import HighsModel
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Floats, Ints

# The cost of violating a row by its typical size, relative to the typical gain.
_PENALTY = 30.0
# The LP may miss an element's row by this much at no cost. Of all optimal duals, that selects ones near the last.
_PERTURBATION = 1e-5
# A violation of more than this share of a row's typical size makes the LP's solution infeasible.
_MAX_VIOLATION = 1e-6
# A set improves the LP if its reduced gain exceeds this share of the typical gain.
_MIN_IMPROVEMENT = 1e-11
# It must also exceed this multiple of the highest reduced gain among the LP's own sets, which is the duals' error.
_DUAL_ERROR_FACTOR = 2
# A bound is raised by this share of the magnitude of its terms, for rounding.
_BOUND_ROUNDING = 1e-13
# The LP starts with this many sets for each of its rows, and a round adds at most so many.
_FIRST_SETS_PER_ROW = 4
_NEW_SETS_PER_ROW = 2
# HiGHS sees the gain in this share of its typical size, so that its absolute tolerance is negligible.
_COST_UNIT = 1e-4
# The work of a round's LP: once, and for each of its coefficients.
_LP_WORK = 700_000
_COEFFICIENT_WORK = 150


class Relaxed(NamedTuple):
    """The outcome of column generation.

    Attributes:
        bound: no feasible partition gains more than this, less the *losses* of its sets. A set's loss is its reduced
            gain under ``prices``, negated, or 0 if that is more.
        sets, shares: the LP's solution.
        is_feasible: whether that meets the rows.
    """

    prices: Prices
    bound: float
    sets: Ints
    shares: Floats
    is_feasible: bool


class Master:
    """Solves the LP under any branching decisions.

    Attributes:
        units: the typical size of each quantity.
    """

    def __init__(self, model: Partitioning, pricer: Pricer, work: Work) -> None:
        self._model = model
        self._pricer = pricer
        self._work = work
        whole = model.quantities(np.array([2**model.coarse.size - 1]), work)[0]
        on_pairs = np.abs(model.on_pairs).sum(axis=0) + np.abs(model.on_products).sum(axis=0)
        sizes = np.max([np.abs(model.singles).sum(axis=0), np.abs(whole), on_pairs], axis=0)
        sizes[GAIN] += sizes[model.soft].sum()
        self.units = np.where(sizes > 0, sizes, 1.0)

    def first_prices(self, gain: float) -> Prices:
        """Duals that share the ``gain`` of a partition: each sub-region's own, and the rest by trips."""
        model = self._model
        duals = model.singles[:, GAIN].copy()
        trips = model.coarse.square(model.coarse.mobility.slopes, 0.0).sum(axis=1)
        if math.isfinite(gain) and trips.any():
            duals += (gain - model.constants[GAIN] - duals.sum()) * trips / trips.sum()
        weights = np.zeros(len(self.units))
        weights[GAIN] = 1.0
        return Prices(weights, np.pad(duals, (0, model.size - len(duals))))

    def relax(self, decisions: Decisions, near: Prices, cutoff: float) -> Relaxed:
        """Generate columns until none improves the LP, or none can lift the bound above ``cutoff``.

        Rows may be violated at a penalty, which keeps the bound valid.
        """
        return self._generate(decisions, near, cutoff, gain_weight=1.0)

    def proves_infeasible(self, decisions: Decisions) -> bool:
        """Farkas pricing: with a gain of 0, the bound is negative only if no partition is feasible."""
        zero_prices = Prices(np.zeros(len(self.units)), np.zeros(self._model.size))
        cutoff = -_MIN_IMPROVEMENT * self.units[GAIN]
        return self._generate(decisions, zero_prices, cutoff, gain_weight=0.0).bound < 0

    def _generate(self, decisions: Decisions, near: Prices, cutoff: float, gain_weight: float) -> Relaxed:
        pool = self._pricer.pool
        lp = _RestrictedLp(self._model, self.units, near, gain_weight)
        outside = np.flatnonzero(decisions.admit(pool.sets))
        gains = pool.reduced_gains(near, outside)
        entering = _highest(gains, _FIRST_SETS_PER_ROW * lp.row_count)
        while True:
            lp.add(pool.sets[outside[entering]], pool.quantities[outside[entering]])
            outside = np.delete(outside, entering)
            relaxed = lp.solve(self._work)
            if gain_weight == 0 and relaxed.is_feasible:
                return relaxed
            prices = relaxed.prices
            min_gain = max(_MIN_IMPROVEMENT * self.units[GAIN], _DUAL_ERROR_FACTOR * lp.max_reduced_gain(prices))
            # One more than the number of sets keeps the bound below the cutoff despite rounding.
            threshold = max(min_gain, (cutoff - self._bound(prices, 0.0)) / (self._model.max_sets + 1))
            gains = pool.reduced_gains(prices, outside)
            if not (gains > threshold).any():
                known = len(pool)
                if not self._pricer.find_improving(prices, decisions, threshold):
                    return relaxed._replace(bound=self._bound(prices, threshold))
                outside = np.append(outside, known + np.flatnonzero(decisions.admit(pool.sets[known:])))
                gains = pool.reduced_gains(prices, outside)
            entering = _highest(gains, min(_NEW_SETS_PER_ROW * lp.row_count, int((gains > threshold).sum())))

    def _bound(self, prices: Prices, max_reduced_gain: float) -> float:
        model = self._model
        weights, duals = prices
        magnitude = np.abs(duals).sum() + weights @ (self.units + np.abs(model.constants))
        base = weights @ model.constants + duals.sum()
        return float(base + model.max_sets * max_reduced_gain + _BOUND_ROUNDING * magnitude)


def _highest(values: Floats, count: int) -> Ints:
    """The positions of the ``count`` highest values."""
    if count >= len(values):
        return np.arange(len(values))
    return np.sort(np.argpartition(-values, count)[:count])


class _RestrictedLp:
    """The LP over some sets, with each quantity in its unit and the duals measured from those of ``near``.

    It has a row for each element and each slack. Its first columns are the rows' violations, and the perturbations.
    """

    def __init__(self, model: Partitioning, units: Floats, near: Prices, gain_weight: float) -> None:
        self._model = model
        self._units = units
        self._near = near
        self._gain_weight = gain_weight
        self._sets = np.empty(0, np.int64)
        self._quantities = np.empty((0, len(units)))
        size = model.size
        self.row_count = size + len(units) - 1

        # By quantity, the highest weight that a slack may get. That of a soft one is the cost of its shortfall.
        self._max_weights = _PENALTY * units[GAIN] / units
        self._max_weights[model.soft] = gain_weight
        penalties = np.append(np.full(size, _PENALTY), (self._max_weights * units / units[GAIN])[1:])
        self._costs = np.append(-penalties, np.zeros(size))
        self._highs = HighsModel(as_written=True)
        lower = np.append(np.zeros(self.row_count), np.full(size, -_PERTURBATION))
        upper = np.append(np.full(self.row_count, math.inf), np.full(size, _PERTURBATION))
        self._highs.add_columns(lower, upper, np.zeros(len(lower), dtype=bool))
        matrix = np.hstack([np.eye(self.row_count), np.eye(self.row_count, size)])
        row_lower = np.append(np.ones(size), -(model.constants / units)[1:])
        row_upper = np.append(np.ones(size), np.full(len(units) - 1, math.inf))
        self._highs.add_rows(LinearRows.of(matrix, row_lower, row_upper))

    def add(self, sets: Ints, quantities: Floats) -> None:
        """Add a column for each set."""
        members = members_of(sets, self._model.size)
        self._sets = np.append(self._sets, sets)
        self._quantities = np.vstack([self._quantities, quantities])
        gains = self._gain_weight * quantities[:, GAIN] - members @ self._near.duals
        self._costs = np.append(self._costs, gains / self._units[GAIN])
        self._highs.extend_rows(sparse.csr_array(np.hstack([members, (quantities / self._units)[:, 1:]])))

    def solve(self, work: Work) -> Relaxed:
        """The solution and its prices, with no bound yet. If HiGHS fails, any prices are still valid."""
        self._highs.maximise(self._costs, unit=_COST_UNIT)
        answer = self._highs.relax(work.clock)
        work.spend(_LP_WORK + _COEFFICIENT_WORK * self.row_count * len(self._costs))
        if answer.point is None:
            return Relaxed(self._near, math.inf, self._sets, np.zeros(len(self._sets)), is_feasible=False)
        model = self._model
        on_elements, on_slacks = np.split(self._highs.duals() * self._units[GAIN], [model.size])
        weights = np.append(self._gain_weight, (-on_slacks / self._units[1:]).clip(0, self._max_weights[1:]))
        prices = Prices(weights, self._near.duals + on_elements)
        violations = answer.point[: model.size + model.hard.stop - 1]
        shares = answer.point[self.row_count + model.size :]
        return Relaxed(prices, math.inf, self._sets, shares, bool((violations <= _MAX_VIOLATION).all()))

    def max_reduced_gain(self, prices: Prices) -> float:
        """The highest among the LP's sets, or 0."""
        return float(prices.reduced_gains(self._sets, self._quantities).max(initial=0.0))
