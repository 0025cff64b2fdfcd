"""What Pyomo's other solvers do, and what its transformations and tools rely on."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import results as contrib
from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory
from pyomo.contrib.solver.common.util import NoDualsError, NoOptimalSolutionError, NoReducedCostsError
from pyomo.gdp import Disjunction

import regionopt as ro
from tests.plugin.models import Condition, demo_problem, ending, highs, trade_off


def test_the_newer_interface_solves_loads_later_and_raises_as_pyomos_solvers_do():
    m = trade_off()
    solver = ContribFactory("regionopt")
    results = solver.solve(m, load_solutions=False, solver_options={"seed": 4}, threads=1)
    pyo.assert_optimal_termination(results)
    assert (m.regions.mobility.value, solver.result.seed) == (None, 4)
    results.solution_loader.load_vars()
    best = ro.solve(demo_problem(8))
    assert m.regions.division() == best.division
    assert [results.incumbent_objective, results.objective_bound] == pytest.approx([best.cost] * 2)
    m.cap = pyo.Constraint(expr=m.regions.infections <= 10)
    with pytest.raises(NoOptimalSolutionError, match="MaxInfections"):
        solver.solve(m)
    results = solver.solve(m, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition == contrib.TerminationCondition.provenInfeasible


def test_the_usual_keywords(tmp_path, capsys):
    m = trade_off()
    solver = pyo.SolverFactory("regionopt")
    path = tmp_path / "solve.log"
    solver.solve(m, logfile=str(path), solver_options={"seed": 1, "tee": "false"}, keepfiles=True, suffixes=["dual"])
    assert (solver.result.seed, capsys.readouterr().out) == (1, "")
    assert "proved optimal" in path.read_text(encoding="utf-8")
    solver.solve(m, report_timing=True, options="seed=2 bound=false", timelimit=float("inf"))
    assert (solver.result.seed, solver.result.upper_bound) == (2, None)
    assert "seconds required for solving" in capsys.readouterr().out
    with pytest.raises(ro.InputError, match="cannot write the logfile"):
        solver.solve(m, logfile=tmp_path)


@pytest.mark.parametrize("own", [False, True])
def test_a_warm_start_is_kept_even_with_no_time(own, monkeypatch):
    # The own variable is solved for in the grace period, which a busy machine must not be able to use up.
    monkeypatch.setattr("regionopt.plugin.decomposition.incumbent.GRACE_SECONDS", 600)
    m = trade_off(40)
    best = ro.solve(demo_problem(40), bound=False, effort=0.1)
    if own:
        m.wards = pyo.Var(domain=pyo.Integers)
        m.beds = pyo.Constraint(expr=m.regions.infections <= 10 * m.wards)
    ending(m, timelimit=0)
    assert pyo.value(m.goal) > 1.01 * best.cost
    m.regions.set_division(best.division)
    ending(m, timelimit=0, warmstart=True)
    assert m.regions.division() == best.division


@pytest.mark.parametrize("rename", [False, True])
def test_a_scaled_model_has_the_same_solution(rename):
    m = trade_off()
    some = m.regions.infections_in(demo_problem(8).country.names[:4])
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.beds = pyo.Constraint(expr=m.over >= some - 900)
    m.cap = pyo.Constraint(expr=m.regions.infections <= 3000)
    m.goal.expr += 1e4 * m.over
    ending(plain := m.clone())
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for part, factor in [(m.regions.infections, 1e-3), (some, -0.1), (m.over, 3), (m.beds, 0.01), (m.goal, 1e-6)]:
        m.scaling_factor[part] = factor
    scaling = pyo.TransformationFactory("core.scale_model")
    scaled = scaling.create_using(m, rename=rename)
    assert ending(scaled) == Condition.optimal
    scaling.propagate_solution(scaled, m)
    assert m.regions.division() == plain.regions.division()
    assert pyo.value(m.goal) == pytest.approx(pyo.value(plain.goal))


def test_a_variable_that_has_lost_its_meaning_is_refused_by_name():
    m = trade_off()
    m.x = pyo.Var()
    m.tie = pyo.Constraint(expr=m.x == m.regions.infections)
    with pytest.raises(ro.InputError, match=r"has replaced regions\.infections"):
        ending(pyo.TransformationFactory("contrib.aggregate_vars").create_using(m))
    m.regions.infections.domain = pyo.Integers
    with pytest.raises(ro.InputError, match=r"regions\.infections cannot be made an integer"):
        ending(m)


@pytest.mark.parametrize("values", [[1, 3, 5, 7], [1, 2, 7], [1.5, 2.5, 3.5]])
@pytest.mark.parametrize("own", [False, True])
def test_a_domain_that_is_neither_continuous_nor_integer_is_refused_by_name(values, own):
    m = trade_off()
    m.x = pyo.Var()
    m.tie = pyo.Constraint(expr=m.x >= m.regions.region_count)
    m.allowed = pyo.Set(initialize=values)
    variable = m.x if own else m.regions.region_count
    variable.domain = m.allowed
    with pytest.raises(ro.InputError, match=f"{variable.name} is neither continuous nor integer"):
        ending(m)


def test_a_range_of_integers_as_a_domain_limits_a_blocks_variable():
    m = trade_off()
    m.regions.region_count.domain = pyo.RangeSet(5, 7)
    assert ending(m) == Condition.optimal
    assert m.regions.division() == ro.solve(demo_problem(8), constraints=[ro.MinRegions(5), ro.MaxRegions(7)]).division


def test_a_solution_loads_beside_suffixes_which_it_leaves_empty():
    m = trade_off()
    m.cap = pyo.Constraint(expr=m.regions.infections <= 1e9)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.dual[m.cap] = 7.0
    solver = ContribFactory("regionopt")
    loader = solver.solve(m, load_solutions=False).solution_loader
    with pytest.raises(NoDualsError, match="fix the integers"):
        loader.get_duals()
    with pytest.raises(NoReducedCostsError):
        loader.get_reduced_costs()
    loader.load_vars()
    loader.load_import_suffixes()
    assert (m.regions.division(), len(m.dual)) == (solver.result.division, 0)
    m.dual[m.cap] = 7.0
    solver.solve(m)
    assert len(m.dual) == 0


def soft_cap():
    """An objective that would gain from moving any of the block's variables."""
    m = trade_off(30)
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.beds = pyo.Constraint(expr=m.regions.infections - m.over <= 0.9 * demo_problem(30).closed_infections)
    m.price = pyo.Param(mutable=True, initialize=demo_problem(30).gamma_star)
    m.goal.expr = m.price * m.over - m.regions.mobility - m.regions.region_count + m.regions.border_length
    return m


