import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData


@pytest.mark.parametrize(
    ("gamma", "constraints", "reads_infections"),
    [
        (0, [ro.MinRegions(3), ro.MinMobility(0.5)], False),
        (1, [], True),
        (0, [ro.MaxInfections(1e6)], True),
        (0, [ro.MaxGroupInfections("province", 1e6)], True),
        (0, [lambda _: True], True),
    ],
)
def test_the_whole_horizon_is_simulated_exactly_when_infections_are_read(problem, gamma, constraints, reads_infections):
    data = ProblemData(problem, ro.Objective(gamma), Rules.of(problem, constraints))
    assert data.arrays.dynamics.steps == (problem.dynamics.steps if reads_infections else 1)
    solution = data.solution(data.isolated_blocks)
    if reads_infections:
        assert solution.infections == pytest.approx(problem.closed_infections)
