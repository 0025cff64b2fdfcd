"""Everything that a release offered still works, and everything that it stored still opens."""

import json

import pytest

import regionopt as ro
from tests.released.release import HERE, answer, flags, json_keys, python_interface


@pytest.fixture(params=sorted(HERE.glob("*/interface.json")), ids=lambda file: file.parent.name)
def release(request):
    return request.param.parent


def test_every_name_argument_flag_and_json_key_is_still_there(release):
    then = json.loads((release / "interface.json").read_text())
    now = {*python_interface(), *flags()}
    for run in then["runs"]:
        now |= set(json_keys(answer(run, release / "country"), run.split()[0]))
    assert "regionopt.solve(gamma at 1 optional)" in then["offered"]
    assert [line for line in then["offered"] if line not in now] == []


def test_stored_files_open_and_give_the_stored_figures(release):
    problem = ro.Problem(ro.read_country(release / "country"), ro.Spread())
    for file in release.glob("*/result.json"):
        saved = ro.load_result(file, None if file.parent.name in ("concentration", "fit") else problem)
        assert saved.to_dict() == json.loads(file.read_bytes())
    for name in ("solve", "evaluate", "bounds"):
        saved = ro.load_result(release / name, problem)
        from_table = problem.evaluate(ro.read_division(release / name / "division.csv", problem.country))
        for again in (saved.evaluation, from_table):
            assert (again.mobility, again.infections, again.cost) == pytest.approx(
                (saved.mobility, saved.infections, saved.cost), rel=1e-9
            )
