"""Closed areas and lengths of border: as built-in rules and terms, under other solvers, loaded and as a start."""

import numpy as np
import pyomo.environ as pyo
import pytest

import regionopt as ro
from tests.oracle import plain_border_km, random_country
from tests.plugin.models import Condition, cost_model, demo_problem, ending, highs
from tests.plugin.random_models import brute_force

REFERENCE = np.array([0, 0, 1, 2, 3, 3])


def model_of(problem, constraints=(), subregions="province"):
    model = cost_model(problem, constraints, subregions)
    return model, model.regions


@pytest.mark.parametrize("closed_areas", [False, True])
@pytest.mark.parametrize("own", [False, True])
def test_prices_and_limits_on_border_are_named_in_the_result(closed_areas, own):
    brute = brute_force(1, 6, extended=True, closed_areas=closed_areas)
    problem = brute.problem
    price = problem.open_mobility / 500
    limit = np.median(brute.border_length)
    m, regions = model_of(problem, brute.constraints)
    m.limit = pyo.Constraint(expr=-2 * regions.border_length >= -2 * limit)
    m.goal.expr = 3 * (m.goal.expr + price * regions.border_length + 2 * price * regions.border_change(REFERENCE))
    if own:
        m.spare = pyo.Var()
        m.tie = pyo.Constraint(expr=m.spare == regions.infections)
    solver = pyo.SolverFactory("regionopt")
    solver.solve(m)
    result = solver.result

    change = brute.border_change(REFERENCE)
    costs = problem.open_mobility - brute.mobility + problem.gamma_star * brute.infections
    costs += price * brute.border_length + 2 * price * change
    number = brute.number_of(result.division)
    assert result.total_cost == pytest.approx(costs[brute.border_length <= limit].min())
    assert result.term_costs["border"] == pytest.approx(price * brute.border_length[number])
    assert result.term_costs["border change"] == pytest.approx(2 * price * change[number], abs=1e-6)
    assert result.border_km == pytest.approx(regions.border_length.value)
    assert result.change.border_km == pytest.approx(change[number])
    assert ro.MaxBorder(limit) in result.constraints


@pytest.mark.parametrize("closed_areas", [False, True])
@pytest.mark.parametrize("solve", [ending, highs])
def test_the_block_takes_limits_on_border_and_on_its_change(solve, closed_areas):
    brute = brute_force(1, 6, extended=True, closed_areas=closed_areas)
    change = brute.border_change(REFERENCE)
    max_length = np.quantile(brute.border_length, 0.4) + 1e-3
    max_change = np.median(change[brute.border_length <= max_length]) + 1e-3
    constraints = [*brute.constraints, ro.MaxBorder(max_length), ro.MaxChange(REFERENCE, max_change)]
    m, regions = model_of(brute.problem, constraints, "closed")
    m.goal.expr = regions.mobility
    solve(m)
    allowed = (brute.border_length <= max_length) & (change <= max_change)
    assert allowed[brute.number_of(regions.division())]
    assert regions.mobility.value == pytest.approx(brute.mobility[allowed].min())


@pytest.mark.parametrize("solve", [ending, highs])
def test_with_closed_areas_there_may_be_no_region_unless_one_is_asked_for(solve):
    m, regions = model_of(brute_force(1, 6).problem, [ro.ClosedAreas()], "closed")
    m.goal.expr = regions.region_count
    solve(m)
    assert (regions.region_count.value, regions.division().region_count, regions.border_length.value) == (0, 6, 0)
    m.some = pyo.Constraint(expr=(1, regions.region_count, 2))
    solve(m)
    assert regions.division().open_region_count == 1


@pytest.mark.parametrize("closed_areas", [False, True])
def test_a_milp_solver_can_close_an_area_of_a_subregion_and_measures_the_border_exactly(closed_areas):
    problem = demo_problem(40)
    country = problem.country
    m, regions = model_of(problem, [ro.ClosedAreas()] if closed_areas else [])
    neighbours = [country.ids[area] for area in (0, country.adjacency[[0]].indices[0])]
    m.shut = pyo.Constraint(neighbours, rule=lambda m, area: regions.closed(area) == 1)
    m.goal.expr += regions.border_length
    highs(m)
    division = regions.division()
    provinces = ro.Division.of(country, "province")
    assert set(neighbours) <= set(division.closed_areas)
    assert regions.border_length.value == pytest.approx(division.border_km(closed_areas=closed_areas))
    change = ro.Change.between(provinces, division, closed_areas=closed_areas)
    assert regions.border_change("province").value == pytest.approx(change.border_km)
    assert regions.border_change(provinces) is regions.border_change("province")


@pytest.mark.parametrize("closed_areas", [False, True])
def test_a_division_that_is_set_gives_values_that_meet_every_row(closed_areas):
    brute = brute_force(1, 6, extended=True, closed_areas=closed_areas)
    country = brute.problem.country
    m, regions = model_of(brute.problem, [*brute.constraints, ro.MaxRegions(2), ro.MinPopulation(5000)], "closed")
    variables = [regions.closed("a2"), regions.closed("a0"), regions.border_length, regions.border_change(REFERENCE)]
    regions.set_division(REFERENCE)
    length = plain_border_km(country, REFERENCE, closed_areas)
    assert [variable.value for variable in variables] == [1, 0, pytest.approx(length), 0]
    assert regions.region_count.value == (2 if closed_areas else 4)
    assert min(row.slack() for row in m.component_data_objects(pyo.Constraint, active=True)) > -1e-7


def test_values_of_closed_are_a_warm_start():
    problem = demo_problem(40)
    constraints = [ro.ClosedAreas(), ro.MaxRegions(1)]
    best = ro.solve(problem, constraints=constraints, effort=0.1, bound=False)
    m, regions = model_of(problem, constraints)
    for area in best.division.closed_areas:
        regions.closed(area).value = 1
    ending(m, timelimit=0, warmstart=True)
    assert regions.division() == best.division


@pytest.mark.parametrize("own", [False, True])
def test_the_search_chooses_towns_to_close_under_a_limit_on_border_as_well_as_solve(own):
    problem = demo_problem(40)
    constraints = [ro.ClosedAreas(), ro.MaxRegions(1)]
    free = ro.solve(problem, constraints=constraints, effort=0.1, bound=False)
    limit = 0.7 * free.border_km
    limited = ro.solve(problem, constraints=[*constraints, ro.MaxBorder(limit)], effort=0.3, bound=False)
    m, regions = model_of(problem, [ro.ClosedAreas()])
    m.one_region = pyo.Constraint(expr=regions.region_count <= 1)
    m.over = pyo.Var(bounds=(0, None))
    if not own:
        m.over.fix(0)
    m.guards = pyo.Constraint(expr=regions.border_length <= limit + m.over)
    m.goal.expr += free.cost / limit * m.over
    results = pyo.SolverFactory("regionopt").solve(m, effort=0.3, threads=1)
    assert results.solver.termination_condition == Condition.locallyOptimal
    assert 0.8 * free.cost < results.problem.lower_bound <= pyo.value(m.goal) <= 1.01 * limited.cost


def test_lengths_need_to_know_which_areas_touch_and_closed_does_not():
    plain = random_country(0, 4)
    problem = ro.Problem(ro.Country(plain.areas, plain.population, plain.flows), ro.Outbreak("a0", exposed=20))
    m, regions = model_of(problem, subregions="closed")
    with pytest.raises(ro.InputError, match="needs to know which areas touch"):
        m.goal.expr += regions.border_length
    regions.closed("a1").fix(1)
    ending(m)
    assert "a1" in regions.division().closed_areas
