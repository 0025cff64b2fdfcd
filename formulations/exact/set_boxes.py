"""Boxes of sets, each with cubic lower bounds on the infections in its sets. docs/formulation.md has the proof."""

from __future__ import annotations

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.cumulative import corner
from regionopt.formulations.certificate.network import Network
from regionopt.formulations.exact.expansion import expand
from regionopt.formulations.exact.masks import members_of
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.work import require_memory
from regionopt.model import ROUNDING
from regionopt.support.arrays import Floats, Ints

# The degree of the minorants.
_DEGREE = 3
# The work of bounding a box, in simulations of an average set: for its corners, and for each bounded sum.
_CORNER_SIMULATIONS = 10
_SUM_SIMULATIONS = 5
# The further work for each of these, whatever the size of the country.
_FIXED_WORK = 120_000


@cache
def monomials(size: int) -> Ints:
    """The products of at most three of ``size`` binary variables, as bit masks in rising order."""
    bits = [1 << variable for variable in range(size)]
    return np.sort([sum(factors) for degree in range(_DEGREE + 1) for factors in combinations(bits, degree)])


class SetBox(NamedTuple):
    """The sets that hold all of the mask ``inside``, any of the ``free`` elements, and no others.

    Attributes:
        minorants: for each bounded sum, a polynomial that is at most that sum in each of the sets. Its variables say
            which free elements the set holds, and its coefficients, none negative, are those of their ``monomials``.
        is_tight: whether the minorants come from this box's own corners, and not from those of a larger one.
    """

    inside: int
    free: Ints
    minorants: Floats
    is_tight: bool

    @classmethod
    def unbounded(cls, inside: int, free: Ints, sum_count: int) -> SetBox:
        """A box whose minorants are 0. That is tight if there are no sums to bound."""
        return cls(inside, free, np.zeros((sum_count, len(monomials(len(free))))), is_tight=sum_count == 0)

    def sets(self) -> Ints:
        """The masks of all its sets, but for the empty one."""
        chosen = members_of(np.arange(2 ** len(self.free)), len(self.free))
        sets = self.inside + chosen @ (1 << self.free)
        return np.asarray(sets[sets > 0])

    def halves(self) -> list[SetBox]:
        """The boxes without and with the first free element."""
        terms = monomials(len(self.free))
        has_first = terms & 1 == 1
        without = np.ascontiguousarray(self.minorants[:, ~has_first])
        joined = without.copy()
        joined[:, np.searchsorted(terms[~has_first], terms[has_first] - 1)] += self.minorants[:, has_first]
        is_tight = len(self.minorants) == 0
        return [
            SetBox(self.inside, self.free[1:], without, is_tight),
            SetBox(self.inside | 1 << int(self.free[0]), self.free[1:], joined, is_tight),
        ]


