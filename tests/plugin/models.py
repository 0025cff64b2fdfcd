"""What the plugin's tests share."""

from functools import cache

import pyomo.environ as pyo
from pyomo.util.infeasible import find_infeasible_constraints

import regionopt as ro

Condition = pyo.TerminationCondition


@cache
def demo_problem(areas):
    """With a single outbreak, a benchmark division of the larger countries would be optimal."""
    country = ro.instances.demo(areas=areas)
    return ro.Problem(country, ro.Spread()) if areas > 10 else ro.Problem(country)


def trade_off(areas=8):
    """The model of a plain ``solve`` on the demo country."""
    problem = demo_problem(areas)
    model = pyo.ConcreteModel()
    model.regions = ro.DivisionBlock(problem=problem, subregions="province")
    lost = problem.open_mobility - model.regions.mobility
    model.goal = pyo.Objective(expr=lost + problem.gamma_star * model.regions.infections)
    return model


def ending(model, **options):
    """The termination condition. If a solution is loaded, Pyomo must find no row that it breaks."""
    solver = pyo.SolverFactory("regionopt")
    results = solver.solve(model, **options)
    if solver.result is not None:
        assert [row.name for row, *_ in find_infeasible_constraints(model)] == []
    return results.solver.termination_condition
