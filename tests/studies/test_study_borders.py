"""Closed areas, borders and change in every study, against brute force."""

import numpy as np
import pytest

import regionopt as ro
from tests.oracle import all_outcomes, plain_border_km, random_problem, with_border_lengths
from tests.results.answers import reloaded, saved


def bordered(seed, size=6, **parameters):
    problem = with_border_lengths(random_problem(seed, size), seed)
    return ro.Problem(problem.country, problem.state, ro.Parameters(**parameters))


def km_price(problem, share=0.003):
    return share * problem.open_mobility


def open_regions(labels):
    return (np.bincount(labels) > 1).sum()


def assert_layout(row, country, closed_areas):
    labels = np.array([row["division"][area] for area in country.ids])
    closed = [area for area, label in zip(country.ids, labels, strict=True) if (labels == label).sum() == 1]
    assert (row["closed_areas"], row["closed_area_count"]) == (closed, len(closed))
    assert (row["open_regions"], row["regions"]) == (open_regions(labels), len(set(labels)))
    assert row["border_km"] == pytest.approx(plain_border_km(country, labels, closed_areas))


@pytest.mark.parametrize("seed", range(2))
def test_the_frontier_of_closed_areas_with_a_price_on_their_outline(seed, tmp_path):
    problem = bordered(seed)
    country = problem.country
    price = km_price(problem)
    found = ro.frontier(
        problem, [ro.ClosedAreas(), ro.MaxRegions(1)], terms=[ro.BorderPrice(price)], near="province", effort=0.1
    )
    allowed = np.array(
        [
            (mobility - price * plain_border_km(country, labels, True), infections)
            for labels, mobility, infections in all_outcomes(problem)
            if open_regions(labels) <= 1
        ]
    )
    for gamma in problem.gamma_star * np.geomspace(0.1, 10, 9):
        assert found.best_for(gamma).total_objective == pytest.approx((allowed @ [1, -gamma]).max())
    data = saved(found)
    for row, point in zip(data["points"], found.points, strict=True):
        assert_layout(row, country, closed_areas=True)
        changed = plain_border_km(country, point.division.labels, True, against=country.grouping("province"))
        assert row["change_border_km"] == pytest.approx(changed)
    assert "in force" in [row["name"] for row in data["benchmarks"]]
    again = reloaded(data, problem, tmp_path).evaluations
    assert [one.total_cost for one in again] == pytest.approx([one.total_cost for one in found.points])


def test_a_frontier_names_the_rule_that_a_benchmark_breaks():
    found = ro.frontier(bordered(0), [ro.MaxBorder(20)], effort=0.01)
    broken = {row["name"]: row["broken"] for row in saved(found)["benchmarks"]}
    assert (broken["open"], broken["closed"]) == ([], ["MaxBorder(20)"])
    assert "not allowed: breaks MaxBorder(20)" in str(found)
    assert found.to_frame().border_km.max() <= 20


@pytest.mark.parametrize("closed_areas", [False, True])
@pytest.mark.parametrize("near", [None, "province"])
@pytest.mark.parametrize("hold", ["price", "limit"])
def test_each_period_is_the_best_near_the_last(hold, near, closed_areas):
    problem = bordered(2, 5, reproduction_number=0.6)
    country = problem.country
    gamma = 3 * problem.gamma_star
    price = km_price(problem, 0.001) if hold == "price" else None
    limit = 25 if hold == "limit" else None
    constraints = [ro.ClosedAreas()] if closed_areas else []
    planned = ro.plan(problem, gamma, constraints, near=near, change_price=price, max_change=limit, effort=0.3)
    previous = None if near is None else country.grouping(near)
    for period, row in zip(planned.periods, saved(planned)["periods"], strict=True):
        totals = []
        for labels, mobility, infections in all_outcomes(period.problem):
            changed = 0 if previous is None else plain_border_km(country, labels, closed_areas, against=previous)
            if changed <= (limit or np.inf):
                totals.append(mobility - gamma * infections - (price or 0) * changed)
        assert period.total_objective == pytest.approx(max(totals))
        assert_layout(row, country, closed_areas)
        if previous is None:
            assert row["change"] is None
        else:
            changed = plain_border_km(country, period.division.labels, closed_areas, against=previous)
            assert row["change"]["border_km"] == row["change_border_km"] == pytest.approx(changed)
        previous = period.division.labels
    assert all(not any(period.term_costs.values()) for period in planned.unchanged[1:])


