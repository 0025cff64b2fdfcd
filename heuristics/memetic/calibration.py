"""Finding the shadow prices of caps and floors, before any child is bred."""

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.repair import repair_quickly
from regionopt.support.arrays import Ints

# The number of steps for one shadow price.
_BISECTION_STEPS = 7
# One price moves the limits of the others, so several take this many times as many steps, which shrink more slowly.
_SLOWDOWN_FOR_SEVERAL = 2
# A price is multiplied or divided by a factor, which starts here and grows until the price is bracketed.
_INITIAL_FACTOR = 1.5
_FACTOR_GROWTH = 1.3
# Under a time limit, the share of the time left over which the steps are spread.
_TIME_SHARE = 0.5
# Calibrated prices are nearly right, so they rise by at most this factor in a round of the repair that follows.
_MAX_REPAIR_INCREASE = 1.3


def calibrate(search: LocalSearch, labels: Ints) -> Solution:
    """Bisect the logarithms of all shadow prices of ``search.manager`` at once.

    Returns the last local optimum, which under a time limit is repaired.
    """
    has_price = search.manager.has_shadow_price
    slowdown = 1 if np.count_nonzero(has_price) == 1 else _SLOWDOWN_FOR_SEVERAL
    shrinkage = 0.5 ** (1 / slowdown)
    factors = np.where(has_price, _INITIAL_FACTOR, 1.0)
    was_violated = np.zeros(len(has_price), dtype=bool)
    was_met = np.zeros(len(has_price), dtype=bool)
    clock = search.clock.portion(_TIME_SHARE)
    solution = search.start_from(labels)
    step_count = slowdown * _BISECTION_STEPS
    for step in range(step_count):
        if clock.expired:
            break
        search.reweight(search.manager.weights())
        # Prices swing widely in the first steps, so all steps with blocks alone do better than a few with clusters.
        is_ahead = not clock.limited or clock.elapsed < clock.limit * step / step_count
        solution = search.leiden(solution, rounds=1 if is_ahead else 0)
        was_violated |= solution.violated
        was_met |= ~solution.violated
        is_bracketed = was_violated & was_met
        factors = np.where(is_bracketed, factors**shrinkage, _FACTOR_GROWTH * factors)
        factors[~has_price] = 1.0
        search.manager = search.manager.scaled(np.where(solution.violated, factors, 1 / factors))
    if clock.limited:
        # The limit may end the first child before its repair, and the child then falls back on its start.
        calibrated = search.manager
        solution = repair_quickly(search, solution, _MAX_REPAIR_INCREASE)
        search.manager = calibrated
    return solution
