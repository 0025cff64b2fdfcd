"""Outer approximation over the own integers, for models whose LP relaxation is weak, as with big-M rows.

The outer model proposes its optimal integers under the price cuts so far. Each proposal gives one more cut, and is
searched if its bound still exceeds the cutoff. The cuts' limits, and so these bounds, are estimates here.
"""

import math
from collections.abc import Iterator
from heapq import nlargest
from typing import Any

from regionopt.plugin.decomposition.branch_and_bound import Master
from regionopt.plugin.decomposition.outer_model import OuterModel
from regionopt.plugin.decomposition.pricing import Pricing
from regionopt.plugin.decomposition.program import VariableRanges
from regionopt.support.clock import Clock

# The maximum number of proposals at effort 1.
_MAX_PROPOSALS = 20
# This many are allowed at any effort. Further ones need cuts that are no weaker than the LP.
_MIN_PROPOSALS = 4
# The cuts are weaker than the LP if their bound exceeds its gain by this share of its excess over the cutoff.
_WEAKNESS_MARGIN = 0.05
# At most this many proposals get a second search, at full effort.
_MAX_FINALISTS = 2


class Proposals:
    """Proposes integers to the ``master``, each set once."""

    def __init__(self, master: Master[Any], pricing: Pricing) -> None:
        self._master = master
        self._pricing = pricing
        self._outer = OuterModel(master.recourse)
        self._searched: list[VariableRanges] = []

    def run(self, lp_gain: float, effort: float, clock: Clock) -> bool:
        """Try proposals, and say whether branching on the LP, which gains ``lp_gain`` at the root, is still needed."""
        master = self._master
        untried = self._outer
        proposed: set[bytes] = set()
        while len(proposed) < max(_MIN_PROPOSALS, effort * _MAX_PROPOSALS) and not clock.expired:
            answer = self._with_estimated_cuts(untried).solve(clock)
            if answer.bound <= master.cutoff:
                break
            if answer.point is None:
                return True
            ranges = untried.fixed_integers(answer.point)
            is_weaker = answer.bound - lp_gain > _WEAKNESS_MARGIN * (lp_gain - master.cutoff)
            if ranges.lower.tobytes() in proposed or (is_weaker and len(proposed) >= _MIN_PROPOSALS):
                return True
            proposed.add(ranges.lower.tobytes())
            self._pricing.add(untried.model_at(answer.point, clock), master.cutoff, clock)
            if self._estimated_bound(ranges, clock) > master.cutoff:
                master.solve_node(ranges, None, clock)
                self._searched.append(ranges)
            untried = untried.excluding(answer.point)
        # Without a solution, only branching can prove that there is none.
        return master.cutoff == -math.inf

    def finalists(self, clock: Clock) -> Iterator[VariableRanges]:
        """The searched proposals with the highest estimated bounds, while those exceed the master's cutoff.

        Short searches differ by more than good proposals do, so their results alone would often pick the wrong one.
        """
        bounds = [self._estimated_bound(ranges, clock) for ranges in self._searched if not clock.expired]
        for number in nlargest(_MAX_FINALISTS, range(len(bounds)), key=bounds.__getitem__):
            if bounds[number] > self._master.cutoff and not clock.expired:
                yield self._searched[number]

    def _estimated_bound(self, ranges: VariableRanges, clock: Clock) -> float:
        """The highest gain that the cuts allow within ``ranges``."""
        return self._with_estimated_cuts(self._outer).solve(clock, ranges).bound

    def _with_estimated_cuts(self, outer: OuterModel) -> OuterModel:
        """The limits are taken anew each time, since every search may raise them."""
        for prices in self._pricing.found:
            outer = outer.with_cut(prices, self._pricing.estimated_limit(prices))
        return outer
