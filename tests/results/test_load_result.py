"""The files beside this one were written in format version 1. Never rewrite them: every release must open them."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import regionopt as ro
from regionopt import report
from tests.report.cases import blank_figures, grid, peeled_frontier

RESULT = Path(__file__).with_name("version_1_result.json")
FRONTIER = Path(__file__).with_name("version_1_frontier.json")


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(grid(3, 2))


def test_a_version_1_result_opens_without_its_country():
    saved = ro.load_result(RESULT)
    assert saved.to_dict() == json.loads(RESULT.read_bytes())
    assert (saved.format_version, saved.kind, saved.seed, saved.parameters) == (1, "result", 3, ro.Parameters())
    assert saved.division.index.tolist() == ["000", "001", "002", "003", "004", "005"]
    assert saved.benchmarks["name"].tolist()[:3] == ["open", "closed", "half"]
    assert f"{saved.infections:,.0f} infections" in repr(saved)
    assert pickle.loads(pickle.dumps(saved)) == saved
    with pytest.raises(ro.InputError, match="needs its problem"):
        _ = saved.evaluation


def test_version_1_files_still_match_their_problem_and_its_simulation(problem):
    result, frontier = ro.load_result(RESULT, problem), ro.load_result(FRONTIER, problem)
    assert result.evaluation.objective == pytest.approx(result.objective)
    assert [point.infections for point in frontier.evaluations] == pytest.approx(frontier.points["infections"].tolist())
    with pytest.raises(ro.InputError, match="see divisions"):
        _ = frontier.division


@pytest.mark.parametrize("gamma", [123.0, ro.Objective.fewest_infections(), ro.Objective.most_mobility()])
def test_an_evaluation_comes_back_with_its_aim_and_leakage(problem, gamma, tmp_path):
    evaluation = problem.evaluate("half", gamma, leakage=0.25)
    with blank_figures():
        report.save(evaluation, tmp_path)
    assert ro.load_result(tmp_path, problem).evaluation == evaluation


def test_a_frontier_comes_back_whole_and_can_be_saved_again(problem, tmp_path):
    frontier = peeled_frontier(problem, 5)
    with blank_figures():
        report.save(frontier, tmp_path / "first")
    report.save(ro.load_result(tmp_path / "first"), tmp_path / "second")
    saved = ro.load_result(tmp_path / "second", problem)
    assert saved.to_dict() == frontier.to_dict()
    assert [point.division for point in saved.evaluations] == [point.division for point in frontier.points]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"horizon": 20}, "horizon was 30, not 20"),
        ({"parameters": ro.Parameters(latent_period=3)}, "latent_period was 4.0, not 3.0"),
        ({"start": ro.Spread()}, "the areas, flows or start differ"),
    ],
)
def test_another_problem_is_refused_with_the_difference(problem, other, cause):
    with pytest.raises(ro.InputError, match=cause):
        ro.load_result(RESULT, ro.Problem(problem.country, **other))


@pytest.mark.parametrize(
    ("sample", "changes", "message"),
    [
        (RESULT, {"format_version": 2}, "format version 2.*upgrade"),
        (RESULT, {"format_version": "1"}, "no valid format_version"),
        (RESULT, {"fingerprint": None}, "damaged: 'fingerprint'"),
        (RESULT, {"infections": "many"}, "damaged: 'infections'"),
        (RESULT, {"parameters": {"tested_fraction": 7}}, "damaged: tested_fraction"),
        (RESULT, {"division": {"000": None}}, "damaged: a division"),
        (RESULT, {"notes": [1]}, "damaged: 'notes'"),
        (FRONTIER, {"points": [1]}, "damaged: 'points'"),
    ],
)
def test_newer_and_damaged_files_are_refused(sample, changes, message, tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(json.loads(sample.read_bytes()) | changes))
    with pytest.raises(ro.InputError, match=message):
        ro.load_result(tmp_path)


@pytest.mark.parametrize("content", [b"", b"[1]", b"id,region\n", b"\x89PNG\xff", RESULT.read_bytes()[:200]])
def test_other_files_are_refused(content, tmp_path):
    with pytest.raises(ro.InputError, match="cannot read"):
        ro.load_result(tmp_path)
    (tmp_path / "result.json").write_bytes(content)
    with pytest.raises(ro.InputError, match="is not a saved result"):
        ro.load_result(tmp_path)


def test_the_notes_on_the_inputs_are_saved_and_printed_again(tmp_path):
    country = replace(ro.instances.demo(6), notes=("two rows were dropped", "Warning: mind this"))
    state = replace(ro.Problem(country).state, notes=("the start looks ahead",))
    data = ro.evaluate(ro.Problem(country, state), "open").to_dict()
    assert data["input_notes"] == ["two rows were dropped", "the start looks ahead"]
    (tmp_path / "result.json").write_text(json.dumps(data))
    assert "Note: two rows were dropped\nNote: the start looks ahead" in str(ro.load_result(tmp_path))
