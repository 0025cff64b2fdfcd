"""Choose the multipliers, by a descent on the simulator with pairs that may be partly open.

Nothing here needs to be right: any multipliers give a valid bound, and good ones give a tight one.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.gradient import pair_prices, sensitivities
from regionopt.formulations.certificate.network import Box, Choices
from regionopt.formulations.certificate.outcomes import Outcomes
from regionopt.formulations.certificate.triangles import Triangles
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock

_FEWEST_STEPS, _MOST_STEPS = 48, 96
# Between those limits, the steps together visit this many pairs.
_WORK = 60_000_000
_STEPS_BETWEEN_SEARCHES = 6
_AT_REST = 1e-3
# Full multipliers leave many choices on a knife edge, where the cuts are weakest.
_TRUST = 0.85


class Guess(NamedTuple):
    """Trips per infection, each choice's trips shifted by the triangles, and a point near the best under both."""

    gamma: float
    gains: Floats
    point: Floats


def guess_multipliers(choices: Choices, box: Box, outcomes: Outcomes, clock: Clock) -> Guess:
    """Take projected gradient steps until the point rests, or the steps or the time run out."""
    network, trips = choices.network, choices.trips
    pairs = network.problem.country.pairs
    triangles, rate, point = Triangles(choices), _ExchangeRate(outcomes), box.sure + box.free / 2
    for step in range(1, int(np.clip(_WORK // len(pairs[0]), _FEWEST_STEPS, _MOST_STEPS)) + 1):
        if clock.expired:
            break
        found = sensitivities(network.dynamics(choices.spread(point)))
        change = rate.update(float((trips * (1 - point)).sum()), float(found.infections.sum()))
        # Unlike clip, fmin also replaces the NaN that an overflow leaves.
        harm = np.fmin(rate.gamma * choices.summed(pair_prices(found, *pairs))[0], 1e6 * trips).clip(min=0.0)
        searching = step % _STEPS_BETWEEN_SEARCHES == 0
        if searching and not clock.expired:
            triangles.renew(point)
        ease, before = 1 / (trips + harm), point
        point = triangles.project(point + ease * (trips - harm), ease, box)
        if searching and max(change, np.abs(point - before).max(initial=0.0)) < _AT_REST:
            break
    return Guess(rate.gamma, trips + _TRUST * triangles.shifts, point)


class _ExchangeRate:
    """The objective's γ, or the nearest one at which the best point keeps to the cap and the floor."""

    _RANGE, _LONGEST_STRIDE = 1e6, 0.5

    def __init__(self, outcomes: Outcomes) -> None:
        self._outcomes, self._stride, self._direction = outcomes, self._LONGEST_STRIDE, 0.0
        wanted, typical = outcomes.gamma, outcomes.typical_gamma
        self.gamma = wanted if 0 < wanted < math.inf else typical
        self._lowest, self._highest = min(self.gamma, typical / self._RANGE), max(self.gamma, typical * self._RANGE)

    def update(self, lost: float, infections: float) -> float:
        """Move γ after seeing a point's outcome, and return the relative size of the move."""
        outcomes, before = self._outcomes, self.gamma
        if infections > outcomes.most_infections:
            goal = self._highest
        elif lost > outcomes.most_lost:
            goal = self._lowest
        else:
            goal = min(max(outcomes.gamma, self._lowest), self._highest)
        direction = float(np.sign(goal - before))
        self._stride = min(self._LONGEST_STRIDE, self._stride * (0.5 if direction * self._direction < 0 else 1.05))
        self._direction = direction
        self.gamma = min(max(goal, before / (1 + self._stride)), before * (1 + self._stride))
        return abs(self.gamma / before - 1)
