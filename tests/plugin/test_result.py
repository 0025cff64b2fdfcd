"""The ``Result`` that the solver hands over is scored by the Pyomo objective, and says what it leaves out."""

import numpy as np
import pyomo.environ as pyo
import pytest

import regionopt as ro
from regionopt.formulations.milp.linear import Affine
from tests.plugin.models import demo_problem, trade_off
from tests.plugin.random_models import brute_force, random_model


def solved(model, **options):
    solver = pyo.SolverFactory("regionopt")
    bounds = solver.solve(model, threads=1, effort=0.1, **options).problem
    return solver.result, bounds


def objective_at(model, division):
    model.regions.set_division(division)
    return pyo.value(model.goal)


@pytest.mark.parametrize("areas", [8, 30])
def test_the_result_its_benchmarks_and_its_bound_follow_the_pyomo_objective(areas):
    m = trade_off(areas)
    first, second = demo_problem(areas).country.ids[:2]
    m.goal.expr = 4 * (m.goal.expr + 1e4 * m.regions.region_count - 3e5 * m.regions.together(first, second))
    result, bounds = solved(m)
    assert list(result.term_costs) == ["region_count and together"]
    assert "A cost of 1 here is worth 4 in the Pyomo objective." in result.notes
    assert 4 * (result.upper_bound - result.total_objective) == pytest.approx(
        bounds.upper_bound - bounds.lower_bound, abs=1e-6 * bounds.upper_bound
    )
    for scored in (result, *(benchmark.evaluation for benchmark in result.compared.values())):
        assert 4 * scored.total_cost == pytest.approx(objective_at(m, scored.division))


def test_the_fewest_regions_are_the_cost_and_have_a_whole_bound():
    m = trade_off(30)
    m.cap = pyo.Constraint(expr=m.regions.infections <= 1.3 * demo_problem(30).closed_infections)
    m.goal.expr = m.regions.region_count
    result, bounds = solved(m)
    assert result.total_cost == result.division.region_count == bounds.upper_bound
    assert result.compared["closed"].evaluation.total_cost == 30
    assert bounds.lower_bound == round(bounds.lower_bound) == -result.upper_bound
    assert 1 <= bounds.lower_bound <= bounds.upper_bound


@pytest.mark.parametrize("step", [1, 0.25, 0.1, 3e5])
def test_a_bound_on_whole_quantities_is_rounded_but_never_below_a_value_that_it_covered(step):
    brute = brute_force(1, 6)
    m = pyo.ConcreteModel()
    m.regions = ro.DivisionBlock(problem=brute.problem, subregions="open")
    m.regions.together("a0", "a1")
    table = m.regions.public.table()
    function = Affine(0.7, step * np.array([0.0, 0.0, -2.0, 4.0]))
    for value in np.unique(0.7 + step * (4 * brute.together("a0", "a1") - 2 * brute.region_count)):
        assert table.tightened(value, function) == pytest.approx(value)
        assert table.tightened(value + 1.9 * step, function) == pytest.approx(value)
    with_infections = Affine(0.0, step * np.array([0.0, -1.0, -2.0, 4.0]))
    bound = table.maximum(with_infections) - 0.3 * step
    assert table.tightened(bound, with_infections) == bound


def test_a_note_says_what_the_own_variables_add_that_no_division_affects():
    m = trade_off()
    m.staff = pyo.Var(bounds=(2, None))
    m.goal.expr += 10 * m.regions.region_count + 100 * m.staff
    result, _ = solved(m)
    assert result.total_cost + 200 == pytest.approx(pyo.value(m.goal))
    assert "which add 200 to its objective" in " ".join(result.notes)


@pytest.mark.parametrize("seed", range(12))
def test_each_benchmark_is_scored_with_the_own_variables_that_suit_it_best(seed):
    model, brute, costs, _ = random_model(seed, 6)
    result, _ = solved(model)
    least = costs[brute.number_of(result.division)]
    excesses = []
    for benchmark in result.compared.values():
        excess = costs[brute.number_of(benchmark.evaluation.division)] - least
        assert benchmark.feasible == (excess < np.inf)
        if benchmark.feasible:
            excesses.append((excess, benchmark.evaluation.total_cost - result.total_cost))
    expected, shown = np.reshape(excesses, (-1, 2)).T
    # The result has a unit of its own.
    factor = shown.sum() / expected.sum() if expected.sum() > 1e-9 else 1.0
    assert factor > 0
    assert shown / factor == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("areas", [8, 30])
def test_an_objective_in_own_variables_alone_is_the_cost_and_has_its_bound(areas):
    m = trade_off(areas)
    problem = demo_problem(areas)
    m.lost = pyo.Var()
    m.over = pyo.Var(bounds=(0, None))
    m.trips = pyo.Constraint(expr=m.lost + m.regions.mobility == problem.open_mobility)
    m.beds = pyo.Constraint(expr=m.over >= m.regions.infections - problem.closed_infections)
    m.goal.expr = m.lost + problem.gamma_star * m.over
    result, bounds = solved(m)
    assert result.total_cost == result.term_costs["own variables"] == pytest.approx(bounds.upper_bound)
    assert -result.upper_bound == pytest.approx(bounds.lower_bound)
    assert result.compared["closed"].evaluation.total_cost == pytest.approx(problem.open_mobility)
    assert "costs as much" not in str(result)


def test_a_benchmark_that_no_own_variables_fit_is_not_allowed_and_says_why():
    m = trade_off()
    m.spare = pyo.Var(bounds=(0, None))
    m.beds = pyo.Constraint(expr=m.regions.infections + m.spare == 1.1 * demo_problem(8).closed_infections)
    assert "not allowed: breaks the rows with own variables" in str(solved(m)[0])


def test_an_objective_without_the_blocks_variables_is_noted():
    m = trade_off()
    m.goal.deactivate()
    assert "costs here are trips lost" in " ".join(solved(m)[0].notes)
