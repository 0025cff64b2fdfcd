"""Every study with terms in its objective, against brute force."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import regionopt as ro
from regionopt.studies.compare_bounds import compare_bounds as bounds
from regionopt.studies.sensitivity.perturbations import PAPER_RANGES
from tests.oracle import random_problem
from tests.results.answers import reloaded
from tests.results.priced import best_total_objective, net_outcomes, plain_term_cost, terms_for

SUBREGIONS = np.array([0, 0, 1, 2, 3, 3])


def plain_net_mobility(evaluation, terms):
    return evaluation.mobility - plain_term_cost(terms, evaluation.division.labels)


@pytest.mark.parametrize("max_enumerated", [14, 0])
def test_compare_bounds_ranks_and_bounds_the_total_objective(monkeypatch, max_enumerated):
    monkeypatch.setattr(bounds, "MAX_EXACT_SUBREGIONS", max_enumerated)
    problem = random_problem(1, 6)
    terms = terms_for(problem)
    found = ro.compare_bounds(problem, SUBREGIONS, ro.Objective(problem.gamma_star, terms=terms[:1]), terms=terms[1:])
    totals = {tuple(labels): net - problem.gamma_star * cases for labels, net, cases in net_outcomes(problem, terms)}
    best = max(totals.values())
    best_unsplit = max(total for labels, total in totals.items() if labels[0] == labels[1] and labels[4] == labels[5])
    assert found.total_objective == pytest.approx(best)
    assert found.subregion_solution.evaluation.total_objective == pytest.approx(best_unsplit)
    for entry in found.entries:
        if entry.kind == "bound":
            assert entry.objective >= (best if entry.scope == "areas" else best_unsplit) - 1e-6
        elif entry.evaluation:
            expected = plain_net_mobility(entry.evaluation, terms) - problem.gamma_star * entry.evaluation.infections
            assert entry.objective == pytest.approx(expected)
    assert (found.methods.cost + found.methods.objective).tolist() == pytest.approx(
        [problem.open_mobility] * len(found.entries)
    )
    assert f"costs {(best - best_unsplit) / (problem.open_mobility - best):.2%} more" in str(found)


def test_with_terms_a_disproved_subregion_bound_leaves_none(monkeypatch):
    exact_optimum = bounds.exact_optimum

    def disproved(*arguments, **keywords):
        return replace(exact_optimum(*arguments, **keywords), upper_bound=-1e15)

    monkeypatch.setattr(bounds, "exact_optimum", disproved)
    problem = random_problem(1, 6)
    with pytest.warns(RuntimeWarning, match="withheld"):
        found = ro.compare_bounds(problem, SUBREGIONS, terms=terms_for(problem))
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (data["subregion_upper_bound"], data["subregion_gap"], data["subregion_optimal"]) == (None, None, False)
    assert "Its bound is withheld." in str(found)


@pytest.mark.parametrize("seed", range(2))
def test_regret_is_in_total_cost(seed, tmp_path):
    problem = random_problem(seed, 5)
    terms = terms_for(problem)
    study = ro.sensitivity(problem, terms=terms, ranges={**PAPER_RANGES, "horizon": [90]}, effort=0.3)
    assert study.base.total_objective == pytest.approx(best_total_objective(problem, problem.gamma_star, terms))
    for case in study.scenarios:
        kept = plain_net_mobility(case.kept, terms) - problem.gamma_star * case.kept.infections
        regret = best_total_objective(case.kept.problem, problem.gamma_star, terms) - kept
        assert case.regret == pytest.approx(regret, abs=1e-6 * case.kept.cost)
    assert max(case.regret for case in study.scenarios) > 0
    assert "for borders" in str(study)
    saved = reloaded(study.to_dict(), problem, tmp_path)
    assert saved.evaluation.total_cost == pytest.approx(study.base.total_cost)
    assert saved.scenarios.regret.tolist() == pytest.approx(
        (saved.scenarios.total_cost - saved.scenarios.best_total_cost).tolist(), abs=1e-3
    )


def test_each_period_of_a_plan_minimises_the_total_cost(tmp_path):
    start = random_problem(2, 5)
    problem = ro.Problem(start.country, start.state, ro.Parameters(reproduction_number=0.6))
    terms = terms_for(problem)
    gamma = 3 * problem.gamma_star
    planned = ro.plan(problem, gamma, terms=terms, periods=3, effort=0.3)
    saving = 0.0
    for chosen, kept in zip(planned.periods, planned.unchanged, strict=True):
        best = best_total_objective(chosen.problem, gamma, terms)
        assert chosen.total_objective == pytest.approx(best)
        saving += best - (plain_net_mobility(kept, terms) - gamma * kept.infections)
    assert planned.saving == pytest.approx(saving)
    assert planned.periods[0].division != planned.periods[-1].division
    assert "re-planning lowers the total cost" in str(planned)
    saved = reloaded(planned.to_dict(), problem, tmp_path)
    assert saved.evaluations[0].total_cost == pytest.approx(planned.periods[0].total_cost)
    assert saved.terms.cost.sum() == pytest.approx(saved.replanned["total_cost"] - saved.replanned["cost"])


def test_a_sweep_shows_and_saves_what_the_terms_cost(tmp_path):
    problem = random_problem(0, 8)
    terms = terms_for(problem)
    found = ro.sweep(problem, values=[1, 8], terms=terms)
    expected = [plain_net_mobility(point, terms) for point in ro.sweep(problem, values=[1, 8]).points]
    saved = reloaded(found.to_dict(), problem, tmp_path)
    assert saved.to_frame().net_mobility.tolist() == pytest.approx(expected)
    assert saved.evaluations[1].term_costs == pytest.approx(found.points[1].term_costs)
    assert "term: borders" in str(found)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("constraints", [[], [ro.Apart(["a0", "a1"])]], ids=["free", "constrained"])
def test_the_frontier_has_the_lowest_total_cost_at_every_gamma(seed, constraints):
    problem = random_problem(seed, 6)
    terms = terms_for(problem)
    found = ro.frontier(problem, constraints, terms=terms, effort=0.1)
    feasible = np.array(
        [totals for labels, *totals in net_outcomes(problem, terms) if not constraints or labels[0] != labels[1]]
    )
    tolerance = 1e-7 * problem.open_mobility
    for gamma in [0, *(problem.gamma_star * np.geomspace(0.01, 100, 15))]:
        assert found.best_for(gamma).total_objective == pytest.approx((feasible @ [1, -gamma]).max(), abs=tolerance)
    for point in found.points:
        for gamma in filter(np.isfinite, point.gamma_range or ()):
            total = plain_net_mobility(point, terms) - gamma * point.infections
            assert total == pytest.approx((feasible @ [1, -gamma]).max(), abs=tolerance)
    for match in found.benchmarks:
        if match.point is not None:
            assert plain_net_mobility(match.point, terms) >= plain_net_mobility(match.benchmark, terms) - tolerance
        if match.dominated:
            assert match.point.mobility >= match.benchmark.mobility - tolerance
            assert match.point.infections <= match.benchmark.infections


def test_a_frontier_shows_and_saves_its_terms(tmp_path):
    problem = random_problem(3, 14)
    terms = terms_for(problem)
    found = ro.frontier(problem, terms=terms, effort=0.01)
    net = [plain_net_mobility(point, terms) for point in found.points]
    assert net == sorted(net, reverse=True)
    assert "that no other beats on net trips and infections" in str(found)
    saved = reloaded(found.to_dict(), problem, tmp_path)
    assert saved.to_frame().net_mobility.tolist() == pytest.approx(net)
    assert [point.total_cost for point in saved.evaluations] == pytest.approx([one.total_cost for one in found.points])
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_a_frontier_with_terms_needs_no_gamma_star():
    problem = ro.Problem(random_problem(0, 5).country, ro.Spread(0))
    terms = terms_for(problem)
    (point,) = ro.frontier(problem, terms=terms, effort=0.1).points
    assert plain_net_mobility(point, terms) == pytest.approx(best_total_objective(problem, 0, terms))
