"""Models with own variables on a country that must be searched, against ``solve`` under hard caps."""

from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.util.infeasible import find_infeasible_constraints

import regionopt as ro
from tests.plugin.models import (
    Condition,
    add_waivers,
    add_worst_province,
    demo_problem,
    ending,
    province_extremes,
    trade_off,
)

AREAS = 40
EFFORT = 0.3


def trips_lost(constraint):
    problem = demo_problem(AREAS)
    return problem.open_mobility - ro.solve(problem, constraints=[constraint], bound=False, effort=EFFORT).mobility


@pytest.mark.parametrize(("share", "price"), [(0.1, 1000), (0.5, 10)])
def test_a_soft_cap_is_as_good_as_the_hard_one_and_has_a_bound(share, price):
    m = trade_off(AREAS)
    problem = demo_problem(AREAS)
    cap = (1 - share) * problem.closed_infections + share * problem.open_infections
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.beds = pyo.Constraint(expr=m.over >= m.regions.infections - cap)
    m.goal.expr = problem.open_mobility - m.regions.mobility + price * problem.gamma_star * m.over
    results = pyo.SolverFactory("regionopt").solve(m, effort=EFFORT)
    assert 0 < results.problem.lower_bound <= pyo.value(m.goal) <= 1.01 * trips_lost(ro.MaxInfections(cap))


def test_min_max_is_as_good_as_the_best_of_several_hard_caps_and_has_a_narrow_gap():
    m = trade_off(AREAS)
    problem = demo_problem(AREAS)
    closed, opened = province_extremes(problem)
    add_worst_province(m, closed, opened)
    m.goal.expr = problem.open_mobility * (1 + m.worst) - m.regions.mobility
    results = pyo.SolverFactory("regionopt").solve(m, effort=EFFORT)
    assert results.solver.termination_condition == Condition.locallyOptimal
    assert not list(find_infeasible_constraints(m))
    assert 0.94 * pyo.value(m.goal) < results.problem.lower_bound < pyo.value(m.goal)
    caps = {level: ro.MaxGroupInfections("province", dict(closed + level * (opened - closed))) for level in (0.2, 0.4)}
    assert pyo.value(m.goal) <= 1.01 * min(
        trips_lost(cap) + level * problem.open_mobility for level, cap in caps.items()
    )


@cache
def caps_and_loss_by_hand():
    """Caps by province, and the trips lost if those of the two provinces that travel affects most are waived."""
    closed, opened = province_extremes(demo_problem(AREAS))
    caps = 0.7 * closed + 0.3 * opened
    return caps, trips_lost(ro.MaxGroupInfections("province", caps.drop((opened - closed).nlargest(2).index)))


@pytest.mark.parametrize("big", [1e6, 1e12])
def test_waivers_are_chosen_as_well_as_by_hand_and_have_a_bound(big):
    m = trade_off(AREAS)
    problem = demo_problem(AREAS)
    caps, by_hand = caps_and_loss_by_hand()
    add_waivers(m, caps, big)
    m.goal.expr = problem.open_mobility - m.regions.mobility
    bounds = pyo.SolverFactory("regionopt").solve(m, effort=EFFORT).problem
    assert by_hand / 2 < bounds.lower_bound <= bounds.upper_bound <= 1.01 * by_hand


def test_a_town_buys_a_clinic_only_if_that_is_cheaper_than_joining_a_hospital():
    m = trade_off(AREAS)
    problem = demo_problem(AREAS)
    free = ro.solve(problem, bound=False, effort=EFFORT)
    hospital, *others = (problem.country.ids[area] for area in np.argsort(-problem.country.population))
    towns = [town for town in others if not free.division.together(town, hospital)][:4]
    m.clinic = pyo.Var(towns, domain=pyo.Binary)
    m.price = pyo.Param(mutable=True, initialize=0)
    m.care = pyo.Constraint(towns, rule=lambda m, town: m.regions.together(town, hospital) + m.clinic[town] >= 1)
    m.goal.expr += m.price * sum(m.clinic.values())
    joined = ro.solve(problem, constraints=[ro.Together(hospital, *towns)], bound=False, effort=EFFORT)
    for m.price, bought, cost in [(1, True, free.cost + 4), (problem.open_mobility, False, joined.cost)]:
        ending(m, effort=EFFORT, bound=False)
        cut_off = [not m.regions.division().together(town, hospital) for town in towns]
        assert ([m.clinic[town].value for town in towns], any(cut_off)) == (cut_off, bought)
        assert pyo.value(m.goal) == pytest.approx(cost, rel=2e-3)


def test_a_soft_cap_on_up_to_twenty_areas_is_proved_optimal():
    m = trade_off(14)
    problem = demo_problem(14)
    cap = 0.6 * problem.closed_infections + 0.4 * problem.open_infections
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.beds = pyo.Constraint(expr=m.over >= m.regions.infections - cap)
    m.goal.expr = problem.open_mobility - m.regions.mobility + 1000 * problem.gamma_star * m.over
    assert ending(m, effort=0.1) == Condition.optimal
    assert pyo.value(m.goal) == pytest.approx(ro.solve(problem, constraints=[ro.MaxInfections(cap)]).cost)