def test_a_plan_always_says_who_changes_region():
    problem = bordered(2, reproduction_number=0.6)
    free, held = (ro.plan(problem, 3 * problem.gamma_star, max_change=limit, effort=0.3) for limit in (None, 0))
    people = free.to_frame().change_people
    assert people.max() > 0
    assert f"{people.max():,.0f}" in " ".join(free.summary())
    assert "No area ever changes region." in held.summary()
    assert held.saving == pytest.approx(0)
    assert "re-planning" not in str(held)


def test_a_compact_plan_has_the_shortest_borders_within_the_allowance():
    problem = bordered(0, 5)
    planned = ro.plan(problem, periods=2, compact=0.2, effort=0.3)
    for period in planned.periods:
        outcomes = [
            (problem.open_mobility - mobility + problem.gamma_star * cases, plain_border_km(problem.country, labels))
            for labels, mobility, cases in all_outcomes(period.problem)
        ]
        cheapest, _ = min(outcomes)
        assert period.border_km == pytest.approx(min(km for cost, km in outcomes if cost <= 1.2 * cheapest))
    assert saved(planned)["periods"][1]["compaction"]["allowance"] == 0.2


def test_the_regret_of_a_compact_division_refers_to_borders_that_are_no_longer():
    problem = bordered(1, 6)
    study = ro.sensitivity(problem, compact=0.2, ranges={"reproduction_number": [1.25, 3]}, effort=0.3)
    assert study.base.border_km < study.compaction.cheapest_border_km
    for case in study.scenarios:
        best = max(
            mobility - problem.gamma_star * infections
            for labels, mobility, infections in all_outcomes(case.kept.problem)
            if plain_border_km(problem.country, labels) <= study.base.border_km + 1e-9
        )
        assert case.regret == pytest.approx(best - case.kept.objective, abs=1e-6 * case.kept.cost)
    assert_layout(saved(study), problem.country, closed_areas=False)


def test_bounds_hold_with_closed_areas_and_a_price_on_change():
    problem = bordered(1)
    country = problem.country
    price = km_price(problem)
    terms = [ro.ChangePrice("province", price)]
    found = ro.compare_bounds(
        problem, [0, 0, 1, 2, 3, 4], constraints=[ro.ClosedAreas(), ro.MaxRegions(1)], terms=terms
    )
    best = max(
        mobility
        - problem.gamma_star * cases
        - price * plain_border_km(country, labels, True, country.grouping("province"))
        for labels, mobility, cases in all_outcomes(problem)
        if open_regions(labels) <= 1
    )
    assert found.total_objective == pytest.approx(best)
    assert found.upper_bound >= best - 1e-6
    assert found.change.border_km == pytest.approx(found.term_costs["border change"] / price)
    for entry, row in zip(found.entries, saved(found)["methods"], strict=True):
        expected = plain_border_km(country, entry.evaluation.division.labels, True) if entry.evaluation else None
        assert row["border_km"] == pytest.approx(expected)


@pytest.mark.parametrize("closed_areas", [False, True])
def test_a_sweep_measures_borders_and_change(closed_areas):
    problem = bordered(0, 8)
    found = ro.sweep(problem, values=[1, 64], closed_areas=closed_areas, near="open")
    for row in saved(found)["points"]:
        assert_layout(row, problem.country, closed_areas)
        assert row["change_border_km"] == pytest.approx(row["border_km"])


def test_studies_say_when_borders_are_only_counted():
    problem = random_problem(0, 4)
    for study in (ro.simulate(problem), ro.sweep(problem, values=[1]), ro.plan(problem, periods=1)):
        assert "counts as one" in str(study)
        assert "counts as one" in " ".join(saved(study)["notes"])
        assert saved(study)["border_unit"] == "borders"


def test_requests_that_cannot_be_honoured_are_refused():
    problem = bordered(0, 4)
    with pytest.raises(ro.InputError, match="not both"):
        ro.plan(problem, terms=[ro.ChangePrice("open", 1)], change_price=1)
    with pytest.raises(ro.InputError, match="max_change"):
        ro.plan(problem, max_change=-1)
    with pytest.raises(ro.InputError, match="give it or a division"):
        ro.sensitivity(problem, division="province", compact=True)
