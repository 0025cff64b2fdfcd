"""The block by itself, under a MILP solver that knows nothing of regionopt."""

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import regionopt as ro
from tests.formulations.cases import keeps_whole, random_cases
from tests.formulations.map_cases import map_cases
from tests.oracle import random_problem
from tests.plugin.models import block_model, cost_model


@pytest.fixture(scope="module")
def demo():
    return ro.Problem(ro.instances.demo(areas=80))


def model_of(problem, **options):
    model = block_model(problem, **options)
    model.goal = pyo.Objective(expr=model.regions.mobility, sense=pyo.maximize)
    return model


def highs_ending(model):
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    if pyo.check_optimal_termination(results):
        model.solutions.load_from(results)
    return str(results.solver.termination_condition)


@pytest.mark.parametrize("assigned_later", [False, True])
def test_highs_finds_the_brute_force_optimum_under_every_rule_that_needs_no_simulator(assigned_later):
    rng = np.random.default_rng(0)
    infeasible = 0
    earlier = [ro.MaxRegions(1)]
    for case in random_cases((seed for seed in range(45) if seed % 3), simulated=False):
        model = model_of(case.problem, constraints=earlier if assigned_later else case.constraints)
        ids = case.problem.country.ids
        weights = {(a, b): rng.normal() for a in ids for b in ids if a < b}
        model.goal.expr = sum(weight * model.regions.together(*pair) for pair, weight in weights.items())
        if assigned_later:
            model.regions.constraints = [ro.Together(*ids[:2]), ro.Apart(*ids[:2])]
            model.regions.constraints = case.constraints
        if not case.feasible:
            assert highs_ending(model) == "infeasible"
            infeasible += 1
            continue
        values = {
            found.division: sum(weight * found.division.together(*pair) for pair, weight in weights.items())
            for found in case.feasible
        }
        assert highs_ending(model) == "optimal"
        assert values[model.regions.division()] == pytest.approx(max(values.values()), abs=1e-6), case.constraints
    assert infeasible


def test_highs_finds_the_brute_force_optimum_with_closed_areas_limits_on_borders_and_islands():
    rng = np.random.default_rng(0)
    cases = map_cases(range(40))
    assert sum(case.rules.land_mass is not None for case in cases) > 5
    for case in cases:
        model = model_of(case.problem, constraints=case.rules.constraints, subregions="closed")
        ids = case.problem.country.ids
        weights = {(a, b): rng.normal() for a in ids for b in ids if a < b}
        model.goal.expr = sum(weight * model.regions.together(*pair) for pair, weight in weights.items())
        values = {
            division: sum(weight * division.together(*pair) for pair, weight in weights.items())
            for division in case.merits
        }
        assert highs_ending(model) == ("optimal" if values else "infeasible")
        if values:
            assert values[model.regions.division()] == pytest.approx(max(values.values()), abs=1e-6)


def test_mobility_is_exact_and_infections_are_exact_where_linearised(demo):
    model = model_of(demo, subregions="province")
    model.capacity = pyo.Constraint(expr=model.regions.infections <= 0.8 * demo.open_infections)
    assert highs_ending(model) == "optimal"
    found = demo.evaluate(model.regions.division())
    assert keeps_whole(found.division, ro.Division.of(demo.country, "province"))
    assert model.regions.mobility.value == pytest.approx(found.mobility)
    model.regions.linearise("open")
    assert model.regions.division() == found.division
    model.capacity.deactivate()
    highs_ending(model)
    assert model.regions.infections.value == pytest.approx(demo.open_infections)


def test_areas_of_one_subregion_can_be_told_apart(demo):
    model = model_of(demo)
    a, b, c = (demo.country.ids[area] for area in model.regions.surrogate.coarse.subregions.members[0][:3])
    far = demo.country.names[model.regions.surrogate.coarse.subregions.members[1][0]]
    model.first = pyo.Constraint(expr=model.regions.together(a, far) == 1)
    model.second = pyo.Constraint(expr=model.regions.together(far, b) + model.regions.together(b, c) == 0)
    assert model.regions.together(far, a) is model.regions.together(a, far)
    assert highs_ending(model) == "optimal"
    division = model.regions.division()
    assert [division.together(*pair) for pair in [(a, far), (b, far), (b, c)]] == [True, False, False]


