"""Shadow prices against finite differences of whole solves."""

import json

import pytest

import regionopt as ro

EFFORT = 0.2


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(areas=80), ro.Spread())


def cost_under(problem, constraint):
    return ro.solve(problem, constraints=[constraint], effort=EFFORT, bound=False).total_cost


def test_a_cap_on_infections(problem):
    rise = problem.open_infections - problem.closed_infections
    cap = problem.closed_infections + 0.4 * rise
    result = ro.solve(problem, constraints=[ro.MaxInfections(cap)], effort=EFFORT)
    (found,) = result.shadow_prices
    tight, loose = (cost_under(problem, ro.MaxInfections(cap + step * rise)) for step in (-0.1, 0.1))
    assert found.price == pytest.approx((tight - loose) / (0.2 * rise), rel=0.15)
    assert (found.kind, found.limit, found.reached) == ("cap", pytest.approx(cap), result.infections)
    assert "Estimated shadow prices" in str(result)
    assert json.dumps(result.to_dict()["shadow_prices"], allow_nan=False)


def test_a_floor_on_mobility(problem):
    (found,) = ro.solve(problem, constraints=[ro.MinMobility(0.6)], effort=EFFORT).shadow_prices
    loose, tight = (cost_under(problem, ro.MinMobility(share)) for share in (0.5, 0.7))
    assert found.price == pytest.approx((tight - loose) / (0.2 * problem.open_mobility), rel=0.15)
    assert found.kind == "floor"


def test_caps_by_group_add_up_to_loosening_them_all(problem):
    province = list(problem.country.group_names("province"))
    closed, opened = (problem.evaluate(end).infections_by_area.groupby(province).sum() for end in ("closed", "open"))
    rises = opened - closed

    def caps(share):
        return ro.MaxGroupInfections("province", closed + share * rises)

    prices = ro.solve(problem, constraints=[caps(0.4)], effort=EFFORT).shadow_prices
    by_subject = {one.subject: one.price for one in prices}
    predicted = sum(by_subject[f"the infections in province {name}"] * 0.2 * rise for name, rise in rises.items())
    assert predicted == pytest.approx(cost_under(problem, caps(0.3)) - cost_under(problem, caps(0.5)), rel=0.2)


@pytest.mark.parametrize("areas", [8, 40])
def test_a_limit_that_does_not_bind_is_worth_next_to_nothing(areas):
    problem = ro.Problem(ro.instances.demo(areas=areas), ro.Spread())
    cap = ro.MaxInfections(problem.open_infections)
    (found,) = ro.solve(problem, problem.gamma_star, [cap], effort=EFFORT).shadow_prices
    assert found.price < 1e-3 * problem.gamma_star


def test_a_row_has_the_price_of_the_limit_that_binds_in_its_own_unit(problem):
    cap = 0.6 * problem.closed_infections + 0.4 * problem.open_infections

    def price_of(constraint):
        (found,) = ro.solve(problem, 0, [constraint], effort=0).shadow_prices
        return found.kind, found.limit, found.price

    _, _, price = price_of(ro.MaxInfections(cap))
    halved = pytest.approx(price / 2, rel=0.05)
    assert price_of(ro.Row(infections=2, lower=1, upper=2 * cap)) == ("cap", 2 * cap, halved)
    assert price_of(ro.Row(infections=-2, lower=-2 * cap, upper=-1)) == ("floor", -2 * cap, halved)


def test_prices_from_a_weak_bound_are_rough_even_if_the_optimum_is_proved():
    result = ro.solve(ro.Problem(ro.instances.demo(areas=8)), constraints=[ro.MaxInfections(4000)])
    assert result.gap == 0
    assert result.shadow_prices[0].root_gap > 0.1
    assert "They are rough" in str(result)


def test_a_row_is_called_by_its_name(problem):
    ids = problem.country.ids
    limit = 1.2 * problem.evaluate("closed").area_infections[:10].sum()
    wards = ro.Row(area_infections=dict.fromkeys(ids[:10], 1), upper=limit, name="wards")
    result = ro.solve(problem, constraints=[ro.MaxTripLoss(1), wards], effort=0.05)
    assert {one.subject: one.price for one in result.shadow_prices}["wards"] > 0
