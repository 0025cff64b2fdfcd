"""Divisions to offer a user's predicate, which does not say what would pass when it fails."""

from collections.abc import Iterator
from dataclasses import replace

from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.search import Search
from regionopt.heuristics.params import SearchParams
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Division, Objective, Problem
from regionopt.support.clock import Clock

# Up to this number of regions, every number is tried. Above it, each is this share of the previous one.
_MAX_CONSECUTIVE_COUNT = 40
_COUNT_RATIO = 0.8


def predicate_seeds(
    problem: Problem, objective: Objective, rules: Rules, seed: int, clock: Clock, params: SearchParams | None = None
) -> Iterator[Division]:
    """Ever coarser divisions: from a local optimum without the predicates, and then from single blocks."""
    without_predicates = ProblemData(problem, objective, replace(rules, predicates=()), params)
    search = Search(without_predicates, seed, threads=1, report=lambda _: None)
    search.improve_seeds([rules.block], clock)
    local_optima = [member.solution.labels for member in search.population.members]
    for labels in [*local_optima, rules.block]:
        yield from _coarsenings(problem, rules, Division(problem.country, labels), seed, clock)


def _coarsenings(problem: Problem, rules: Rules, division: Division, seed: int, clock: Clock) -> Iterator[Division]:
    """``division`` and ever coarser mergers of its regions, down to two regions or as far as the rules allow."""
    while division.region_count > 1 and not clock.expired:
        yield division
        count = _next_count(division.region_count)
        division = subregions_for(problem, rules, count, seed, division)
        if division.region_count != count:
            return


def _next_count(count: int) -> int:
    if count <= _MAX_CONSECUTIVE_COUNT:
        return count - 1
    return max(_MAX_CONSECUTIVE_COUNT, int(_COUNT_RATIO * count))