def test_asking_about_new_pairs_after_a_solve_leaves_the_solution_alone(demo, caplog):
    model = model_of(demo, subregions="open", constraints=[ro.Within("province")])
    highs_ending(model)
    division = model.regions.division()
    ids = demo.country.ids
    assert [model.regions.together(ids[0], other).value for other in ids] == [division.together(ids[0], b) for b in ids]
    assert model.regions.division() == division
    assert caplog.text.count("keeps any more in their sub-regions") == 1


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("symbolic", [False, True])
def test_a_written_file_has_the_same_optimum_whatever_the_areas_are_called(tmp_path, suffix, symbolic):
    plain = random_problem(2, 6)
    names = ["'s-Hertogenbosch", "a b", "a_b", "São Brás: <1>", "e1", "x+y"]
    areas = type(plain.country.areas)(names, names)
    country = ro.Country(areas, plain.country.population, plain.country.flows, adjacency=plain.country.adjacency)
    problem = ro.Problem(country, ro.Outbreak(names[0], exposed=20))
    model = model_of(problem, constraints=[ro.Contiguous(), ro.MinRegions(2), ro.MaxTripLoss(0.99)])
    model.apart = pyo.Constraint(expr=sum(model.regions.together(names[0], name) for name in names) <= 3)
    path = str(tmp_path / f"model.{suffix}")
    model.write(path, io_options={"symbolic_solver_labels": symbolic})
    reader = highspy.Highs()
    reader.silent()
    assert reader.readModel(path) == highspy.HighsStatus.kOk
    reader.run()
    assert highs_ending(model) == "optimal"
    assert reader.getObjectiveValue() == pytest.approx(pyo.value(model.goal), rel=1e-4)
    assert 0 < pyo.value(model.goal) < problem.open_mobility


def test_colliding_constraints_make_an_infeasible_model(demo):
    pair = demo.country.ids[:2]
    assert highs_ending(model_of(demo, constraints=[ro.Together(*pair), ro.Apart(*pair)])) == "infeasible"


def test_a_division_that_breaks_a_predicate_is_not_handed_out():
    model = model_of(random_problem(0, 4), constraints=[lambda found: found.division.region_count == 3])
    with pytest.raises(ro.RegionoptError, match="solve the model first"):
        model.regions.division()
    highs_ending(model)
    with pytest.raises(ro.InfeasibleError, match="by the surrogate alone"):
        model.regions.division()


def test_a_clone_is_independent(demo):
    model = model_of(demo, subregions="province")
    clone = model.clone()
    pair = demo.country.ids[:2]
    clone.regions.together(*pair).fix(0)
    assert highs_ending(clone) == highs_ending(model) == "optimal"
    assert not clone.regions.division().together(*pair)
    assert model.regions.division().region_count == 1


def test_bad_arguments_are_named(demo):
    with pytest.raises(ro.InputError, match="needs problem="):
        model_of(demo.country)
    with pytest.raises(ro.InputError, match="unknown area 'Atlantis'"):
        model_of(demo, subregions="province").regions.together("Atlantis", demo.country.ids[0])


@pytest.mark.parametrize("name", ["area_infections", "population", "trips", "alone", "border", "named"])
def test_an_index_that_no_method_has_handed_out_makes_no_free_variable(name):
    regions = block_model(random_problem(0, 4), subregions="open").regions
    with pytest.raises(KeyError, match=name):
        getattr(regions, name)["a0"]


def test_what_the_variables_mean_cannot_be_replaced():
    regions = block_model(random_problem(0, 4), subregions="open").regions
    with pytest.raises(AttributeError, match="problem"):
        regions.problem = random_problem(1, 4)
    with pytest.raises(ro.InputError, match="ClosedAreas"):
        regions.constraints = [ro.ClosedAreas()]


@pytest.mark.parametrize("solver", ["highs", "regionopt"])
def test_replaced_constraints_give_the_answer_of_a_new_block(solver):
    problem = ro.Problem(ro.instances.demo(areas=20))
    first, second, third, *_ = problem.country.ids
    replaced = cost_model(problem, [ro.MaxRegions(1), ro.Together(first, second)])
    fresh = cost_model(problem, [ro.MinRegions(3)])
    for model in (replaced, fresh):
        model.regions.together(first, second).fix(0)
        model.regions.closed(third).fix(1)
    replaced.regions.constraints = fresh.regions.constraints
    for model in (replaced, fresh):
        pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    assert replaced.regions.division() == fresh.regions.division()


def test_replaced_constraints_free_the_pairs_that_preprocessing_fixed():
    problem = random_problem(0, 6)
    model = model_of(problem, constraints=[ro.Apart(*problem.country.ids[:2])], subregions="closed")
    pyo.TransformationFactory("contrib.detect_fixed_vars").apply_to(model)
    model.regions.constraints = []
    assert highs_ending(model) == "optimal"
    assert model.regions.mobility.value == pytest.approx(problem.open_mobility)


def test_replaced_constraints_keep_the_splits_in_their_order(monkeypatch):
    monkeypatch.setattr("regionopt.plugin.subregion_splits._MAX_SPLITS", 1)
    problem = random_problem(0, 6)
    first, second, third, *_ = problem.country.ids
    model = model_of(problem, subregions="open")
    model.regions.closed(first).fix(1)
    model.regions.together(second, third)
    model.regions.constraints = [ro.MaxRegions(2)]
    assert highs_ending(model) == "optimal"


def test_refused_constraints_leave_the_block_as_it_was():
    model = model_of(random_problem(0, 6), subregions="closed")
    assert highs_ending(model) == "optimal"
    for pair in model.regions.formulation.joined.values():
        pair.set_value(0.5, skip_validation=True)
    with pytest.raises(ro.RegionoptError, match="relaxed"):
        model.regions.constraints = [ro.MinRegions(3), ro.MaxRegions(2)]
    model.regions.set_division("open")
    model.regions.linearise()
    assert highs_ending(model) == "optimal"