class InfectionBounds:
    """Bounds the *sums*: all infections, and the positive and the negative part of each weighted sum of them.

    Attributes:
        importance: by sum and area, its weight, which is never negative. There are no sums if no quantity needs them.
        on_sums: by sum and quantity, the coefficient.
        box_work: the work of ``tightened``.
    """

    def __init__(self, model: Partitioning) -> None:
        coarse = model.coarse
        self._coarse = coarse
        require_memory(len(coarse.weighted) * coarse.problem.dynamics.steps * len(coarse.subregions.labels))
        weights = np.vstack([np.ones(len(coarse.subregions.labels)), coarse.weighted.matrix.toarray()])
        parts = np.vstack([weights.clip(min=0), (-weights).clip(min=0)])
        on_parts = np.vstack([model.on_simulated, -model.on_simulated])
        is_needed = np.asarray(parts.any(axis=1) & on_parts.any(axis=1))
        is_needed[0] = is_needed.any()
        self.importance = parts[is_needed]
        self.on_sums = on_parts[is_needed]
        self._network = Network(coarse.problem)
        first, second, _ = coarse.problem.country.pairs
        self._pair_cell = coarse.subregions.labels[first] * coarse.size + coarse.subregions.labels[second]
        self._susceptible = np.bincount(coarse.subregions.labels, coarse.problem.state.susceptible)
        simulations = _CORNER_SIMULATIONS + _SUM_SIMULATIONS * len(self.importance)
        self.box_work = simulations * model.simulation_work + _FIXED_WORK * (1 + len(self.importance))

    @property
    def min_sums(self) -> Floats:
        """By sum and sub-region, a lower bound on its part of that sum in any region."""
        coarse = self._coarse
        is_inside = np.eye(coarse.size, dtype=bool).ravel()[self._pair_cell]
        infections = corner(self._network, is_inside).infections * (1 - ROUNDING)
        return np.asarray((self.importance * infections) @ np.eye(coarse.size)[coarse.subregions.labels])

    def priced(self, weights: Floats) -> tuple[Floats, Floats]:
        """A cost for each sum and a reward for each sub-region, none negative, for these ``weights`` of the quantities.

        What a region's infections add to the weighted quantities is at most its rewards less the costs of its sums.
        """
        prices = self.on_sums @ weights
        if not len(prices):
            return prices, np.zeros(self._coarse.size)
        # A rewarded sum is at most a multiple of the first, which is all infections, and so at most the susceptible.
        on_total = prices[0] + prices[1:].clip(min=0) @ self.importance[1:].max(axis=1)
        costs = np.append(-on_total, -prices[1:]).clip(min=0)
        return costs, np.asarray(max(on_total, 0.0) * self._susceptible)

    def tightened(self, box: SetBox) -> SetBox:
        """The box with minorants from its own corners. The element with the most in second-order terms is put first."""
        size = len(box.free)
        # Each free sub-region is a group. Those inside share the next, and those outside are in none.
        group = np.where(box.inside >> np.arange(self._coarse.size) & 1, size, size + 1)
        group[box.free] = np.arange(size)
        # Long, explosive epidemics overflow the derivatives; such numbers make no bound.
        with np.errstate(over="ignore", invalid="ignore"):
            terms = self._terms(group, size + 1)
        terms[~np.isfinite(terms)] = 0.0
        second_order = terms[0, :-1, :-1, :-1]
        involvement = second_order.sum(axis=(1, 2)) + second_order.sum(axis=(0, 2)) + second_order.sum(axis=(0, 1))
        order = np.argsort(-involvement[:size], kind="stable")

        # Those inside are in every set, so like the last index they have no variable.
        bits = np.append(1 << np.argsort(order), [0, 0])
        position = np.searchsorted(monomials(size), bits[:, None, None] | bits[:, None] | bits).ravel()
        minorants = np.stack([np.bincount(position, by_groups.ravel()) for by_groups in terms])
        return SetBox(box.inside, box.free[order], np.asarray(minorants * (1 - ROUNDING)), is_tight=True)

    def _terms(self, group: Ints, count: int) -> Floats:
        """By sum and three groups, what it gains at least if a set holds them all. The last index stands for none."""
        in_box = np.outer(group < count, group < count)
        is_possible = in_box.ravel()[self._pair_cell]
        is_sure = (in_box & (group[:, None] == group)).ravel()[self._pair_cell]
        low = corner(self._network, is_sure)
        high = corner(self._network, is_possible)
        between = self._network.dynamics(is_possible & ~is_sure).graph
        by_area = group[self._coarse.subregions.labels]
        expansion = expand(low, high, between, by_area, count, self.importance)
        terms = np.zeros((len(self.importance), count + 1, count + 1, count + 1))
        terms[:, :-1, -1, -1] = (self.importance * low.infections) @ (by_area[:, None] == np.arange(count))
        terms[:, :-1, :-1, -1] = expansion.first
        terms[:, :-1, :-1, :-1] = expansion.second
        return terms
