"""The printout, the JSON and a saved result see the whole objective."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.result import Benchmark
from tests.oracle import partitions, random_problem
from tests.report.cases import blank_figures
from tests.results.answers import reloaded
from tests.results.priced import BorderPrice, plain_term_cost, terms_for


@pytest.fixture(scope="module")
def problem():
    return random_problem(1, 5)


def test_a_bonus_keeps_the_proof_and_a_weight_survives_saving(problem, tmp_path):
    pair = tuple(problem.country.ids[:2])
    assert ro.solve(problem, bonuses=pd.Series({pair: 1000.0})).gap == 0
    result = ro.solve(problem, ro.Objective(problem.gamma_star, mobility_weight=2))
    with blank_figures():
        result.save(tmp_path)
    assert ro.load_result(tmp_path, problem).evaluation.cost == result.cost
    assert f"2 × trips lost + γ × infections, is {result.cost:,.0f}" in str(result)


def test_text_and_json_give_each_term_and_the_totals(problem):
    terms = terms_for(problem)
    result = ro.solve(problem, terms=terms)
    costs = [term.plain_cost(result.division.labels) for term in terms]
    total = result.cost + sum(costs)
    words = f"add {costs[0]:,.0f} for borders and {costs[1]:,.0f} for regions, so the total cost is {total:,.0f}."
    assert words in str(result)

    data = result.to_dict()
    assert [term["name"] for term in data["terms"]] == ["borders", "regions"]
    assert [term["cost"] for term in data["terms"]] == pytest.approx(costs)
    assert (data["total_cost"], data["total_objective"]) == pytest.approx((total, problem.open_mobility - total))
    table = result.tables()["Benchmarks"].set_index("division")
    for row in data["benchmarks"]:
        plain = problem.evaluate(result.compared[row["name"]].evaluation.division)
        expected = plain.cost + plain_term_cost(terms, plain.division.labels)
        assert row["total_cost"] == pytest.approx(expected)
        assert table.loc[row["name"], "total cost"] == f"{expected:,.0f}"


def test_without_terms_the_text_has_no_totals(problem):
    result = ro.solve(problem)
    assert "total" not in str(result)
    data = result.to_dict()
    assert (data["terms"], data["mobility_weight"], data["total_cost"]) == ([], 1, result.cost)


def test_verdicts_refer_to_the_total_cost(problem):
    objective = ro.Objective(problem.gamma_star, terms=[BorderPrice(problem.open_mobility)])
    result = ro.solve(problem, objective, [ro.MinRegions(2)])
    many_borders = problem.evaluate([0, 1, 0, 1, 0], objective)
    cheaper_without_terms = replace(many_borders, mobility=result.mobility + 1, infections=result.infections)
    borderless = problem.evaluate("open", objective)
    cheaper_with_terms = replace(borderless, mobility=result.mobility - 1, infections=result.infections + 1)
    compared = {"a": Benchmark(cheaper_without_terms, True), "b": Benchmark(cheaper_with_terms, False)}
    shown = replace(result, compared=compared)
    assert shown.tables()["Benchmarks"]["verdict"].tolist() == ["", "costs more", "not allowed"]
    assert "costs less in total than 1 of the 2 benchmarks" in str(shown)


@pytest.mark.parametrize("bonus", [1.0, 1e12])
def test_the_proof_is_a_share_of_a_positive_total_and_otherwise_an_amount(problem, bonus):
    result = ro.solve(problem, bonuses={("a0", "a1"): bonus})
    saving = 0.01234 * result.cost
    loose = replace(result, upper_bound=result.total_objective + saving)
    expected = "1.24%" if result.total_cost > 0 else f"{math.ceil(saving):,}"
    assert f"no division can lower the total cost by more than {expected}." in str(loose)
    assert "Proved optimal" in str(result)


def test_any_term_comes_back_with_the_same_cost_for_every_division(problem, tmp_path):
    every_kind = ro.Row(
        {("a0", "Town 1"): np.float32(7), ("a0", "a1"): 4, ("a2", "a2"): 3},
        mobility=-1e-4,
        infections=np.int64(2),
        lower=-5,
        upper=900,
        name="mixed",
        area_infections=pd.Series({"Town 3": 0.5}),
        regions=1.5,
    )
    objective = ro.Objective(3.0, 0.5, [*terms_for(problem), ro.Bonus([every_kind, ro.Row()], "own")])
    evaluation = problem.evaluate("province", objective, leakage=0.1)
    saved = reloaded(PrintableEvaluation.of(evaluation, seconds=0.0).to_dict(), problem, tmp_path)
    assert saved.evaluation.total_cost == pytest.approx(evaluation.total_cost)
    assert f"the total cost is {evaluation.total_cost:,.0f}" in str(saved)
    for labels in partitions(5):
        expected = problem.evaluate(labels, objective)
        again = problem.evaluate(labels, saved.evaluation.weights)
        assert again.cost == expected.cost
        assert again.term_costs == pytest.approx(expected.term_costs)


@pytest.mark.parametrize(
    "terms",
    [
        None,
        [1],
        [{"name": "a", "cost": 1}],
        [{"name": 1, "cost": 1, "rows": []}],
        [{"name": "a", "rows": []}],
        [{"name": "a", "cost": 1, "rows": [{"unknown": 1}]}],
        [{"name": "a", "cost": 1, "rows": [{"pairs": [["a0", "a1", "much"]]}]}],
        [{"name": "a", "cost": 1, "rows": [{"lower": "low"}]}],
    ],
)
def test_damaged_terms_are_refused(problem, terms, tmp_path):
    data = PrintableEvaluation.of(problem.evaluate("open"), seconds=0.0).to_dict()
    with pytest.raises(ro.InputError, match="is damaged"):
        reloaded(data | {"terms": terms}, problem, tmp_path)
