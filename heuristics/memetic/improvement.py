"""Improving a child: from a starting point to a local optimum that meets the constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.population import Member
from regionopt.support.arrays import Bools


class Child(NamedTuple):
    """``violated`` marks the constraints that the lenient weights failed to enforce, if it kept those weights."""

    member: Member
    violated: Bools | None
    work: float


def improve(search: LocalSearch, begin: Callable[[LocalSearch], Solution]) -> Child:
    """Search under lenient weights, raise the penalties until the limits hold, and then gain what the limits allow."""
    given, start = search.manager, begin(search)
    thorough = search.all_active or search.rng.random() < search.data.params.local_search.cluster_share
    manager, solution = search.manager, search.leiden(start, int(thorough))
    violated = solution.violated if manager is given else None
    for attempt in range(manager.params.repairs):
        if not manager.can_raise(search.weights, solution.violated):
            break
        search.reweight(manager.raised(search.weights, solution.violated))
        solution = search.leiden(solution, min(attempt // 2, 1))
    # Leniency may have led away from a good start for nothing.
    if start.feasible and _rank(search, start) < _rank(search, solution):
        solution = start
    if solution.feasible and (manager.shadowed.any() or (solution is start and manager is not given)):
        for share in manager.params.shadow_shares if manager.shadowed.any() else [0.0]:
            search.reweight(manager.prohibitive(share), strict=True)
            solution = search.move_blocks(solution)
    first, second, _ = search.data.pairs
    member = Member(solution, _rank(search, solution), solution.labels[first] != solution.labels[second])
    return Child(member, violated, search.work.done)


def _rank(search: LocalSearch, solution: Solution) -> tuple[float, float]:
    """How far a solution is from feasible, and its true cost."""
    data, usual = search.data, search.manager.usual
    distance = float(usual @ (solution.violations * ~data.constraints.bonus))
    if not data.approves(solution):
        distance += float(usual.min())
    return distance, solution.cost(data.true_weights)
