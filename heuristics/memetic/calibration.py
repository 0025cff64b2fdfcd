"""Finding the shadow prices of caps and floors, before any child is bred."""

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.support.arrays import Ints


def calibrate(search: LocalSearch, labels: Ints) -> Solution:
    """Bisect all prices of ``search.manager`` side by side, from a division. Returns where that ends."""
    shadowed, params = search.manager.shadowed, search.manager.params
    solution, steps = search.start_from(labels), np.where(shadowed, params.first_step, 1.0)
    over = under = np.zeros(len(shadowed), dtype=bool)
    # One price moves the others' limits, so among several the steps shrink half as fast.
    pace = min(2, int(shadowed.sum()))
    for _ in range(pace * params.calibration_steps):
        search.reweight(search.manager.lenient(1.0, 0.0))
        solution = search.leiden(solution, 1)
        over, under = over | solution.violated, under | ~solution.violated
        steps = np.where(over & under, steps ** (0.5 ** (1 / pace)), np.where(shadowed, params.step_growth * steps, 1))
        search.manager = search.manager.scaled(np.where(solution.violated, steps, 1 / steps))
    return solution
