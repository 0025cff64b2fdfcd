"""Prices for the quantities: the Lagrangian multipliers of a local model's hard and soft constraints.

For any prices π, no division has π · quantities above some limit. That *price cut* holds whatever the own variables
are, and with the right multipliers it is nearly as strong as the constraints themselves. So a cut that is found under
one choice of the integers bounds the gain of every other choice, which the LP relaxation of a big-M row does not.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from regionopt.formulations.milp.linear import Affine
from regionopt.model import Evaluation
from regionopt.plugin.decomposition.division_pool import DivisionPool
from regionopt.plugin.decomposition.local_model import LocalModel, rounded_key
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# The effort of a search under prices, as a share of the user's. With no rows to meet, it needs little.
_PRICING_EFFORT = 0.03
_MAX_SEARCHES = 12
# A multiplier is multiplied or divided by e to the power of its step size. That starts at the first value, or at the
# second if the same row has been priced before, and the multiplier has converged below the third.
_FIRST_STEP_SIZE = 1.2
_WARM_STEP_SIZE = 0.25
_MIN_STEP_SIZE = 0.1
# The factors on a step size while its multiplier keeps its direction, and when it reverses.
_STEP_GROWTH = 1.2
_STEP_REDUCTION = 0.5
# A row whose price is below this share of all prices is dropped, unless it is violated.
_NEGLIGIBLE_SHARE = 1e-3


class _PricedRows(NamedTuple):
    """``constants`` + ``matrix`` @ quantities ≥ 0, each scaled to a spread of 1, with its ``max_multipliers``."""

    constants: Floats
    matrix: Floats
    max_multipliers: Floats

    @classmethod
    def of(cls, model: LocalModel, spread: Floats) -> _PricedRows:
        functions = [function for function in (*model.hinges, *model.cuts) if function.slopes.any()]
        matrix = np.reshape([function.slopes for function in functions], (len(functions), len(spread)))
        constants = np.array([function.constant for function in functions])
        row_spreads = np.abs(matrix) @ spread
        is_hinge = np.arange(len(functions)) < sum(hinge.slopes.any() for hinge in model.hinges)
        return cls(constants / row_spreads, matrix / row_spreads[:, None], np.where(is_hinge, row_spreads, math.inf))

    def lagrangian(self, linear: Affine, multipliers: Floats) -> Affine:
        constant = linear.constant + float(multipliers @ self.constants)
        return Affine(constant, linear.slopes + multipliers @ self.matrix)


class Pricing:
    """Finds prices by searches with no rows. Each multiplier rises while its row is violated, and else falls.

    Attributes:
        found: the prices so far.
    """

    def __init__(self, pool: DivisionPool) -> None:
        self.found: list[Floats] = []
        self._pool = pool
        self._priced_models: set[Hashable] = set()
        self._table = pool.incumbent.recourse.table
        self._multipliers: dict[bytes, float] = {}  # The last of each row, by its direction.
        spread = np.ptp(self._table.open_and_closed_values(), axis=0)
        self._spread = np.where(spread > 0, spread, self._table.span)

    def best_under(self, prices: Floats) -> Evaluation:
        """The known division that maximises ``prices`` @ quantities."""
        known = self._pool.quantities
        return max(known, key=lambda evaluation: prices @ known[evaluation])

    def estimated_limit(self, prices: Floats) -> float:
        """The limit of a price cut, if no division were better than the known ones."""
        return float(prices @ self._pool.quantities[self.best_under(prices)])

    def add(self, model: LocalModel, cutoff: float, clock: Clock) -> None:
        """Find the prices whose cut allows the least gain under the ``model``, or no more than the ``cutoff``."""
        if not self._pool.quantities or model.signature() in self._priced_models:
            return
        self._priced_models.add(model.signature())
        rows = _PricedRows.of(model, self._spread)

        def dual_value(multipliers: Floats) -> float:
            lagrangian = rows.lagrangian(model.linear, multipliers)
            return lagrangian.constant + self.estimated_limit(lagrangian.slopes)

        tried = []
        with suppress(InfeasibleError):
            for multipliers in islice(self._multiplier_sequence(model.linear, rows, clock), _MAX_SEARCHES):
                tried.append(multipliers)
                if dual_value(multipliers) <= cutoff:
                    break
        if not tried:
            return
        best = min(tried, key=dual_value)
        self._multipliers |= dict(zip(map(rounded_key, rows.matrix), best.tolist(), strict=True))
        prices = rows.lagrangian(model.linear, best).slopes
        is_new = rounded_key(prices) not in map(rounded_key, self.found)
        if prices.any() and is_new:
            self.found.append(prices)

    def _multiplier_sequence(self, linear: Affine, rows: _PricedRows, clock: Clock) -> Iterator[Floats]:
        """Multipliers, each after a search under them, until their step sizes are small."""
        gain_spread = float(np.abs(linear.slopes) @ self._spread) or 1.0
        earlier = np.array([self._multipliers.get(rounded_key(row), 0.0) for row in rows.matrix])
        multipliers = np.where(earlier > 0, earlier, gain_spread / max(len(earlier), 1))
        step_sizes = np.where(earlier > 0, _WARM_STEP_SIZE, _FIRST_STEP_SIZE)
        directions = np.zeros(len(earlier))
        while not clock.expired:
            multipliers = np.minimum(multipliers, rows.max_multipliers)
            negligible = (multipliers < _NEGLIGIBLE_SHARE * gain_spread) & (directions < 0)
            used = np.where(negligible, 0.0, multipliers)
            values = self._search(rows.lagrangian(linear, used).slopes, clock)
            yield used

            violated = rows.constants + rows.matrix @ values < 0
            new_directions = np.where(violated, 1.0, -1.0)
            step_sizes[new_directions == directions] *= _STEP_GROWTH
            step_sizes[new_directions == -directions] *= _STEP_REDUCTION
            step_sizes = np.minimum(step_sizes, _FIRST_STEP_SIZE)
            directions = new_directions
            at_limit = np.where(violated, multipliers == rows.max_multipliers, negligible)
            if (at_limit | (step_sizes < _MIN_STEP_SIZE)).all():
                return
            multipliers = np.where(at_limit, multipliers, multipliers * np.exp(directions * step_sizes))

    def _search(self, prices: Floats, clock: Clock) -> Floats:
        """The quantities of the best division found at these prices."""
        starts = [self.best_under(prices).division]
        found = self._pool.search(LocalModel(Affine(0.0, prices)), starts, _PRICING_EFFORT, clock)
        return self._pool.quantities[found]
