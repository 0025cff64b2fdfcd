import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.support.clock import Clock
from tests.heuristics.problems import extended


@pytest.fixture(scope="session")
def demo():
    return ro.Problem(ro.instances.demo(areas=100))


@pytest.fixture(scope="session")
def problem():
    return ro.Problem(ro.instances.demo(areas=120), ro.Spread())


@pytest.fixture(scope="session")
def uneven(problem):
    return extended(problem, seed=0)


@pytest.fixture(scope="session")
def local_search(problem):
    """Makes a local search under constraints, with their first penalties."""

    def make(constraints=(), seed=0, problem=problem, terms=()):
        rules = Rules.of(problem, constraints)
        data = ProblemData(problem, rules.objective(problem, problem.gamma_star).plus(*terms), rules)
        search = LocalSearch(data, np.random.default_rng(seed), Clock(), data.penalty_manager())
        search.weights = search.manager.weights(band=0.5)
        return search

    return make
