import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import regionopt as ro
from tests.formulations.cases import evaluations
from tests.plugin.models import Condition, block_model


@pytest.fixture(scope="module")
def demo():
    return ro.Problem(ro.instances.demo(areas=80))


def model_of(problem, **options):
    model = block_model(problem, **options)
    return model, model.regions


def solved(model, effort=0.1):
    """Solve, and check what every solution promises: the simulator's values, and the user's constraints met."""
    results = pyo.SolverFactory("regionopt").solve(model, effort=effort)
    pyo.assert_optimal_termination(results)
    found = model.regions.problem.evaluate(model.regions.division())
    assert model.regions.infections.value == pytest.approx(found.infections, rel=1e-9)
    assert model.regions.mobility.value == pytest.approx(found.mobility, rel=1e-9)
    for constraint in model.component_data_objects(pyo.Constraint, active=True, descend_into=False):
        assert constraint.slack() >= -1e-6, constraint.name
    return found, results


def test_the_worked_example_on_the_netherlands(data):
    problem = ro.Problem(ro.read_country(data / "netherlands"), ro.Outbreak("Uden", exposed=1000))
    m, regions = model_of(problem)
    m.commuters = pyo.Constraint(expr=regions.together("Almere", "Amsterdam") == 1)
    m.capacity = pyo.Constraint(expr=regions.infections <= 3000)
    m.goal = pyo.Objective(expr=regions.mobility, sense=pyo.maximize)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    assert regions.division().together("Almere", "Amsterdam")
    found, results = solved(m)
    assert found.division.together("Almere", "Amsterdam")
    assert found.infections <= 3000
    assert found.mobility_share > 0.9
    assert results.problem.lower_bound == pytest.approx(found.mobility)
    assert found.mobility <= results.problem.upper_bound <= problem.open_mobility


GOALS = {
    "trade-off": lambda mobility, infections, together, gamma: mobility - gamma * infections,
    "scaled": lambda mobility, infections, together, gamma: 7 + (mobility / gamma - 2 * infections) / 1000,
    "fewest infections": lambda mobility, infections, together, gamma: -infections,
    "bonus": lambda mobility, infections, together, gamma: mobility - gamma * (infections - 30 * together("a0", "a5")),
    "pairs alone": lambda mobility, infections, together, gamma: together("a0", "a5") - 2 * together("a1", "a5"),
    "fewest trips": lambda mobility, infections, together, gamma: -mobility,
}


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
@pytest.mark.parametrize("goal", GOALS.values(), ids=GOALS)
def test_linear_objectives_and_constraints_give_the_brute_force_optimum(goal, sense):
    problem, outcomes = evaluations(5, 6)
    m, regions = model_of(problem, constraints=[ro.MaxRegions(4)])

    def rows(mobility, together):
        return [together("a0", "a1") + together("a2", "a3") == 1, mobility >= 0.2 * problem.open_mobility]

    m.rows = pyo.ConstraintList(rule=rows(regions.mobility, regions.together))
    gain = goal(regions.mobility, regions.infections, regions.together, problem.gamma_star)
    sign = 1 if sense == pyo.maximize else -1
    m.goal = pyo.Objective(expr=sign * gain, sense=sense)
    _, results = solved(m)
    best = max(
        goal(mobility, infections, division.together, problem.gamma_star)
        for division, mobility, infections in outcomes
        if division.region_count <= 4 and all(rows(mobility, division.together))
    )
    assert pyo.value(gain) == pytest.approx(best, rel=1e-9)
    assert results.problem.lower_bound - 1e-6 <= pyo.value(m.goal) <= results.problem.upper_bound + 1e-6


@pytest.mark.parametrize("maximum", [4, 1e30])
def test_a_row_counts_on_whichever_block_it_stands_and_however_large_its_limit(maximum):
    problem, outcomes = evaluations(5, 6)
    m, regions = model_of(problem)
    regions.formulation.count = pyo.Constraint(expr=(3, regions.region_count, maximum))
    m.goal = pyo.Objective(expr=regions.mobility, sense=pyo.maximize)
    best = max(mobility for division, mobility, _ in outcomes if 3 <= division.region_count <= maximum)
    assert solved(m)[0].mobility == pytest.approx(best)


