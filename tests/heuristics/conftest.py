import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from tests.heuristics.problems import extended, local_search_on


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
        return local_search_on(data, seed)

    return make
