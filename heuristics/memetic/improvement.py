"""Improving a child: from a starting point to a local optimum that meets the constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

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
    rng = search.rng
    search.weights = manager.lenient(float(np.exp(rng.normal(0, 0.5))), float(np.exp(rng.uniform(-3.5, 0))))
    solution = search.leiden(begin(search), search.data.params.local_search.rounds)
    violated = solution.violated
    for attempt in range(manager.params.repairs):
        if solution.feasible:
            break
        search.reweight(manager.raised(search.weights, solution.violated))
        solution = search.leiden(solution, min(attempt // 2, 1))
    if manager.has_shadow_prices and solution.feasible:
        for share in (0.8, 0.5, 0.0):
            search.reweight(manager.prohibitive(share), strict=True)
            solution = search.move_blocks(solution)
    return Child(judge(search, manager, solution), violated, search.work.done)


def judge(search: LocalSearch, manager: PenaltyManager, solution: Solution) -> Member:
    """Rank a solution by how far it is from feasible, and by its true cost."""
    data = search.data
    distance = float(manager.usual @ (solution.violations * solution.violated))
    if not data.approves(solution):
        distance += float(manager.usual.min())
    first, second, _ = data.pairs
    cut = solution.labels[first] != solution.labels[second]
    return Member(solution, (distance, solution.cost(data.true_weights)), cut)
