"""The block's variables: their values and bounds, under "regionopt" and under a MILP solver."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.gdp import Disjunction

import regionopt as ro
from tests.oracle import extended_problem, random_problem
from tests.plugin.models import Condition, block_model, ending, highs, trade_off
from tests.plugin.random_models import BruteForce, brute_force

EXACT = {
    "mobility": lambda of: of.mobility,
    "region_count": lambda of: of.region_count,
    "population_with": lambda of: of.population_with("a2"),
    "trips_between": lambda of: of.trips_between(["a0", "a1"], ["a1", "a3", "a4"]),
    "closed": lambda of: of.closed("a2") + 2 * of.closed("a3") - 4 * of.closed("a5"),
    "border_length": lambda of: of.border_length,
    "border_change": lambda of: of.border_change(np.array([0, 0, 1, 2, 3, 3])),
}
SIMULATED = {"infections": lambda of: of.infections, "infections_in": lambda of: of.infections_in(["a1", "a4"])}
ALL = EXACT | SIMULATED


def model_of(problem, constraints=()):
    model = block_model(problem, subregions="closed", constraints=constraints)
    return model, model.regions


@pytest.mark.parametrize("closed_areas", [False, True])
@pytest.mark.parametrize(("name", "solve"), [*((name, ending) for name in ALL), *((name, highs) for name in EXACT)])
def test_each_works_in_the_objective_and_in_a_constraint(name, solve, closed_areas):
    brute = brute_force(1, 6, extended=True, closed_areas=closed_areas)
    quantity = ALL[name]
    m, regions = model_of(brute.problem, brute.constraints)
    values = quantity(brute)
    limit = np.median(values) + 1e-3
    m.limit = pyo.Constraint(expr=quantity(regions) <= limit)
    m.goal = pyo.Objective(expr=quantity(regions), sense=pyo.maximize)
    solve(m)
    assert pyo.value(m.goal) == pytest.approx(values[values <= limit].max())
    assert pyo.value(m.goal) == pytest.approx(values[brute.number_of(regions.division())])


def test_a_milp_solver_sees_an_areas_infections_exactly_where_they_are_linearised():
    brute = brute_force(1, 6, extended=True)
    quantity = SIMULATED["infections_in"]
    m, regions = model_of(brute.problem)
    number = 100
    division = ro.Division(brute.problem.country, brute.labels[number])
    ids = brute.problem.country.ids
    m.goal = pyo.Objective(expr=quantity(regions))
    for pair in ((a, b) for a in ids for b in ids if a < b):
        regions.together(*pair).fix(int(division.together(*pair)))
    regions.linearise(division)
    highs(m)
    assert pyo.value(m.goal) == pytest.approx(quantity(brute)[number])


@pytest.mark.parametrize("draw", [random_problem, extended_problem])
@pytest.mark.parametrize("seed", range(12))
def test_the_bounds_hold_for_every_division_of_a_harsh_epidemic(seed, draw):
    brute = BruteForce(draw(seed, 6, harsh=True), closed_areas=seed % 2 > 0)
    _, regions = model_of(brute.problem, brute.constraints)
    for quantity in ALL.values():
        lower, upper = compute_bounds_on_expr(quantity(regions))
        values = quantity(brute)
        assert lower <= values.min() <= values.max() <= upper * (1 + 1e-12) < np.inf


def test_a_group_stands_for_its_areas():
    regions = trade_off(40).regions
    country = regions.problem.country
    group = country.group_names("province")[0]
    areas = [area for area, own in zip(country.names, country.group_names("province"), strict=True) if own == group]
    assert regions.infections_in(group.upper(), by="province") is regions.infections_in(areas)
    assert regions.trips_between([group], group, by="province") is regions.trips_between(areas, areas)
    with pytest.raises(ro.InputError, match="is a group, not an area; add by='province'"):
        regions.infections_in(group)
    with pytest.raises(ro.InputError, match="the column 'province' has no group 'Atlantis'"):
        regions.infections_in("Atlantis", by="province")


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_disjunction_needs_no_bounds_from_the_user(transformation):
    brute = brute_force(1, 6)
    m, regions = model_of(brute.problem)
    cap = np.quantile(brute.infections, 0.1)
    floor = np.quantile(brute.mobility, 0.9)
    gamma = brute.problem.gamma_star
    m.either = Disjunction(expr=[[regions.infections <= cap], [regions.mobility >= floor, regions.region_count >= 3]])
    m.goal = pyo.Objective(expr=gamma * regions.infections - regions.mobility)
    pyo.TransformationFactory(transformation).apply_to(m)
    highs(m)
    allowed = (brute.infections <= cap) | ((brute.mobility >= floor) & (brute.region_count >= 3))
    assert ending(m) == Condition.optimal
    assert pyo.value(m.goal) == pytest.approx((gamma * brute.infections - brute.mobility)[allowed].min())
