"""The shortest borders within an allowance, and the change from a division in force."""

import pytest

import regionopt as ro
from tests.oracle import all_outcomes, plain_border_km, random_problem, with_border_lengths


@pytest.mark.parametrize("closed_areas", [False, True])
@pytest.mark.parametrize(("seed", "allowance"), [(0, 0.05), (1, 0.2), (2, 0.1), (3, 0.0), (4, 0.3)])
def test_a_small_country_gets_the_shortest_borders_of_all(seed, allowance, closed_areas):
    problem = with_border_lengths(random_problem(seed, 6), seed)
    outcomes = [
        (problem.open_mobility - mobility + problem.gamma_star * infections, labels)
        for labels, mobility, infections in all_outcomes(problem)
    ]
    max_cost = (1 + allowance) * min(cost for cost, _ in outcomes) * (1 + 1e-12)
    lengths = [plain_border_km(problem.country, labels, closed_areas) for cost, labels in outcomes if cost <= max_cost]
    result = ro.solve(problem, constraints=[ro.ClosedAreas()] * closed_areas, compact=allowance)
    assert result.border_km == pytest.approx(min(lengths))
    assert result.cost <= max_cost
    assert result.gap == pytest.approx(1 - 1 / (1 + result.compaction.extra_cost), abs=1e-8)


def test_a_search_shortens_the_borders_within_the_allowance_and_above_its_proved_minimum():
    problem = ro.Problem(ro.instances.demo(60), ro.Spread())
    cheapest = ro.solve(problem, effort=0.2, bound=False)
    result = ro.solve(problem, effort=0.2, compact=True)
    assert result.compaction.cheapest_cost == cheapest.cost
    assert result.cost <= 1.05 * cheapest.cost
    assert 0 < result.compaction.min_border_km <= result.border_km < 0.7 * cheapest.border_km


def test_compact_and_a_price_on_borders_are_not_both_taken():
    with pytest.raises(ro.InputError, match="not both"):
        ro.solve(random_problem(0, 5), terms=[ro.BorderPrice(1)], compact=True)


def test_a_limit_on_change_reports_against_its_own_division():
    result = ro.solve(random_problem(0, 6), constraints=[ro.MaxChange("province", 1)])
    assert result.change.before == ro.Division.of(result.problem.country, "province")
    assert result.change.border_km <= 1


@pytest.mark.parametrize("seed", range(3))
def test_other_terms_count_against_the_allowance(seed):
    problem = with_border_lengths(random_problem(seed, 6), seed)
    terms = [ro.ChangePrice("closed", problem.open_mobility / 100)]
    cheapest = ro.solve(problem, terms=terms)
    result = ro.solve(problem, terms=terms, compact=0.1)
    assert result.total_cost <= cheapest.total_cost + 0.1 * cheapest.cost
    assert result.compaction.extra_cost == pytest.approx((result.total_cost - cheapest.total_cost) / cheapest.cost)
