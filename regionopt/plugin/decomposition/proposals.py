"""Outer approximation over the own integers, for models whose LP relaxation is weak, as with big-M rows.

The outer model proposes the integers that promise most under the price cuts so far. Each proposal gives one more cut,
and a search if it still promises a better solution under that cut. The cuts' limits are estimates here.
"""

import math
from typing import Any

from regionopt.plugin.decomposition.branch_and_bound import Master
from regionopt.plugin.decomposition.outer_model import OuterModel
from regionopt.plugin.decomposition.pricing import Pricing
from regionopt.support.clock import Clock

# The proposals at effort 1, and at any effort. After the second number, the cuts must be no weaker than the LP.
_PROPOSALS = 20
_MIN_PROPOSALS = 4
# The cuts are weaker than the LP if they promise more than it by this share of what it promises beyond the cutoff.
_WEAKNESS_MARGIN = 0.05


def propose_integers(master: Master[Any], pricing: Pricing, lp_gain: float, effort: float, clock: Clock) -> bool:
    """Try proposals, and say whether branching on the LP, which gains ``lp_gain`` at the root, is still needed."""
    untried = OuterModel(master.recourse)
    proposed: set[bytes] = set()
    while len(proposed) < max(_MIN_PROPOSALS, effort * _PROPOSALS) and not clock.expired:
        answer = _with_estimated_cuts(untried, pricing).solve(clock)
        if answer.bound <= master.cutoff:
            break
        if answer.point is None:
            return True
        ranges = untried.fixed_integers(answer.point)
        is_weaker = answer.bound - lp_gain > _WEAKNESS_MARGIN * (lp_gain - master.cutoff)
        if ranges.lower.tobytes() in proposed or (is_weaker and len(proposed) >= _MIN_PROPOSALS):
            return True
        proposed.add(ranges.lower.tobytes())
        pricing.add(untried.model_at(answer.point, clock), master.cutoff, clock)
        if _with_estimated_cuts(untried, pricing).solve(clock, ranges).bound > master.cutoff:
            master.solve_node(ranges, None, clock)
        untried = untried.excluding(answer.point)
    # Without a solution, only branching can prove that there is none.
    return master.cutoff == -math.inf


def _with_estimated_cuts(outer: OuterModel, pricing: Pricing) -> OuterModel:
    """The limits are taken anew each time, since every search may raise them."""
    for prices in pricing.found:
        outer = outer.with_cut(prices, pricing.estimated_limit(prices))
    return outer