def test_rewarding_infections_opens_the_country():
    problem, _ = evaluations(5, 6)
    m, regions = model_of(problem)
    m.goal = pyo.Objective(expr=regions.infections, sense=pyo.maximize)
    assert solved(m)[0].infections == pytest.approx(problem.open_infections)


def test_continuous_variables_follow_the_simulator(demo):
    m, regions = model_of(demo)
    m.lost = pyo.Var()
    m.cost = pyo.Var()
    m.excess = pyo.Var(bounds=(0, None))
    m.trips = pyo.Constraint(expr=m.lost + regions.mobility == demo.open_mobility)
    m.overflow = pyo.Constraint(expr=m.excess >= regions.infections - demo.closed_infections / 2)
    m.total = pyo.Constraint(expr=m.cost == m.lost + demo.gamma_star * m.excess)
    m.goal = pyo.Objective(expr=m.cost)
    found, _ = solved(m)
    assert m.excess.value == pytest.approx(found.infections - demo.closed_infections / 2)
    assert found.cost == pytest.approx(ro.solve(demo, bound=False, effort=0.1).cost, rel=2e-3)


@pytest.mark.parametrize(("price", "bought"), [(1e-6, 1), (2, 0)])
def test_a_binary_variable_is_chosen_and_its_rows_are_kept(demo, price, bought):
    m, regions = model_of(demo)
    m.hospital = pyo.Var(domain=pyo.Binary)
    cap = 1.5 * demo.closed_infections
    m.beds = pyo.Constraint(expr=regions.infections <= cap + demo.open_infections * m.hospital)
    m.goal = pyo.Objective(expr=regions.mobility - price * demo.open_mobility * m.hospital, sense=pyo.maximize)
    found, _ = solved(m)
    assert m.hospital.value == bought
    assert found.division.region_count == 1 if bought else found.infections <= cap


def test_an_integer_variable_is_fitted_to_single_areas_not_to_the_subregions(demo):
    m, regions = model_of(demo, subregions="province")
    m.wards = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.beds = pyo.Constraint(expr=regions.infections <= 10 * m.wards)
    m.goal = pyo.Objective(expr=10 * demo.gamma_star * m.wards - regions.mobility)
    found, _ = solved(m)
    assert found.cost == pytest.approx(ro.solve(demo, bound=False, effort=0.1).cost, rel=0.01)


def test_a_cap_that_only_single_areas_can_meet_is_met_with_own_variables(demo):
    m, regions = model_of(demo, subregions="province")
    m.spare = pyo.Var(bounds=(0, None))
    m.beds = pyo.Constraint(expr=regions.infections + m.spare == 1.05 * demo.closed_infections)
    m.goal = pyo.Objective(expr=regions.mobility, sense=pyo.maximize)
    assert solved(m)[0].infections < demo.evaluate("province").infections
    assert m.spare.value >= 0


def test_a_second_solve_sees_every_change(demo):
    m, regions = model_of(demo)
    pair = demo.country.names[:2]
    m.cap = pyo.Param(initialize=demo.open_infections + 1, mutable=True)
    m.beds = pyo.Constraint(expr=regions.infections <= m.cap)
    m.goal = pyo.Objective(expr=regions.mobility, sense=pyo.maximize)
    assert solved(m)[0].mobility_share == 1
    m.cap = 2 * demo.closed_infections
    regions.together(*pair).fix(0)
    found, _ = solved(m)
    assert not found.division.together(*pair)
    m.beds.deactivate()
    regions.together(*pair).unfix()
    pyo.SolverFactory("highs").solve(m)
    assert regions.division().region_count == 1
    regions.infections.setub(found.infections)
    assert solved(m)[0].infections <= found.infections * (1 + 1e-9)


