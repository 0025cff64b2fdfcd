import json
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

import regionopt as ro
from regionopt.cli import main
from regionopt.report import bounds_page
from regionopt.studies.compare_bounds import compare_bounds as bounds
from tests.formulations.cases import evaluations, keeps_whole
from tests.report.cases import blank_figures

GROUPS = [0, 0, 1, 2, 3, 3, 4]


@pytest.fixture(scope="module")
def comparison():
    return ro.compare_bounds(ro.Problem(ro.instances.demo(areas=40)), "province")


@pytest.mark.parametrize("most_enumerated", [14, 0])
@pytest.mark.parametrize("constraints", [[], [ro.Contiguous(), ro.MinRegions(2)]], ids=["free", "constrained"])
def test_every_division_is_allowed_and_every_bound_holds_for_what_it_says(monkeypatch, constraints, most_enumerated):
    monkeypatch.setattr(bounds, "MAX_EXACT_SUBREGIONS", most_enumerated)
    problem, outcomes = evaluations(3, 7)
    found = ro.compare_bounds(problem, GROUPS, constraints=constraints)
    allowed = [ro.Evaluation(problem, *outcome) for outcome in outcomes]
    allowed = [other for other in allowed if all(constraint.allows(other) for constraint in constraints)]
    unsplit = [other for other in allowed if keeps_whole(other.division, found.subregions)]
    for entry in found.entries:
        rivals = unsplit if entry.scope == "sub-regions" else allowed
        if entry.kind == "bound":
            assert entry.objective >= max(other.objective for other in rivals) - 1e-6
        elif entry.evaluation:
            assert entry.evaluation.division in {other.division for other in rivals}
            assert entry.objective <= found.objective + 1e-6
    assert found.subregion_solution.evaluation.objective == pytest.approx(max(other.objective for other in unsplit))


def test_outer_approximation_takes_over_where_enumeration_runs_out_of_work(monkeypatch, comparison):
    monkeypatch.setattr(bounds, "exact_optimum", partial(bounds.exact_optimum, max_work=0))
    found = ro.compare_bounds(comparison.problem, np.arange(40) % 11, effort=0.05)
    assert "bound by outer approximation" in set(found.methods["name"])
    assert found.subregion_solution.gap < 0.05


def test_the_table_tells_bounds_from_the_surrogates_estimate(comparison):
    table, rivals = comparison.tables().values()
    assert "less travel everywhere" in set(rivals["rule"])
    meanings = dict(zip(table["method"], table["what the number is"], strict=True))
    assert [name for name, meaning in meanings.items() if "BOUND" in meaning] == [
        "bound by enumeration",
        "certified bound",
    ]
    assert "bounds nothing" in meanings["surrogate MILP, predicted"]
    assert "Proved: no such division does better." in str(comparison)


def test_each_bound_shades_only_the_rows_that_it_holds_for(comparison):
    ax = comparison.plot_bounds(Figure().add_subplot())
    over_subregions, over_areas = (shade.get_datalim(ax.transData) for shade in ax.collections)
    scopes = [entry.scope for entry in comparison.entries]
    assert [over_subregions.containsy(row) for row in range(len(scopes))] == [
        scope == "sub-regions" for scope in scopes
    ]
    assert all(over_areas.containsy(row) for row in range(len(scopes)))
    assert (over_subregions.x0, over_areas.x0) == (comparison.subregion_solution.upper_bound, comparison.upper_bound)


def test_subregions_that_admit_nothing_are_reported_beside_the_answer():
    found = ro.compare_bounds(evaluations(3, 7)[0], GROUPS, constraints=[ro.Apart("a0", "a1")])
    assert not found.division.together("a0", "a1")
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["subregion_objective"] is None
    assert "without splitting one of the 5 sub-regions" in " ".join(found.notes)
    ax = found.plot_bounds(Figure().add_subplot())
    assert "found no division" in {text.get_text().strip() for text in ax.texts}
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["impossible for any allowed division"]
    assert "allowed division" in bounds_page.finding(found)[-1]


def test_with_no_time_it_still_answers_and_claims_no_proof(comparison):
    found = ro.compare_bounds(comparison.problem, "province", time_limit=0)
    assert (found.stopped, found.subregion_solution.optimal) == ("time limit", False)
    assert found.subregion_solution.upper_bound >= comparison.subregion_solution.upper_bound
    assert found.upper_bound >= comparison.objective


def test_the_command_gives_the_keys_of_solve_and_its_own(comparison, tmp_path, capsys):
    ro.instances.write_country(comparison.problem.country, tmp_path / "country")
    start = ["--outbreak", comparison.problem.country.ids[0], "--subregions", "province"]
    with blank_figures():
        assert main(["bounds", str(tmp_path / "country"), *start, "--json", "--out", str(tmp_path)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer.keys() >= {"format_version", "gamma", "mobility", "infections", "gap", "benchmarks", "division"}
    assert answer["subregion_optimal"]
    assert answer["subregion_objective"] == answer["subregion_upper_bound"] <= answer["objective"]
    assert answer["objective"] <= answer["upper_bound"]
    assert {"result.json", "division.csv", "report.html"} <= {path.name for path in tmp_path.iterdir()}
