"""The objective's terms, against their definition and brute force."""

import pandas as pd
import pytest

import regionopt as ro
from tests.oracle import all_outcomes, random_problem


class PerRegion(ro.Term):
    name = "regions"

    def __init__(self, price):
        self.price = price

    def rows(self, country):
        yield ro.Row(regions=-self.price)


def test_each_term_has_its_own_cost_and_the_cost_leaves_them_out():
    problem = random_problem(0, 4)
    soft = ro.Bonus([ro.Row({("a0", "a1"): 5.0, ("a2", "a2"): 2.0}, upper=3.0)], name="soft")
    objective = ro.Objective(2.0, terms=[PerRegion(10.0), soft])
    for labels, earned in [([0, 0, 1, 2], 3.0), ([0, 1, 1, 2], 2.0)]:
        found = problem.evaluate(labels, objective)
        assert found.term_costs == {"regions": 30.0, "soft": -earned}
        assert found.cost == problem.evaluate(labels, 2.0).cost
        assert found.total_cost == pytest.approx(found.cost + 30.0 - earned)
        assert found.total_cost + found.total_objective == pytest.approx(problem.open_mobility)


@pytest.mark.parametrize("seed", range(4))
def test_solve_minimises_the_total_cost_and_proves_it(seed):
    problem = random_problem(seed, 6)
    price = 0.1 * problem.open_mobility
    result = ro.solve(problem, terms=[PerRegion(price)], bonuses=pd.Series({("a0", "a5"): price}))
    totals = [
        problem.open_mobility
        - mobility
        + problem.gamma_star * infections
        + price * (labels.max() + 1 - (labels[0] == labels[5]))
        for labels, mobility, infections in all_outcomes(problem)
    ]
    assert result.total_cost == pytest.approx(min(totals))
    assert list(result.term_costs) == ["regions", "bonuses"]
    assert result.gap == pytest.approx(0, abs=1e-9)


def test_bonuses_keep_the_proof_of_a_search():
    problem = ro.Problem(ro.instances.demo(30))
    pair = problem.country.ids[:2]
    result = ro.solve(problem, bonuses={pair: 1000.0}, effort=0.2)
    assert result.gap == pytest.approx((result.upper_bound - result.total_objective) / result.total_cost)
    assert 0 <= result.gap < 0.1


def test_a_bonus_larger_than_the_cost_leaves_the_gap_positive():
    problem = ro.Problem(ro.instances.demo(30))
    result = ro.solve(problem, bonuses={problem.country.ids[:2]: 10 * problem.open_mobility}, effort=0.2)
    assert result.total_cost < 0 < result.gap < 0.1


@pytest.mark.parametrize(
    ("terms", "message"),
    [([PerRegion(1), PerRegion(2)], "two terms called 'regions'"), ([ro.Row(regions=1)], "must be a Term")],
)
def test_bad_terms_are_refused(terms, message):
    with pytest.raises(ro.InputError, match=message):
        ro.Objective(1.0, terms=terms)
