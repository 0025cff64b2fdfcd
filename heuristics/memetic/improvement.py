"""Improving a child: from an operator's result to a local optimum that meets the constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from regionopt.heuristics.annealing.sizes import has_tight_sizes
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.population import Member, Rank
from regionopt.heuristics.memetic.repair import repair
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW
from regionopt.model.visited import Visited
from regionopt.support.arrays import Bools

# Makes the solution that a child's local search starts from: an operator with its parents, or a seed.
Begin: TypeAlias = Callable[[LocalSearch], Solution]

# After a local change, the probability that clusters are moved as well as blocks.
_CLUSTER_MOVES_PROBABILITY = 0.25
# The shares of the shadow prices, in turn, under which a feasible child uses up the slack of its caps and floors.
_SHADOW_SHARES = (0.8, 0.5, 0.0)


class Child(NamedTuple):
    """The result of one local search.

    Attributes:
        violated: the constraints that it violated before its repair, from which the penalties learn. None if its
            operator changed the penalties.
        work: in simulations.
        visited: the divisions that its operator passed through, whose regions are worth pooling.
    """

    member: Member
    violated: Bools | None
    work: float
    visited: list[Visited]


def improve(search: LocalSearch, begin: Begin) -> Child:
    """Search under the current penalties, raise them until the constraints hold, and then use up the slack."""
    shared_penalties = search.manager
    start = begin(search)
    has_own_penalties = search.manager is not shared_penalties
    if has_own_penalties and has_tight_sizes(search.data) and not start.violated[FIRST_ROW:].any():
        # Local search seldom meets tight limits that annealing has missed, or finds its way back to them.
        solution = start
        violated = None
    else:
        moves_clusters = search.all_active or search.rng.random() < _CLUSTER_MOVES_PROBABILITY
        solution = search.leiden(start, rounds=1 if moves_clusters else 0)
        violated = None if has_own_penalties else solution.violated
        solution = repair(search, solution)

    # Low penalties may have led away from a good start, to no benefit.
    if start.feasible and _rank(search, start) < _rank(search, solution):
        solution = start
    if solution.feasible and search.manager.has_shadow_price.any():
        for shadow_share in _SHADOW_SHARES:
            solution = _improve_while_feasible(search, solution, shadow_share)
    elif solution.feasible and solution is start and has_own_penalties:
        # The result of annealing need not be a local optimum.
        solution = _improve_while_feasible(search, solution, shadow_share=0.0)

    member = Member(solution, _rank(search, solution), search.data.pairs.cut_by(solution.labels))
    return Child(member, violated, search.work.done, search.visited)


def _improve_while_feasible(search: LocalSearch, solution: Solution, shadow_share: float) -> Solution:
    if search.clock.expired:
        return solution
    search.reweight(search.manager.prohibitive_weights(shadow_share), stay_feasible=True)
    return search.move_blocks(solution)


def _rank(search: LocalSearch, solution: Solution) -> Rank:
    data = search.data
    infeasibility = search.manager.infeasibility(solution.violations)
    is_bridged = data.may_stay_bridged and not data.meets_contiguity(solution.labels)
    if is_bridged or not data.passes_predicates(solution):
        # Neither says by how much it fails, so that counts as a slight violation.
        infeasibility += float(search.manager.initial.min())
    return Rank(infeasibility, solution.cost(data.objective_weights))
