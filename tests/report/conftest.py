import pytest
from matplotlib.figure import Figure

import regionopt as ro


@pytest.fixture
def ax():
    return Figure(figsize=(5.6, 4.4), layout="constrained").add_subplot()


@pytest.fixture(scope="session")
def problem():
    return ro.Problem(ro.instances.demo(60))


@pytest.fixture(scope="session")
def result(problem):
    return ro.solve(problem, effort=0.1, bound=False)
