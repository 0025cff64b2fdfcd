import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.cli import main
from regionopt.instances.writing import write_country
from tests.formulations.cases import evaluations
from tests.oracle import plain_area_infections, random_problem


def by_province(problem, division):
    by_area = plain_area_infections(problem, division.labels[:, None] == division.labels)
    return pd.Series(by_area).groupby(np.array(problem.country.groups["province"])).sum()


def test_infections_by_area_follow_the_equations_and_are_simulated_once(monkeypatch):
    problem = random_problem(2, 6)
    found = problem.evaluate("province", leakage=0.2)
    together = np.where(found.division.labels[:, None] == found.division.labels, 1.0, 0.2)
    expected = dict(zip(problem.country.ids, plain_area_infections(problem, together), strict=True))
    by_hand = ro.Evaluation(problem, found.division, found.mobility, found.infections, leakage=0.2)
    assert by_hand.infections_by_area.to_dict() == pytest.approx(expected)
    monkeypatch.setattr(problem, "dynamics_under", None)
    for evaluation in (found, by_hand):
        changed = evaluation.infections_by_area
        changed[:] = 0
        assert evaluation.infections_by_area.to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_most_trips_under_the_caps_equal_brute_force(seed):
    problem, outcomes = evaluations(seed, 5)
    totals = [by_province(problem, division) for division, *_ in outcomes]
    caps = 0.6 * totals[-1] + 0.4 * totals[0]
    best = max(outcome[1] for outcome, total in zip(outcomes, totals, strict=True) if (total <= caps).all())
    result = ro.solve(problem, constraints=[ro.MaxGroupInfections("province", caps)])
    assert (result.weights.goal, result.mobility) == ("most mobility", pytest.approx(best))
    table = result.group_infections.set_index("group")
    assert table["infections"].to_dict() == pytest.approx(by_province(problem, result.division).to_dict())
    assert table["limit"].to_dict() == caps.to_dict()


def test_a_number_is_a_rate_for_every_group_and_spares_areas_with_none():
    problem = random_problem(1, 4)
    country = replace(problem.country, groups={"ward": ("x", "x", "y", "")})
    found = ro.Problem(country, problem.state).evaluate("open")
    infections, people = found.infections_by_area.to_numpy(), country.population
    worst = 1e5 * max(infections[:2].sum() / people[:2].sum(), infections[2] / people[2])
    assert ro.MaxGroupInfections("ward", worst).allows(found)
    assert not ro.MaxGroupInfections("ward", worst * (1 - 1e-9)).allows(found)
    assert sorted(ro.MaxGroupInfections("ward", worst).to_frame(found)["group"]) == ["x", "y"]


def test_a_cap_below_the_least_travel_is_refused_with_a_proof_that_names_the_group():
    problem = ro.Problem(ro.instances.demo(areas=40), ro.Spread())
    least = by_province(problem, ro.Division.closed(problem.country))
    cap = ro.MaxGroupInfections("province", {least.index[1]: 0.9 * least.iloc[1]})
    with pytest.raises(
        ro.InfeasibleError, match=f"infections in province {least.index[1]} would be at least"
    ) as caught:
        ro.solve(problem, constraints=[ro.MinRegions(2), cap])
    assert caught.value.proved
    assert "MinRegions" not in str(caught.value)


@pytest.mark.parametrize("seed", range(1, 9))
def test_caps_that_one_division_just_meets_are_never_refused(seed):
    problem = random_problem(seed, 4, harsh=True)
    for division in ("closed", "province", "open"):
        caps = by_province(problem, ro.Division.of(problem.country, division)) * (1 + 1e-9)
        result = ro.solve(problem, constraints=[ro.MaxGroupInfections("province", caps)])
        assert result.mobility >= problem.evaluate(division).mobility * (1 - 1e-12)


@pytest.mark.parametrize(
    ("column", "limits", "cause"),
    [
        ("provence", 5, "did you mean 'province'"),
        ("province", {"p7": 1}, "no province is called 'p7'"),
        ("province", {"p0": 1, "P0": 2}, "p0 is given two caps"),
        ("province", {"p0": float("nan")}, "the cap on p0 must be a number"),
        ("province", {}, "at least one group"),
        ("province", [1, 2], "rate per 100,000"),
    ],
)
def test_bad_caps_are_refused_by_name(column, limits, cause):
    with pytest.raises(ro.InputError, match=cause):
        ro.solve(random_problem(1, 6), constraints=[ro.MaxGroupInfections(column, limits)])


def test_the_flag_gives_a_table_in_print_json_and_the_report(tmp_path, capsys):
    write_country(random_problem(1, 6).country, tmp_path / "in")
    flags = ["--max-group-infections", "province", "90000", "--max-group-infections", "province=p0", "7654.5"]
    assert main(["solve", *flags, str(tmp_path / "in"), "--outbreak", "a0", "--out", str(tmp_path / "out")]) == 0
    assert "Infections by province" in capsys.readouterr().out
    assert "Infections by province" in (tmp_path / "out" / "report.html").read_text("utf-8")
    saved = json.loads((tmp_path / "out" / "result.json").read_bytes())
    *rates, named = saved["group_infections"]
    assert (saved["goal"], named["group"], named["limit"]) == ("most mobility", "p0", 7654.5)
    assert sum(row["infections"] for row in rates) == pytest.approx(saved["infections"])
    assert [row["limit"] / row["population"] for row in rates] == pytest.approx([0.9] * len(rates))


def test_a_saved_result_opens_with_its_table_and_its_aim(tmp_path):
    problem = random_problem(1, 6)
    caps = by_province(problem, ro.Division.of(problem.country, "province")) * 1.01
    result = ro.solve(problem, constraints=[ro.MaxGroupInfections("province", caps)])
    result.save(tmp_path)
    saved = ro.load_result(tmp_path, problem)
    pd.testing.assert_frame_equal(saved.group_infections, result.group_infections, check_dtype=False)
    assert saved.evaluation.cost == pytest.approx(result.cost)
    pd.testing.assert_series_equal(saved.evaluation.infections_by_area, result.infections_by_area)


@pytest.mark.parametrize("gamma", [None, 0.0])
def test_a_country_too_large_to_enumerate_meets_caps_and_mixed_rows(gamma):
    problem = ro.Problem(ro.instances.demo(areas=30), ro.Spread())
    closed, opened = (by_province(problem, ro.Division.of(problem.country, name)) for name in ("closed", "open"))
    caps, hub = 0.3 * closed + 0.7 * opened, problem.country.ids[0]
    price = problem.evaluate("open").infections_by_area[hub]
    row = ro.Row(area_infections={hub: 1}, regions=-price, upper=-3.5 * price)
    result = ro.solve(problem, gamma, [ro.MaxGroupInfections("province", caps), row], effort=0.1, bound=False)
    labels = result.division.labels
    assert (by_province(problem, result.division) <= caps * (1 + 1e-9)).all()
    assert plain_area_infections(problem, labels[:, None] == labels)[0] <= price * (len(set(labels)) - 3.5)


def test_a_broken_cap_of_zero_can_be_saved():
    answer = ro.evaluate(random_problem(1, 6), "province", constraints=[ro.MaxGroupInfections("province", 0)])
    saved = json.loads(json.dumps(answer.to_dict(), allow_nan=False))
    assert {row["share_of_limit"] for row in saved["group_infections"]} == {None}
