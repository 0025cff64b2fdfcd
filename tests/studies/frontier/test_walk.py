from itertools import islice, pairwise

import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.studies.frontier.walk import StepSize, walk

PROBLEM = ro.Problem(ro.instances.demo(60))
STRIDE = StepSize(PROBLEM.open_mobility / 100, PROBLEM.open_infections / 100)


def test_walks_cross_from_one_end_to_the_other_in_small_steps():
    free, rules = PROBLEM.evaluate("open"), Rules.of(PROBLEM)
    down = [free, *walk(free, 0.0, STRIDE, rules)]
    assert down[-1].infections == pytest.approx(PROBLEM.closed_infections)
    assert all(one.infections > other.infections for one, other in pairwise(down))
    up = list(walk(down[-1], 0.6 * free.mobility, STRIDE, rules))
    assert up[-2].mobility_share < 0.6 <= up[-1].mobility_share
    assert all(one.mobility < other.mobility for one, other in pairwise(up))
    assert min(len(down), len(up)) > 15


@pytest.mark.parametrize(
    "constraint",
    [
        ro.Contiguous(),
        ro.MaxRegions(30),
        ro.MinPopulation(PROBLEM.country.population.sum() / 60),
        ro.Within("province"),
    ],
    ids=str,
)
def test_a_walk_gets_somewhere_within_the_rules(constraint):
    start = ro.solve(PROBLEM, 0.2 * PROBLEM.gamma_star, [constraint], effort=0.01, bound=False)
    steps = list(islice(walk(start, 0.0, STRIDE, Rules.of(PROBLEM, [constraint])), 5))
    assert len(steps) == 5
    assert all(map(constraint.allows, steps))


def test_a_walk_closes_areas_that_limits_on_regions_would_forbid():
    limits = [ro.ClosedAreas(), ro.MaxRegions(1), ro.MinPopulation(PROBLEM.country.population.sum() / 2)]
    rules = Rules.of(PROBLEM, limits)
    steps = list(islice(walk(PROBLEM.evaluate("open", rules.objective(PROBLEM, None)), 0.0, STRIDE, rules), 5))
    assert len(steps[-1].division.closed_areas) >= 5
    assert {step.division.open_region_count for step in steps} == {1}
