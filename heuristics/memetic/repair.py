"""Repair: local search under rising penalties and shadow prices, until the soft constraints hold."""

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.support.arrays import Floats

# In the repair of a child, this many rounds move only blocks. Later ones move clusters too.
_BLOCK_ROUNDS = 2
# After this many rounds, the shadow price of a violated cap on some areas' infections rises by this factor in each.
# Raising it sooner leaves more slack than the child can use up.
_ROUNDS_AT_FIXED_PRICES = 3
_LOCAL_PRICE_INCREASE = 1.5

# A quick repair has up to this many rounds.
_QUICK_ROUNDS = 20
# It moves clusters only after a round that left more than this share of the infeasibility.
_STALLED_SHARE = 0.9
# A shadow price takes a full step if the violation is this share of the row's value, or after this many rounds.
# Where infections are widespread, a slightly higher price closes many areas.
_FULL_STEP_VIOLATION = 0.15
_FULL_STEP_ROUNDS = 6


def repair(search: LocalSearch, solution: Solution) -> Solution:
    """Raise the penalties and search again, until the constraints hold or the rounds are used up.

    The estimate of a move charges a penalty on infections to the areas that move, so it overlooks what a capped group
    imports. Only the shadow price charges that, through the adjoint, and so the price of such a cap rises too.
    """
    manager = search.manager
    for done in range(manager.params.repair_rounds):
        if search.clock.expired or not manager.can_repair(search.weights, solution.violated):
            break
        weights = manager.repair_weights(search.weights, solution.violated)
        is_repriced = solution.violated & manager.is_local_cap
        if done >= _ROUNDS_AT_FIXED_PRICES and is_repriced.any():
            manager = manager.scaled(np.where(is_repriced, _LOCAL_PRICE_INCREASE, 1.0))
            weights = manager.weights(band=search.band)._replace(penalties=weights.penalties)
        search.reweight(weights)
        solution = search.leiden(solution, rounds=0 if done < _BLOCK_ROUNDS else 1)
    return solution


def repair_quickly(search: LocalSearch, solution: Solution, max_price_increase: float) -> Solution:
    """Like ``repair``, but each violated shadow price rises in every round, by up to ``max_price_increase``.

    It takes much less work, and leaves more slack. ``search`` keeps the final prices, and moves no feasible
    solution until it gets new weights.
    """
    has_stalled = False
    for done in range(_QUICK_ROUNDS):
        if search.is_exhausted or solution.feasible:
            break
        penalties = search.manager.repair_weights(search.weights, solution.violated).penalties
        search.manager = search.manager.scaled(max_price_increase ** _step_shares(search.manager, solution, done))
        search.reweight(search.manager.weights(band=search.band)._replace(penalties=penalties), until_feasible=True)
        before = search.manager.infeasibility(solution.violations)
        # While prices still rise by small steps, a stall is no sign that blocks cannot do it.
        awaits_prices = done < _FULL_STEP_ROUNDS and search.manager.has_shadow_price[solution.violated].all()
        solution = search.leiden(solution, rounds=1 if has_stalled and not awaits_prices else 0)
        has_stalled = search.manager.infeasibility(solution.violations) > _STALLED_SHARE * before
    return solution


def _step_shares(manager: PenaltyManager, solution: Solution, rounds_done: int) -> Floats:
    """From 0 to 1, how much of a full step each shadow price takes. It grows with the violation and the rounds."""
    is_repriced = solution.violated & manager.has_shadow_price
    violations = solution.violations[is_repriced]
    relative = violations / np.maximum(violations, np.abs(solution.row_values[is_repriced]))
    shares = np.zeros(len(is_repriced))
    shares[is_repriced] = np.minimum(1.0, relative / _FULL_STEP_VIOLATION + rounds_done / _FULL_STEP_ROUNDS)
    return shares
