import pytest

import regionopt as ro


def test_the_settings_reach_the_stages():
    problem = ro.Problem(ro.instances.demo(40))

    def stages(params):
        return [stage.name for stage in ro.solve(problem, effort=0.1, bound=False, params=params).stages]

    assert "MILP" in stages(None)
    assert "MILP" not in stages(ro.SolveParams(milp_rounds=0))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"subregions": 1}, "SolveParams.subregions must be a whole number from 2 to 60"),
        ({"recombination": "no"}, "SolveParams.recombination must be a bool"),
        ({"search": {}}, "SolveParams.search must be a SearchParams"),
    ],
)
def test_a_bad_setting_is_refused_by_name(changes, message):
    with pytest.raises(ro.InputError, match=message):
        ro.SolveParams(**changes)


def test_a_mapping_is_no_settings():
    with pytest.raises(ro.InputError, match="params must be a SolveParams"):
        ro.solve(ro.Problem(ro.instances.demo(8)), params={"milp_rounds": 0})
