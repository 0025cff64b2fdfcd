"""What the limits on populations and on the number of regions imply for each other."""

import math

import numpy as np

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.support.arrays import Bools

# Limits are tight if a region's population can vary by no more than this share of its maximum.
_MAX_TIGHT_RANGE = 0.1


def has_tight_sizes(data: ProblemData) -> bool:
    """Whether the limits leave the regions' populations so little room that local search can seldom keep to them."""
    rules = data.rules
    if rules.closed_areas:
        return False
    population = data.arrays.dynamics.population.sum()
    max_elsewhere = (rules.max_regions - 1) * min(rules.max_population, population)
    min_elsewhere = (max(rules.min_regions, 1) - 1) * rules.min_population
    lowest = max(rules.min_population, population - max_elsewhere)
    highest = min(rules.max_population, population - min_elsewhere)
    return bool(lowest >= (1 - _MAX_TIGHT_RANGE) * highest)


def region_count_range(data: ProblemData, areas: Bools, other_regions: int) -> tuple[int, int]:
    """The minimum and maximum number of regions that ``areas`` may form, given the number of regions elsewhere."""
    rules = data.rules
    population = data.arrays.dynamics.population[areas].sum()
    minimum = max(1, rules.min_regions - other_regions, math.ceil(population / rules.max_population))
    maximum = min(int(np.count_nonzero(areas)), rules.max_regions - other_regions)
    if rules.min_population:
        maximum = min(maximum, population // rules.min_population)
    if rules.closed_areas:
        # The people who do not fit can be in closed areas.
        minimum = max(1, min(minimum, int(maximum)))
    return minimum, int(maximum)
