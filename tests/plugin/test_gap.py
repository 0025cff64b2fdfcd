import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus

import regionopt as ro
from regionopt.formulations.exact.exact_optimum import MAX_EXACT_SUBREGIONS
from regionopt.plugin import optimise
from regionopt.solver import gap_closing
from tests.plugin.models import Condition, demo_problem, ending, trade_off

AREAS = MAX_EXACT_SUBREGIONS + 4
EFFORT = 0.1


def pyomo_gap(model, **options):
    solver = pyo.SolverFactory("regionopt")
    results = solver.solve(model, effort=EFFORT, **options)
    assert results.solver.termination_condition == Condition.optimal
    return (results.problem.upper_bound - results.problem.lower_bound) / abs(pyo.value(model.goal)), solver.result.gap


def with_soft_cap():
    m = trade_off(AREAS)
    problem = demo_problem(AREAS)
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.beds = pyo.Constraint(expr=m.over >= m.regions.infections - 1.3 * problem.closed_infections)
    m.goal.expr += 0.2 * problem.gamma_star * m.over
    return m


@pytest.mark.parametrize("name", ["mipgap", "rel_gap"])
def test_a_solution_within_the_gap_is_optimal(name):
    assert max(pyomo_gap(trade_off(AREAS), options={name: 0.03})) <= 0.03


def test_the_gap_holds_of_the_objective_with_its_unlinked_part():
    m = trade_off(AREAS)
    m.grant = pyo.Var(bounds=(0, 0.8 * ro.solve(demo_problem(AREAS), effort=EFFORT, bound=False).cost))
    m.goal.expr -= m.grant
    of_objective, of_cost = pyomo_gap(m, mipgap=0.1)
    assert of_objective <= 0.1
    assert of_cost < 0.03


def test_a_model_with_linked_variables_reaches_a_gap():
    assert max(pyomo_gap(with_soft_cap(), mipgap=0.05)) <= 0.05


@pytest.mark.parametrize("build", [lambda: trade_off(AREAS), with_soft_cap], ids=["direct", "linked"])
def test_a_gap_that_is_missed_is_no_optimal_ending(build, monkeypatch):
    monkeypatch.setattr(gap_closing, "MAX_TURNS", 1)
    monkeypatch.setattr(optimise, "_MAX_ROUNDS", 2)
    m = build()
    assert ending(m, effort=EFFORT, mipgap=1e-6) == Condition.maxIterations
    assert m.regions.division().region_count > 0


@pytest.mark.parametrize("options", [{"mipgap": 0.5}, {"mipgap": 1, "timelimit": 0}])
def test_a_small_country_that_stops_at_the_gap_keeps_a_true_bound(options):
    m = trade_off(8)
    problem = demo_problem(8)
    cap = 0.6 * problem.closed_infections + 0.4 * problem.open_infections
    m.cap = pyo.Constraint(expr=m.regions.infections <= cap)
    optimum = ro.solve(problem, problem.gamma_star, [ro.MaxInfections(cap)]).cost
    assert pyo.SolverFactory("regionopt").solve(m, **options).problem.lower_bound <= optimum * (1 + 1e-9)


def test_a_gap_of_zero_is_reached_by_the_exact_solver():
    assert pyomo_gap(trade_off(14), mipgap=0) == (0, 0)


def test_the_newer_interface_takes_rel_gap():
    results = SolverFactory("regionopt").solve(trade_off(AREAS), rel_gap=0.03, effort=EFFORT)
    assert results.solution_status == SolutionStatus.optimal
    assert results.incumbent_objective - results.objective_bound <= 0.03 * results.incumbent_objective
