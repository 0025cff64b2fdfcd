"""Compiles the kernels, or loads them from the cache, on a tiny country before any clock starts."""

from functools import cache

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.search import Search
from regionopt.model import Country, Division, Objective, Outbreak, Problem
from regionopt.model.areas import AreaIndex
from regionopt.support.clock import Clock


def warm_up(*, exact: bool, bound: bool) -> None:
    """Prepare the exact solver, or else the search and perhaps the bound."""
    if exact:
        _exact()
    else:
        _search()
        if bound:
            _bound()


@cache
def _tiny() -> tuple[Problem, Objective, Rules]:
    names = list("abcd")
    country = Country(AreaIndex(names, names), np.full(4, 1e4), sparse.csr_array(np.arange(16.0).reshape(4, 4)))
    problem = Problem(country, Outbreak("a", exposed=10))
    return problem, Objective(problem.gamma_star), Rules.of(problem)


@cache
def _exact() -> None:
    exact_optimum(*_tiny(), Division.closed(_tiny()[0].country), Clock())


@cache
def _search() -> None:
    solve_surrogate(*_tiny(), Division.closed(_tiny()[0].country), Clock(), rounds=1)
    Search(ProblemData(*_tiny()), 0, 1, lambda _: None).descend_from([np.arange(4)], Clock())


@cache
def _bound() -> None:
    problem, objective, _ = _tiny()
    certified_bound(*_tiny(), problem.evaluate("open", objective), Clock(), threads=1)
