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


def block_model(problem, **block_options):
    """A model that has only the block ``regions``."""
    model = pyo.ConcreteModel()
    model.regions = ro.DivisionBlock(problem=problem, **block_options)
    return model


def cost_model(problem, constraints=(), subregions="province"):
    """The model of a plain ``solve``."""
    model = block_model(problem, constraints=constraints, subregions=subregions)
    lost = problem.open_mobility - model.regions.mobility
    model.goal = pyo.Objective(expr=lost + problem.gamma_star * model.regions.infections)
    return model


def trade_off(areas=8):
    """The model of a plain ``solve`` on the demo country."""
    return cost_model(demo_problem(areas))


def highs(model):
    """Solve the surrogate to optimality."""
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0}))


def ending(model, **options):
    """The termination condition. If a solution is loaded, Pyomo must find no row that it breaks."""
    solver = pyo.SolverFactory("regionopt")
    results = solver.solve(model, **options)
    if solver.result is not None:
        assert [row.name for row, *_ in find_infeasible_constraints(model)] == []
    return results.solver.termination_condition


def province_extremes(problem):
    """Each province's infections in the closed country and in the open one."""
    province = list(problem.country.group_names("province"))
    return [problem.evaluate(end).infections_by_area.groupby(province).sum() for end in ("closed", "open")]


def add_worst_province(model, closed, opened):
    """``model.worst`` is the furthest that any province's infections lie on the way from closed to open."""
    model.worst = pyo.Var()
    model.rows = pyo.ConstraintList()
    for name, rise in (opened - closed).items():
        model.rows.add(model.regions.infections_in(name, by="province") <= closed[name] + model.worst * rise)


def add_waivers(model, caps, big):
    """Every province has a cap, but two may be waived."""
    model.waived = pyo.Var(list(caps.index), domain=pyo.Binary)
    model.two = pyo.Constraint(expr=sum(model.waived.values()) <= 2)
    model.caps = pyo.ConstraintList()
    for name, cap in caps.items():
        model.caps.add(model.regions.infections_in(name, by="province") <= cap + big * model.waived[name])
