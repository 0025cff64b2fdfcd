import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.subregions.coarsening import grow_subregions, subregions_for
from tests.heuristics.problems import with_islands


def test_the_milps_subregions_honour_the_constraints(demo):
    names = demo.country.names
    borders = [ro.Within("province"), ro.Contiguous(), ro.Apart(*names[:4])]
    whole = [ro.KeepWhole("district"), ro.Together(names[0], names[-1])]
    for constraints in (borders, whole, [ro.MaxPopulation(2 * demo.country.population.max())]):
        subregions = subregions_for(demo, Rules.of(demo, constraints), 20)
        assert subregions.region_count <= 45
        assert all(constraint.allows(demo.evaluate(subregions)) for constraint in constraints)
    assert subregions_for(demo, Rules.of(demo), 20).region_count == 20


@pytest.mark.parametrize("count", [3, 8, 20])
def test_no_subregion_uses_an_island_as_a_bridge(demo, count):
    problem = with_islands(demo, [[area] for area in range(0, 100, 4)])
    for seed in range(3):
        subregions = subregions_for(problem, Rules.of(problem, [ro.Contiguous()]), count, seed)
        assert subregions.region_count == count
        assert ro.Contiguous().allows(problem.evaluate(subregions))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_areas_without_trips_stay_single_and_cause_no_warning():
    flows = pd.DataFrame({"origin": ["a"], "destination": ["b"], "trips": [100]})
    country = ro.Country.from_frames(pd.DataFrame({"id": list("abcdef"), "population": 10_000}), flows)
    problem = ro.Problem(country, ro.Outbreak("a", exposed=200))
    data = ProblemData(problem, ro.Objective(1), Rules.of(problem))
    idle = np.arange(6) > 1
    assert len(set(grow_subregions(data, np.zeros(6, np.int64), idle, 2, np.random.default_rng(0)))) == 6
