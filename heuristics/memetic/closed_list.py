"""The best list of closed areas in an otherwise open country, which is close to most optima without constraints."""

import copy
from dataclasses import replace

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, SizeLimits

# The maximum number of rounds of cluster moves.
_ROUNDS = 2


def is_unconstrained(data: ProblemData) -> bool:
    """Whether the problem has no constraints, and its objective no terms."""
    return not data.rules.constraints and len(data.constraints.rows) == FIRST_ROW


def closed_list(search: LocalSearch) -> Solution:
    """Without constraints: from the open country, close and open areas and clusters, but make no second region."""
    data = _with_one_region(search.data)
    closing = LocalSearch(data, search.rng, search.clock, data.penalty_manager())
    closing.work = search.work
    closing.reweight(closing.manager.prohibitive_weights(0.0))
    found = closing.leiden(closing.start_from(np.zeros(data.area_count, np.int64)), _ROUNDS)
    search.activate_all()
    return search.data.solution(found.simulated)


def _with_one_region(unconstrained: ProblemData) -> ProblemData:
    """The same problem under ``ClosedAreas`` and ``MaxRegions(1)``. It shares the arrays that take long to make."""
    data = copy.copy(unconstrained)
    data.rules = replace(unconstrained.rules, closed_areas=True, max_regions=1)
    sizes = SizeLimits.of(data.rules, unconstrained.problem.country.population.sum())
    data.constraints = unconstrained.constraints._replace(sizes=sizes)
    data.closable = data.rules.closable
    data.arrays = unconstrained.arrays._replace(constraints=data.constraints, closable=data.closable)
    return data
