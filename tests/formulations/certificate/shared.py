"""What several of the bound's test files use. Drawing a problem costs more than bounding it, so each is drawn once."""

from functools import cache

import regionopt as ro
from regionopt.formulations.certificate.workers import Workers
from regionopt.support.clock import Clock
from tests import oracle

WORKERS = Workers(Clock())
random_problem = cache(oracle.random_problem)
extended_problem = cache(oracle.extended_problem)


@cache
def optimum(problem):
    """The best objective at γ*, by brute force."""
    objective = ro.Objective(problem.gamma_star)
    return max(objective.value(mobility, infections) for _, mobility, infections in oracle.all_outcomes(problem))
