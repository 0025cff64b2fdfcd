import json
from dataclasses import replace

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import regionopt as ro
from regionopt import report
from tests.report.cases import grid

TABLES = ["division.csv", "losses_by_area.csv", "losses_by_province.csv", "cut_links.csv"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def evaluation():
    return ro.Problem(grid(3, 2)).evaluate("half")


@pytest.mark.usefixtures("blank_figures")
def test_a_result_is_saved_as_data_maps_and_a_page(result, tmp_path):
    folder = tmp_path / "new" / "folder"
    result.save(folder)
    assert set(contents(folder)) == {"result.json", *TABLES, "regions.geojson", "zones.geojson", "report.html"}
    assert json.loads((folder / "result.json").read_bytes()) == result.to_dict()
    assert ro.instances.read_division(folder / "division.csv", result.problem.country) == result.division


@pytest.mark.usefixtures("blank_figures")
def test_the_tables_name_each_region_as_the_page_does(tmp_path):
    problem = ro.Problem(grid(5, 1))
    report.save(ro.evaluate(problem, [0, 0, 1, 2, 2], against="half"), tmp_path)
    for table in ("division.csv", "losses_by_area.csv"):
        assert list(pd.read_csv(tmp_path / table).region_name) == ["Town 0", "Town 0", "closed", "Town 3", "Town 3"]
    assert list(pd.read_csv(tmp_path / "division.csv").columns) == ["id", "name", "region", "region_name"]
    moved = pd.read_csv(tmp_path / "moved.csv")
    assert moved[["name", "region_name_before", "region_name_after"]].to_numpy().tolist() == [
        ["Town 2", "west", "closed"]
    ]


@pytest.mark.usefixtures("blank_figures")
def test_the_zones_of_an_earlier_answer_do_not_stay(evaluation, tmp_path):
    report.save(evaluation.problem.evaluate("closed"), tmp_path)
    assert "zones.geojson" in contents(tmp_path)
    report.save(evaluation, tmp_path)
    assert "zones.geojson" not in contents(tmp_path)


def test_one_answer_gives_the_same_bytes_under_the_users_settings_and_leaves_those_alone(evaluation, tmp_path):
    report.save(evaluation, tmp_path)
    first = contents(tmp_path)
    open_figures = pyplot.get_fignums()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        settings = dict(matplotlib.rcParams)
        report.save(evaluation, tmp_path)
        assert dict(matplotlib.rcParams) == settings
    assert pyplot.get_fignums() == open_figures
    assert contents(tmp_path) == first


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.usefixtures("blank_figures")
def test_a_failure_in_the_last_file_leaves_every_earlier_file_as_it_was(evaluation, tmp_path, monkeypatch, failure):
    report.save(evaluation.problem.evaluate("open"), tmp_path)
    before = contents(tmp_path)

    def fail(_, path):
        path.write_text("id,na")
        raise failure

    monkeypatch.setattr("regionopt.report.saving.write_table", fail)
    with pytest.raises((ro.InputError, KeyboardInterrupt)):
        report.save(evaluation, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.usefixtures("blank_figures")
def test_a_failing_figure_loses_nothing_and_leaves_no_stale_page(evaluation, tmp_path, monkeypatch):
    report.save(evaluation.problem.evaluate("open"), tmp_path)
    monkeypatch.setattr("regionopt.report.saving.to_html", lambda _: 1 / 0)
    with pytest.raises(ro.RegionoptError, match=r"the result is saved in .*report\.html could not be made"):
        report.save(evaluation, tmp_path)
    assert set(contents(tmp_path)) == {"result.json", *TABLES, "regions.geojson"}
    assert ro.read_division(tmp_path, evaluation.division.country) == evaluation.division


def test_a_folder_or_file_in_the_way_is_named_and_nothing_is_written(evaluation, tmp_path):
    (tmp_path / "result.json").mkdir()
    with pytest.raises(ro.InputError, match=r"result\.json: it is a folder"):
        report.save(evaluation, tmp_path)
    assert not contents(tmp_path)
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(ro.InputError, match=r"cannot write .*taken"):
        report.save(evaluation, tmp_path / "taken")


def test_without_boundaries_there_is_no_geojson_and_the_page_says_why(tmp_path):
    report.save(ro.Problem(replace(grid(3, 2), boundaries=None)).evaluate("half"), tmp_path)
    assert set(contents(tmp_path)) == {"result.json", *TABLES, "report.html"}
    assert b"There is no map, because grid has no boundaries" in contents(tmp_path)["report.html"]
