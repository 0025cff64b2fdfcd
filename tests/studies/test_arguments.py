"""An argument of the wrong type gives one line that says what is wanted."""

import pandas as pd
import pytest

import regionopt as ro
from tests.oracle import random_problem

PROBLEM = random_problem(0, 3)


@pytest.mark.parametrize("study", [ro.frontier, ro.plan, ro.sensitivity, ro.simulate, ro.sweep])
def test_a_country_is_no_problem(study):
    with pytest.raises(ro.InputError, match=f"{study.__name__} takes a Problem.*got Country"):
        study(PROBLEM.country)


@pytest.mark.parametrize("study", [ro.fit, ro.backtest, ro.concentration])
def test_a_problem_is_no_country(study):
    with pytest.raises(ro.InputError, match=f"{study.__name__} takes a Country.*got Problem"):
        study(PROBLEM)


@pytest.mark.parametrize(
    ("study", "keywords", "cause"),
    [
        (ro.sensitivity, {"ranges": ["horizon"]}, "ranges maps"),
        (ro.frontier, {"benchmarks": ["province"]}, "benchmarks maps"),
        (ro.sweep, {"values": 2}, "values must be a list"),
        (ro.plan, {"progress": True}, "progress must be a function"),
        (ro.compare_bounds, {"subregions": "province", "effort": None}, "effort must be"),
    ],
)
def test_a_keyword_of_the_wrong_type_is_named(study, keywords, cause):
    with pytest.raises(ro.InputError, match=cause):
        study(PROBLEM, **keywords)


@pytest.mark.parametrize("benchmarks", [[("mine", "open")], pd.DataFrame({"mine": 1}, PROBLEM.country.ids)])
def test_tables_and_pairs_serve_as_mappings(benchmarks):
    ranges = pd.DataFrame({"latent_period": [3.0, 5.0]})
    study = ro.sensitivity(PROBLEM, division="closed", ranges=ranges, benchmarks=benchmarks, regret=False)
    assert [scenario.value for scenario in study.scenarios] == [3, 5]
    assert study.scenarios[0].benchmarks["mine"].division.region_count == 1


@pytest.mark.parametrize("levels", [0.5, {0.5}])
def test_the_levels_of_quantiles_need_not_be_a_list(levels):
    assert list(ro.simulate(PROBLEM).quantiles(levels=levels)) == [0.5]
