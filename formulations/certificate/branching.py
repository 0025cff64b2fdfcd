"""Bound the cost in a box, and split the weakest box on its most doubtful choice while that pays (step 7)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.multiplier_search import guess_multipliers
from regionopt.formulations.certificate.network import Box, Choices
from regionopt.formulations.certificate.outcomes import Outcomes
from regionopt.formulations.certificate.subgradient import cost_bounds
from regionopt.formulations.certificate.workers import Crew
from regionopt.support.arrays import Floats

# A gap this small ends all work, and one this small is not worth a split.
_NEGLIGIBLE_GAP, _SMALL_GAP = 1e-5, 5e-3
_MOST_SPLITS = 2
# The splits times the pairs of areas stay below this.
_WORK = 60_000
# A split that closes less than this share of the gap is the last.
_STALLED = 0.05
# Under a time limit, the multipliers may take this share of what is left.
_GUIDE_SHARE = 0.4


class _Leaf(NamedTuple):
    """No feasible division in ``box`` costs less than ``cost``. ``point`` is where the best may lie."""

    cost: float
    box: Box
    point: Floats


def lowest_costs(choices: Choices, outcomes: Outcomes, known: float, crew: Crew) -> Iterator[float]:
    """Ever higher numbers that no feasible division's cost lies below. One division costs ``known``."""

    def refined(leaf: _Leaf, crew: Crew) -> Iterator[_Leaf]:
        yield leaf
        if leaf.cost >= (1 - _NEGLIGIBLE_GAP) * known:
            return
        guess = guess_multipliers(choices, leaf.box, outcomes, crew.clock.portion(_GUIDE_SHARE))
        for level in cost_bounds(choices, leaf.box, guess, crew):
            leaf = _Leaf(max(leaf.cost, outcomes.lowest_cost(guess.gamma, level)), leaf.box, guess.point)
            yield leaf
            if leaf.cost >= (1 - _NEGLIGIBLE_GAP) * known:
                return

    for root in refined(_Leaf(outcomes.lowest_cost(), choices.box, np.zeros(len(choices))), crew):
        yield root.cost
    leaves = [root]
    for _ in range(min(_MOST_SPLITS, _WORK // len(choices.network.problem.country.pairs[0]))):
        weakest, *others = leaves
        doubt = choices.trips * weakest.point * (1 - weakest.point)
        if weakest.cost >= (1 - _SMALL_GAP) * known or not doubt.any():
            return
        halves = [weakest._replace(box=half) for half in weakest.box.split(int(doubt.argmax()))]
        halves = crew.each(lambda half: list(refined(half, crew.member()))[-1], halves)
        leaves = sorted(others + halves, key=lambda leaf: leaf.cost)
        yield leaves[0].cost
        if min(half.cost for half in halves) - weakest.cost < _STALLED * (known - weakest.cost):
            return
