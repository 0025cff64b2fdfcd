"""Boxes of sets, each with quadratic lower bounds on the infections in its sets. docs/formulation.md has the proof."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.cumulative import Corner, corner, inflow_prices, pair_effects
from regionopt.formulations.certificate.network import Network
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.model import ROUNDING
from regionopt.support.arrays import Bools, Floats, Ints

# The work of bounding a box, in simulations of an average set: for its corners, and for each bounded sum.
_CORNER_SIMULATIONS = 5
_SUM_SIMULATIONS = 5
# The further work for each of these, whatever the size of the country.
_FIXED_WORK = 120_000


class SetBox(NamedTuple):
    """The sets that hold all of the mask ``inside``, any of the ``free`` elements, and no others.

    Attributes:
        minorants: by corner and bounded sum, a symmetric quadratic form that is at most that sum in each of the sets.
            It runs over the free elements, with their own terms on the diagonal, and its constant in a last corner.
        is_tight: whether the minorants come from this box's own corners, and not from those of a larger one.
    """

    inside: int
    free: Ints
    minorants: Floats
    is_tight: bool

    @classmethod
    def unbounded(cls, inside: int, free: Ints, sum_count: int) -> SetBox:
        """A box whose only minorant is 0. That is tight if there are no sums to bound."""
        return cls(inside, free, np.zeros((1, sum_count, len(free) + 1, len(free) + 1)), is_tight=sum_count == 0)

    def halves(self) -> list[SetBox]:
        """The boxes without and with the first free element."""
        without = self.minorants[:, :, 1:, 1:].copy()
        joined = without.copy()
        slots = np.arange(len(self.free))
        joined[:, :, slots, slots] += np.roll(self.minorants[:, :, 0, :-1], -1, axis=-1)
        is_tight = self.minorants.size == 0
        return [
            SetBox(self.inside, self.free[1:], without, is_tight),
            SetBox(self.inside | 1 << int(self.free[0]), self.free[1:], joined, is_tight),
        ]


class InfectionBounds:
    """Bounds the *sums*: all infections, and the positive and the negative part of each weighted sum of them.

    Attributes:
        importance: by sum and area, its weight, which is never negative. There are no sums if no quantity needs them.
        box_work: the work of ``tightened``.
    """

    def __init__(self, model: Partitioning) -> None:
        coarse = model.coarse
        self._coarse = coarse
        weights = np.vstack([np.ones(len(coarse.subregions.labels)), coarse.weighted.matrix.toarray()])
        parts = np.vstack([weights.clip(min=0), (-weights).clip(min=0)])
        on_parts = np.vstack([model.on_simulated, -model.on_simulated])
        is_needed = parts.any(axis=1) & on_parts.any(axis=1)
        is_needed[0] = is_needed.any()
        self.importance = parts[is_needed]
        self._on_sums = on_parts[is_needed]
        self._network = Network(coarse.problem)
        first, second, _ = coarse.problem.country.pairs
        self._pair_cell = coarse.subregions.labels[first] * coarse.size + coarse.subregions.labels[second]
        self._susceptible = np.bincount(coarse.subregions.labels, coarse.problem.state.susceptible)
        simulations = _CORNER_SIMULATIONS + _SUM_SIMULATIONS * len(self.importance)
        self.box_work = simulations * model.simulation_work + _FIXED_WORK * (1 + len(self.importance))

    def priced(self, weights: Floats) -> tuple[Floats, Floats]:
        """A cost for each sum and a reward for each sub-region, none negative, for these ``weights`` of the quantities.

        What a region's infections add to the weighted quantities is at most its rewards less the costs of its sums.
        """
        prices = self._on_sums @ weights
        if not len(prices):
            return prices, np.zeros(self._coarse.size)
        # A rewarded sum is at most a multiple of all infections, and those are at most the susceptible.
        on_total = prices[0] + prices[1:].clip(min=0) @ self.importance[1:].max(axis=1)
        costs = np.append(-on_total, -prices[1:]).clip(min=0)
        return costs, max(on_total, 0.0) * self._susceptible

    def tightened(self, box: SetBox) -> SetBox:
        """The box with minorants from its own corners. The element that separates them most is put first."""
        size = len(box.free)
        # A sub-region's slot is its place among the free ones. Those inside share the next, and those outside the last.
        slot = np.where(box.inside >> np.arange(self._coarse.size) & 1, size, size + 1)
        slot[box.free] = np.arange(size)
        in_box = np.outer(slot <= size, slot <= size)
        is_possible = in_box.ravel()[self._pair_cell]
        is_sure = (in_box & (slot[:, None] == slot)).ravel()[self._pair_cell]
        is_free = is_possible & ~is_sure
        low = corner(self._network, is_sure)
        high = corner(self._network, is_possible)
        to_slots = np.eye(size + 2)[slot, :-1]

        minorants = np.empty((2, len(self.importance), size + 1, size + 1))
        # Long, explosive epidemics overflow the derivatives; such numbers make no bound.
        with np.errstate(over="ignore", invalid="ignore"):
            for position, importance in enumerate(self.importance):
                alone = np.bincount(self._coarse.subregions.labels, importance * low.infections) @ to_slots
                joined = np.bincount(self._coarse.subregions.labels, importance * high.infections) @ to_slots
                least = to_slots.T @ self._effects(low, high, importance, is_free) @ to_slots
                greatest = to_slots.T @ self._effects(high, low, importance, is_free) @ to_slots
                from_above = joined.sum() - greatest.sum() / 2 - alone[:-1].sum()
                minorants[0, position] = _minorant(alone[-1], alone[:-1], least)
                minorants[1, position] = _minorant(from_above, alone[:-1], greatest)
        spread = np.abs(minorants[1] - minorants[0]).sum(axis=(0, 1))[:-1]
        order = np.argsort(-spread, kind="stable")
        slots = np.append(order, size)
        return SetBox(box.inside, box.free[order], np.ascontiguousarray(minorants[:, :, slots][..., slots]), True)

    def _effects(self, own: Corner, opposite: Corner, importance: Floats, is_free: Bools) -> Floats:
        """By two sub-regions, the derivative of a sum by their pair: least at the low corner, greatest at the high."""
        prices = inflow_prices(own.dynamics._replace(importance=importance), opposite.susceptible)
        by_pair = pair_effects(self._network, prices, own.prevalence, is_free)
        size = self._coarse.size
        effects = np.bincount(self._pair_cell, by_pair, size * size).reshape(size, size)
        return np.asarray(effects + effects.T)


def _minorant(constant: float, alone: Floats, effects: Floats) -> Floats:
    """The form of ``constant`` + Σ alone + Σ effects over a set's pairs, where the last slot is always in the set."""
    form = np.zeros_like(effects)
    form[:-1, :-1] = effects[:-1, :-1] + np.diag(alone + effects[-1, :-1])
    form[-1, -1] = constant - ROUNDING * (abs(constant) + form.sum())
    return form if np.isfinite(form).all() else np.zeros_like(form)