def test_with_no_objective_any_feasible_division_is_optimal(demo):
    m, regions = model_of(demo)
    m.apart = pyo.Constraint(expr=regions.together(*demo.country.ids[:2]) == 0)
    assert solved(m)[1].solver.termination_condition == Condition.optimal


def test_infeasible_and_unbounded_models_end_as_in_pyomo(demo):
    m, regions = model_of(demo, constraints=[ro.Within("province")])
    a, b = (demo.country.names[areas[0]] for areas in ro.Division.of(demo.country, "province").members[:2])
    m.commuters = pyo.Constraint(expr=regions.together(a, b) == 1)
    solver = pyo.SolverFactory("regionopt")
    ended = solver.solve(m).solver
    assert ended.termination_condition == Condition.infeasible
    assert all(word in ended.message for word in (a, b, "province"))
    assert regions.mobility.value is None
    m.copy = pyo.Var()
    m.tie = pyo.Constraint(expr=m.copy == regions.mobility)
    assert solver.solve(m).solver.message == ended.message
    m.commuters.deactivate()
    m.free = pyo.Var(domain=pyo.Integers)
    m.goal = pyo.Objective(expr=m.free + regions.infections)
    assert solver.solve(m).solver.termination_condition == Condition.unbounded
    m.half = pyo.Constraint(expr=2 * m.free == 1)
    assert solver.solve(m).solver.termination_condition == Condition.infeasible


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.x[0] * m.regions.infections <= 5), r"odd has the nonlinear term .*infections"),
        (lambda m: pyo.Objective(expr=pyo.log(m.regions.mobility)), r"odd has the nonlinear term log"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "odd is a SOSConstraint"),
        (lambda m: Disjunction(expr=[[m.x[0] == 0], [m.x[1] == 0]]), "odd is a Disjunction"),
        (lambda m: pyo.Objective([0, 1], rule=lambda m, i: m.x[i]), r"odd\[0\] and odd\[1\] are all active"),
        (lambda m: pyo.Constraint(expr=m.regions.formulation.joined[0, 1] == 1), "joined.* is not a public variable"),
        (
            lambda m: ro.DivisionBlock(problem=m.regions.problem),
            "one active DivisionBlock; this one has regions and odd",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(component, message):
    m, _ = model_of(evaluations(5, 6)[0])
    m.x = pyo.Var([0, 1], bounds=(0, 1))
    m.odd = component(m)
    with pytest.raises(ro.InputError, match=message):
        pyo.SolverFactory("regionopt").solve(m)


def test_options_come_from_the_factory_the_solver_and_the_call(demo, capsys):
    m, regions = model_of(demo)
    m.goal = pyo.Objective(expr=demo.gamma_star * regions.infections - regions.mobility)
    with pyo.SolverFactory("regionopt", options={"seed": 3, "effort": 0.1}) as solver:
        assert solver.available()
        solver.solve(m)
        assert (solver.result.seed, capsys.readouterr().out) == (3, "")
        solver.options["seed"] = 4
        solver.solve(m, tee=True)
        assert solver.result.seed == 4
        assert "infections" in capsys.readouterr().out
        stopped = solver.solve(m, options={"seed": 5}, timelimit=0)
        assert (solver.result.seed, stopped.solver.termination_condition) == (5, Condition.maxTimeLimit)
        assert regions.division() == solver.result.division
        with pytest.raises(ro.InputError, match="no option 'sead'; did you mean 'seed'"):
            solver.solve(m, sead=1)


def test_a_solution_can_be_loaded_later():
    problem, _ = evaluations(5, 6)
    m, regions = model_of(problem)
    m.goal = pyo.Objective(expr=regions.mobility, sense=pyo.maximize)
    pyo.SolverFactory("highs").solve(m)
    m.apart = pyo.Constraint(expr=regions.together("a0", "a1") == 0)
    results = pyo.SolverFactory("regionopt").solve(m, load_solutions=False)
    assert regions.division().together("a0", "a1")
    m.solutions.load_from(results)
    assert not regions.division().together("a0", "a1")
    assert regions.infections.value == pytest.approx(problem.evaluate(regions.division()).infections)
