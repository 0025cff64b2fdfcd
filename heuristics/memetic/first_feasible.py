"""A useful feasible division for little work, to hold before the search starts.

Under caps, floors and other rows, the search's first feasible child may take hundreds of simulations. The benchmarks
that meet such rows are often only the extremes: the closed country under caps, and the open one above floors.
"""

import math

import numpy as np

from regionopt.constraints import Rules
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.repair import repair_quickly
from regionopt.model import Division
from regionopt.support.clock import Clock

# The band of the shadow prices. It is narrow, since only the price itself charges a group for what it imports.
_BAND = 0.1
# The maximum work until the constraints hold, in simulations.
_REPAIR_WORK = 150
# The initial shadow prices may be far too low, so they rise by up to this factor in a round.
_MAX_PRICE_INCREASE = 2.0
# The shares of the final prices under which the slack is used up in turn, until that has taken this many simulations.
_SHADOW_SHARES = (0.7, 0.5, 0.25, 0.0)
_SLACK_WORK = 25


def has_rows(rules: Rules) -> bool:
    """Whether the rules hold a cap, a floor or another linear row."""
    return len(rules.rows) > 0 or bool(rules.outcome_rows())


def first_feasible_pays(rules: Rules, clock: Clock) -> bool:
    """Whether to call ``first_feasible``: under rows, and under a time limit if limits on sizes only ask for splits.

    The closed country meets those limits, and may be the only benchmark that does. Other sizes need annealing.
    """
    needs_splits = rules.has_min_regions or rules.max_population < math.inf
    needs_merges = rules.min_population > 0 or rules.max_regions < math.inf
    return has_rows(rules) or (clock.limited and needs_splits and not needs_merges)


def first_feasible(data: ProblemData, seed: int, clock: Clock) -> Division | None:
    """From the open country, search under rising prices until the soft constraints hold, and use up some slack.

    Returns ``None`` if they never hold. Users' predicates are left to the caller's check.
    """
    search = LocalSearch(data, np.random.default_rng(seed), clock, data.penalty_manager())
    search.band = _BAND
    search.max_work = _REPAIR_WORK
    search.reweight(search.manager.weights(band=_BAND))
    with clock.ringing():
        solution = search.move_blocks(search.start_from(data.rules.zone))
        solution = repair_quickly(search, solution, _MAX_PRICE_INCREASE)
        if not solution.feasible:
            solution = _close_groups_over_cap(search, solution)
        if not solution.feasible:
            return None
        solution = _use_slack(search, solution)
    return Division(data.problem.country, solution.labels)


def _close_groups_over_cap(search: LocalSearch, solution: Solution) -> Solution:
    """Close all areas that count towards a violated cap by area. It takes only one simulation."""
    manager = search.manager
    is_over_cap = solution.violated & manager.is_local_cap
    must_close = abs(manager.infection_matrix) @ is_over_cap > 0
    unused_labels = search.data.area_count + search.data.blocks.of
    return search.start_from(np.where(must_close, unused_labels, solution.labels), solution)


def _use_slack(search: LocalSearch, solution: Solution) -> Solution:
    """Search among feasible divisions under falling shadow prices. Too high a price leads to an extreme."""
    search.max_work = search.work.done + _SLACK_WORK
    for shadow_share in _SHADOW_SHARES:
        if search.is_exhausted:
            break
        search.reweight(search.manager.prohibitive_weights(shadow_share), stay_feasible=True)
        moved = search.move_blocks(solution)
        solution = search.leiden(solution, rounds=1) if moved is solution else moved
    return solution
