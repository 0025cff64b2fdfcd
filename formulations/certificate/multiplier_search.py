"""Choose the multipliers, by a descent on the simulator with pairs that may be partly open.

Nothing here needs to be right: any multipliers give a valid bound, and good ones give a tight one.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.gradient import pair_prices, sensitivities
from regionopt.formulations.certificate.network import Box, PairVariables
from regionopt.formulations.certificate.outcomes import Outcomes
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.triangles import Triangles
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock


class Multipliers(NamedTuple):
    """Trips per infection, each variable's trips shifted by the triangles, and a point near the best under both."""

    gamma: float
    gains: Floats
    point: Floats


def search_multipliers(variables: PairVariables, box: Box, outcomes: Outcomes, clock: Clock) -> Multipliers:
    """Take projected gradient steps until the point rests, or the steps or the time run out."""
    network, trips = variables.network, variables.trips
    pairs = network.problem.country.pairs
    triangles, rate, point = Triangles(variables), _ExchangeRate(outcomes), box.sure + box.free / 2
    for step in range(1, int(np.clip(PARAMS.search_work // len(pairs[0]), *PARAMS.search_steps)) + 1):
        if clock.expired:
            break
        found = sensitivities(network.dynamics(variables.spread(point)))
        change = rate.update(float((trips * (1 - point)).sum()), float(found.infections.sum()))
        # Unlike clip, fmin also replaces the NaN that an overflow leaves.
        harm = np.fmin(rate.gamma * variables.summed(pair_prices(found, *pairs))[0], 1e6 * trips).clip(min=0.0)
        searching = step % PARAMS.separation_interval == 0
        if searching and not clock.expired:
            triangles.renew(point)
        ease, before = 1 / (trips + harm), point
        point = triangles.project(point + ease * (trips - harm), ease, box)
        if searching and max(change, np.abs(point - before).max(initial=0.0)) < PARAMS.at_rest:
            break
    return Multipliers(rate.gamma, trips + PARAMS.damping * triangles.shifts, point)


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