@pytest.mark.parametrize("load_later", [False, True])
def test_with_the_integers_fixed_an_lp_solver_keeps_the_solution_and_gives_its_duals(load_later):
    m = soft_cap()
    results = pyo.SolverFactory("regionopt").solve(m, effort=0.05, bound=False, load_solutions=not load_later)
    if load_later:
        m.solutions.load_from(results)
    division = m.regions.division()
    cost = pyo.value(m.goal)
    pyo.TransformationFactory("core.fix_integer_vars").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    assert (m.regions.division(), pyo.value(m.goal)) == (division, pytest.approx(cost, rel=1e-9))
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("highs").solve(m)
    assert m.dual[m.beds] == pytest.approx(-m.price.value)


@pytest.mark.parametrize("first", ["highs", "regionopt"])
def test_fixed_integers_hold_the_division_until_they_are_freed(first):
    m = soft_cap()
    pyo.SolverFactory(first).solve(m, options={"effort": 0.05, "bound": False} if first == "regionopt" else {})
    division = m.regions.division()
    fixing = pyo.TransformationFactory("core.fix_integer_vars")
    fixing.apply_to(m)
    m.price = 0
    pyo.SolverFactory("regionopt").solve(m, effort=0.05, bound=False)
    assert m.regions.division() == division
    assert m.regions.infections.value == pytest.approx(demo_problem(30).evaluate(division).infections)
    fixing.apply_to(m, undo=True)
    ending(m, effort=0.05, bound=False)
    assert m.regions.division() != division


def test_a_block_with_fixed_integers_refuses_what_would_free_its_variables_and_stays_as_it_was():
    m = trade_off()
    regions = m.regions
    first, second = demo_problem(8).country.ids[:2]
    ending(m)
    cost = pyo.value(m.goal)
    pyo.TransformationFactory("core.fix_integer_vars").apply_to(m)
    for change in (
        lambda: regions.infections_in(first),
        lambda: regions.together(first, second),
        lambda: regions.closed(first),
        regions.linearise,
    ):
        with pytest.raises(ro.InputError, match="the integers of regions are fixed"):
            change()
    highs(m)
    assert pyo.value(m.goal) == pytest.approx(cost, rel=1e-9)


def test_a_solver_that_calls_this_one_hands_the_division_back():
    m = trade_off()
    m.either = Disjunction(expr=[[m.regions.infections <= 1700], [m.regions.infections <= 1800]])
    pyo.SolverFactory("gdpopt.enumerate").solve(m, mip_solver="regionopt")
    assert demo_problem(8).evaluate(m.regions.division()).infections == pytest.approx(m.regions.infections.value)


MODEL_FILE = """
import pyomo.environ as pyo, regionopt as ro
model = pyo.ConcreteModel()
model.regions = ro.DivisionBlock(problem=ro.Problem(ro.instances.demo(areas=8)))
model.goal = pyo.Objective(expr=model.regions.mobility, sense=pyo.maximize)
"""


def test_the_pyomo_command_finds_the_solver_by_its_entry_point(tmp_path):
    # The entry point is read from the source, so that an editable install need not be up to date.
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    ((name, target),) = project["entry-points"]["pyomo.command"].items()
    (metadata := tmp_path / "stand_in-1.dist-info").mkdir()
    (metadata / "entry_points.txt").write_text(f"[pyomo.command]\n{name} = {target}\n")
    (tmp_path / "plan.py").write_text(MODEL_FILE)
    command = ["-m", "pyomo.scripting.pyomo_main", "solve", "--solver=regionopt", "--results-format=json", "plan.py"]
    subprocess.run([sys.executable, *command], cwd=tmp_path, check=True)
    solution = json.loads((tmp_path / "results.json").read_text())["Solution"][1]
    assert solution["Objective"]["goal"]["Value"] == pytest.approx(demo_problem(8).open_mobility)
