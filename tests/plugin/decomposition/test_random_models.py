"""Slacks, big-M rows, min-max and absolute values over all the block's quantities, against brute force."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.util.infeasible import find_infeasible_constraints

import regionopt as ro
from regionopt.plugin import optimise
from tests.plugin.models import Condition
from tests.plugin.random_models import brute_force, random_model


def excess_cost(seed, size):
    """How the solve ended and how far it is from the optimum, once all that it claims has been checked."""
    model, brute, costs, unit = random_model(seed, size)
    results = pyo.SolverFactory("regionopt").solve(model, threads=1)
    if costs.min() == np.inf:
        assert results.solver.termination_condition == Condition.infeasible, seed
        return Condition.infeasible, 0.0
    cost = pyo.value(model.goal) / unit
    bound, reached = sorted([results.problem.lower_bound / unit, results.problem.upper_bound / unit])
    assert not list(find_infeasible_constraints(model)), seed
    assert cost == pytest.approx(costs[brute.number_of(model.regions.division())], abs=1e-7), seed
    assert cost == pytest.approx(reached, abs=1e-9), seed
    assert -np.inf < bound <= costs.min() + 1e-7, seed
    return results.solver.termination_condition, cost - costs.min()


def test_small_models_are_solved_exactly():
    conditions, excesses = zip(*(excess_cost(seed, 6) for seed in range(80, 120)), strict=True)
    assert set(conditions) == {Condition.optimal, Condition.infeasible}
    assert max(excesses) < 1e-7


def test_the_method_for_large_countries_nearly_always_finds_the_optimum_and_bounds_it(monkeypatch):
    monkeypatch.setattr(optimise, "solves_exactly", lambda rules: False)
    outcomes = [excess_cost(seed, 6) for seed in range(12)]
    missed = [condition for condition, excess in outcomes if excess > 1e-7]
    assert missed in ([], [Condition.locallyOptimal])


SWITCHED = {
    "caps on infections": lambda of, area: of.infections_in([area]),
    "caps on population": lambda of, area: of.population_with(area),
    "closures": lambda of, area: -of.closed(area),
}


@pytest.mark.parametrize("kind", SWITCHED)
@pytest.mark.parametrize("seed", range(2))
def test_the_method_for_large_countries_chooses_which_rows_to_waive_and_bounds_the_rest(kind, seed, monkeypatch):
    monkeypatch.setattr(optimise, "solves_exactly", lambda rules: False)
    brute = brute_force(seed, 6, extended=True)
    ids = brute.problem.country.ids
    m = pyo.ConcreteModel()
    m.regions = ro.DivisionBlock(problem=brute.problem, subregions="open")
    m.waived = pyo.Var(ids, domain=pyo.Binary)
    m.two = pyo.Constraint(expr=sum(m.waived.values()) <= 2)
    m.rows = pyo.ConstraintList()
    broken = 0
    for area in ids:
        values = SWITCHED[kind](brute, area)
        limit = values.min() + 0.3 * np.ptp(values) + 1e-3
        m.rows.add(SWITCHED[kind](m.regions, area) <= limit + 1e7 * m.waived[area])
        broken += values > limit
    m.goal = pyo.Objective(expr=m.regions.mobility, sense=pyo.maximize)
    bounds = pyo.SolverFactory("regionopt").solve(m, threads=1, effort=0.2).problem
    optimum = brute.mobility[broken <= 2].max()
    assert bounds.lower_bound == pytest.approx(optimum)
    assert optimum * (1 - 1e-9) <= bounds.upper_bound < brute.problem.open_mobility
