"""Improving a child: from a starting point to a local optimum that meets the constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.population import Member
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.support.arrays import Bools


class Child(NamedTuple):
    """``violated`` marks the constraints that the lenient weights failed to enforce."""

    member: Member
    violated: Bools
    work: float


def improve(search: LocalSearch, manager: PenaltyManager, begin: Callable[[LocalSearch], Solution]) -> Child:
    """Descend under lenient weights, raise the penalties until the limits hold, and then gain what the limits allow."""
    rng, params = search.rng, manager.params
    strictness, band = rng.lognormal(0, params.strictness_spread), params.narrowest_band ** rng.random()
    search.weights = manager.lenient(strictness, band)
    solution = search.leiden(begin(search), search.data.params.local_search.rounds)
    violated = solution.violated
    for attempt in range(params.repairs):
        if not manager.can_raise(search.weights, solution.violated):
            break
        search.reweight(manager.raised(search.weights, solution.violated))
        solution = search.leiden(solution, min(attempt // 2, 1))
    if manager.shadowed.any() and solution.feasible:
        for share in params.shadow_shares:
            search.reweight(manager.prohibitive(share), strict=True)
            solution = search.move_blocks(solution)
    return Child(judge(search, manager, solution), violated, search.work.done)


def judge(search: LocalSearch, manager: PenaltyManager, solution: Solution) -> Member:
    """Rank a solution by how far it is from feasible, and by its true cost."""
    data = search.data
    distance = float(manager.usual @ (solution.violations * ~data.constraints.bonus))
    if not data.approves(solution):
        distance += float(manager.usual.min())
    first, second, _ = data.pairs
    cut = solution.labels[first] != solution.labels[second]
    return Member(solution, (distance, solution.cost(data.true_weights)), cut)
