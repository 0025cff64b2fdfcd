import pytest

import regionopt as ro


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(40))


def test_points_are_the_family_s_divisions_in_rising_order(problem):
    found = ro.sweep(problem, "mobility", [4, 1, 4], seed=3)
    assert found.values == (1, 4)
    assert [point.division for point in found.points] == [
        ro.mobility_regions(problem.country, eta, seed=3) for eta in (1, 4)
    ]
    assert ro.sweep(problem, "adaptive", [500]).points[0].division == ro.adaptive_regions(problem, 500)


@pytest.mark.parametrize("family", ["mobility", "adaptive"])
def test_the_usual_values_run_from_mild_to_strict(problem, family):
    found = ro.sweep(problem, family)
    shares = found.to_frame().mobility_share
    assert shares.iloc[0] > 0.8
    assert shares.iloc[-1] < shares.iloc[0] - 0.1
    assert len(found.to_dict()["points"]) == 10
    assert found.symbol in str(found)


@pytest.mark.parametrize("arguments", [("louvain",), ("mobility", []), ("adaptive", [-1])])
def test_bad_arguments_are_refused(problem, arguments):
    with pytest.raises(ro.InputError):
        ro.sweep(problem, *arguments)
