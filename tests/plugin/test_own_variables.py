"""Verdicts, values and stopping, for models whose own variables are hard on a solver."""

import os
import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest

import regionopt as ro
from regionopt.formulations.milp.highs import Answer, HighsModel
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.plugin import log, optimise
from regionopt.plugin.decomposition.program import Program, VariableRanges, solve_milp
from regionopt.plugin.division_solver import DivisionSolver
from regionopt.support.clock import Clock
from tests.plugin.models import Condition, ending, trade_off


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("big", [1e5, 1e6, 1e12])
def test_a_big_m_row_holds_with_a_whole_binary(big, linked):
    m = trade_off()
    m.y = pyo.Var(domain=pyo.Binary)
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.need = pyo.Constraint(expr=m.x >= (m.regions.region_count if linked else 1))
    m.link = pyo.Constraint(expr=m.x <= big * m.y)
    m.goal.expr = 5e5 * m.y + 100 * m.x - m.regions.mobility
    assert (ending(m), m.x.value, m.y.value) == (Condition.optimal, 1, 1)


def test_a_solution_that_breaks_a_row_is_an_error_and_is_not_loaded(monkeypatch):
    m = trade_off()
    run = optimise.Optimiser.run
    m.x = pyo.Var()
    m.tie = pyo.Constraint(expr=m.x == m.regions.infections)

    def faulty(self, clock):
        found = run(self, clock)
        return optimise.ModelSolution(found.result, found.own_values + 0.01, found.bound)

    monkeypatch.setattr(optimise.Optimiser, "run", faulty)
    solver = pyo.SolverFactory("regionopt").solve(m).solver
    assert (solver.termination_condition, m.x.value) == (Condition.error, None)
    assert "breaks tie" in solver.message


def test_a_withheld_bound_is_no_proof(monkeypatch):
    solve = DivisionSolver.solve
    monkeypatch.setattr(
        DivisionSolver, "solve", lambda *given, **named: solve(*given, **named).amended(upper_bound=None)
    )
    assert ending(trade_off()) == Condition.locallyOptimal


def test_a_solution_that_takes_thousands_of_nodes_is_found():
    m = trade_off()
    rng = np.random.default_rng(2)
    weights = rng.integers(0, 100, (2, 20))
    known = rng.integers(0, 2, 20)
    m.z = pyo.Var(range(20), domain=pyo.Binary)
    m.split = pyo.Constraint([0, 1], rule=lambda m, i: weights[i] @ np.array([*m.z.values()]) == weights[i] @ known)
    assert ending(m, effort=1e-3) == Condition.optimal


def test_an_answer_from_highs_that_is_not_a_number_is_neither_a_solution_nor_a_proof(monkeypatch):
    monkeypatch.setattr(HighsModel, "branch", lambda *_, **__: Answer("optimal", np.full(2, np.nan)))
    ranges = VariableRanges(np.zeros(2), np.ones(2))
    program = Program(LinearRows.of([[2, 2]], upper=3), Affine(0.0, np.ones(2)), ranges, np.ones(2, dtype=bool))
    assert solve_milp(program, Clock(), nodes=100) == Answer("stopped", None, 1.5)


def test_a_ray_makes_a_model_unbounded_only_if_it_has_a_solution():
    m = trade_off()
    m.x = pyo.Var()
    m.goal.expr = m.x
    assert ending(m) == Condition.unbounded
    m.cap = pyo.Constraint(expr=m.regions.infections <= 10)
    assert ending(m) == Condition.infeasible


def test_a_failed_solve_leaves_no_division_unless_told_to_load_nothing():
    m = trade_off()
    ending(m)
    division = m.regions.division()
    m.cap = pyo.Constraint(expr=m.regions.infections <= 10)
    assert (ending(m, load_solutions=False), m.regions.division()) == (Condition.infeasible, division)
    ending(m)
    assert m.regions.mobility.stale
    with pytest.raises(ro.RegionoptError, match="has no division"):
        m.regions.division()


def test_a_variable_with_no_price_has_a_value():
    m = trade_off()
    m.price = pyo.Param(mutable=True, initialize=0)
    m.x = pyo.Var(bounds=(1, 2))
    m.goal.expr += m.price * m.x
    ending(m)
    assert 1 <= m.x.value <= 2


def hard_knapsack(areas, linked):
    """HiGHS needs hours to prove its optimum, and this effort allows them."""
    m = trade_off(areas)
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (30, 250))
    m.z = pyo.Var(range(250), domain=pyo.Binary)
    z = np.array([*m.z.values()])
    extra = m.regions.infections if linked else 0
    m.room = pyo.Constraint(range(30), rule=lambda m, i: weights[i] @ z + extra <= weights[i].sum() // 4)
    m.goal.expr -= 1e3 * (weights.mean(axis=0) + 500 * rng.random(250)) @ z
    return m, {"effort": 1e6, "bound": False}


@pytest.mark.parametrize(("areas", "linked"), [(8, False), (8, True), (40, True)])
def test_the_time_limit_stops_the_own_milp_and_the_log_goes_on_meanwhile(areas, linked, monkeypatch, capsys):
    monkeypatch.setattr(log, "HEARTBEAT_SECONDS", 0.02)
    m, options = hard_knapsack(areas, linked)
    assert ending(m, timelimit=0.5, tee=True, **options) == Condition.maxTimeLimit
    assert "still at work" in capsys.readouterr().out


def test_a_gap_that_the_unlinked_milp_has_no_time_to_close_ends_at_the_time_limit():
    m, _ = hard_knapsack(8, linked=False)
    assert ending(m, timelimit=0.5, mipgap=0) == Condition.maxTimeLimit


@pytest.mark.parametrize("linked", [False, True])
def test_ctrl_c_stops_the_own_milp_and_loads_the_best_so_far(linked, monkeypatch):
    m, options = hard_knapsack(8, linked)
    phase = log.Log.phase

    def interrupt_soon(self, text):
        phase(self, text)
        if text.startswith(("HiGHS, on 250", "the own variables, as if")):
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()

    monkeypatch.setattr(log.Log, "phase", interrupt_soon)
    for variable in m.z.values():
        variable.value = 0
    assert ending(m, warmstart=True, **options) == Condition.userInterrupt
    assert not m.z[0].stale
