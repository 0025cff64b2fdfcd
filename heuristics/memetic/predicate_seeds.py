"""Divisions to offer a user's predicate, which does not say what would pass when it fails."""

from collections.abc import Iterator
from dataclasses import replace

from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.search import Search
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Division, Objective, Problem
from regionopt.support.clock import Clock

# Up to so many regions every count is tried. Above that, each count is this share of the last.
_EVERY_COUNT, _STRIDE = 40, 0.8


def predicate_seeds(
    problem: Problem, objective: Objective, rules: Rules, seed: int, clock: Clock
) -> Iterator[Division]:
    """Ever coarser mergers of single blocks, and of a division that is good without the predicates."""
    free = Search(ProblemData(problem, objective, replace(rules, predicates=())), seed, 1, lambda _: None)
    free.improve_seeds([rules.block], clock)
    for labels in [*(member.solution.labels for member in free.population.members), rules.block]:
        division = Division(problem.country, labels)
        count = division.region_count
        while division.region_count == count > 1 and not clock.expired:
            yield division
            count = count - 1 if count <= _EVERY_COUNT else max(_EVERY_COUNT, int(_STRIDE * count))
            division = subregions_for(problem, rules, count, seed, division)
