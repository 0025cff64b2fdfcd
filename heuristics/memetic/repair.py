"""Repair: local search under rising penalties and shadow prices, until the soft constraints hold."""

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.support.arrays import Bools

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


def repair(search: LocalSearch, solution: Solution) -> Solution:
    """Raise the penalties and search again, until the constraints hold or the rounds are used up.

    The estimate of a move charges a penalty on infections to the areas that move, so it overlooks what a capped group
    imports. Only the shadow price charges that, through the adjoint, and so the price of such a cap rises too.
    """
    manager = search.manager
    for done in range(manager.params.repair_rounds):
        if search.clock.expired or not manager.can_repair(search.weights, solution.violated):
            break
        repriced = manager.is_local_cap & (done >= _ROUNDS_AT_FIXED_PRICES)
        manager = _tighten(search, manager, solution.violated, repriced, _LOCAL_PRICE_INCREASE)
        solution = search.leiden(solution, rounds=0 if done < _BLOCK_ROUNDS else 1)
    return solution


def repair_quickly(search: LocalSearch, solution: Solution, price_increase: float) -> Solution:
    """Like ``repair``, but every violated shadow price rises by the factor ``price_increase`` in each round.

    It takes much less work, and leaves more slack. ``search`` keeps the final prices.
    """
    manager = search.manager
    has_stalled = False
    for _ in range(_QUICK_ROUNDS):
        if search.clock.expired or solution.feasible:
            break
        manager = _tighten(search, manager, solution.violated, manager.has_shadow_price, price_increase)
        before = manager.infeasibility(solution.violations)
        solution = search.leiden(solution, rounds=1 if has_stalled else 0)
        has_stalled = manager.infeasibility(solution.violations) > _STALLED_SHARE * before
    search.manager = manager
    return solution


def _tighten(
    search: LocalSearch, manager: PenaltyManager, violated: Bools, repriced: Bools, price_increase: float
) -> PenaltyManager:
    """Raise the search's penalties, and the ``repriced`` rows' shadow prices if they are ``violated``.

    Returns ``manager`` with those prices.
    """
    weights = manager.repair_weights(search.weights, violated)
    is_raised = violated & repriced
    if is_raised.any():
        manager = manager.scaled(np.where(is_raised, price_increase, 1.0))
        weights = manager.weights(band=search.band)._replace(penalties=weights.penalties)
    search.reweight(weights)
    return manager
