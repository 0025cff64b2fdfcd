import dataclasses
import gc
import os
import signal

import numpy as np
import pytest

import regionopt as ro
from regionopt.heuristics.local_search.problem_data import ProblemData
from tests.formulations.cases import evaluations, random_cases
from tests.oracle import plain_area_infections, random_problem
from tests.reference import constrained_cases, problem_of, reference_cases


@pytest.fixture(scope="module")
def demo():
    return ro.Problem(ro.instances.demo(areas=120))


@pytest.mark.parametrize(("seed", "size"), [(0, 2), (1, 5), (2, 8), (3, 8)])
def test_small_countries_equal_brute_force(seed, size):
    problem, outcomes = evaluations(seed, size)
    result = ro.solve(problem)
    assert result.objective == pytest.approx(max(kept - result.gamma * ill for _, kept, ill in outcomes), rel=1e-9)
    assert result.gap == 0


def test_random_constraints_give_brute_forces_answer_or_its_verdict():
    verdicts = []
    for case in random_cases(range(200, 320)):
        verdicts.append(bool(case.feasible))
        if case.feasible:
            result = ro.solve(case.problem, case.objective, case.constraints)
            assert not case.rules.broken(result)
            assert result.cost == pytest.approx(min(one.cost for one in case.feasible), rel=1e-9, abs=1e-6)
        else:
            with pytest.raises(ro.InfeasibleError, match="proved impossible"):
                ro.solve(case.problem, case.objective, case.constraints)
    assert verdicts.count(True) > 50
    assert verdicts.count(False) > 3


def test_real_countries_come_within_a_thousandth_of_the_best_known(data):
    for row, problem in reference_cases(data):
        if row.country != "united_states":
            result = ro.solve(problem, row.gamma_factor * problem.gamma_star)
            assert result.cost <= 1.001 * row.best_known_cost, row
            assert 0 < result.gap <= row.gap_reached + 0.002, row
            assert result.objective >= result.benchmarks["objective"].max()


def test_constrained_dutch_optima_are_reached(data):
    for row, problem, constraint in constrained_cases(data):
        result = ro.solve(problem, constraints=[constraint], effort=0.3, bound=False)
        assert constraint.allows(result)
        assert result.cost <= 1.002 * row.best_known_cost, row


def test_fairness_at_its_hardest_does_not_depend_on_luck(data):
    problem = problem_of(data / "netherlands", "--state uden")
    fair = [ro.MaxTripLoss(0.5)]
    results = [ro.solve(problem, constraints=fair, seed=seed, effort=0.4, bound=False) for seed in range(3)]
    assert all(result.division.region_count > 1 for result in results)
    assert max(result.cost for result in results) <= 1.03 * min(result.cost for result in results)


def test_each_constraint_holds_and_is_searched_under(demo):
    names, free = demo.country.names, ro.solve(demo, effort=0.1, bound=False)
    largest = demo.country.population.max()
    outbreak, capital = names[demo.state.infected.argmax()], names[demo.country.population.argmax()]
    for constraint in [
        ro.Within("province"),
        ro.KeepWhole("district"),
        ro.Together(outbreak, capital),
        ro.Apart(*names[:3]),
        ro.FixedRegion(*names[3:6]),
        ro.MinPopulation(largest),
        ro.MaxPopulation(3 * largest),
        ro.MinRegions(free.division.region_count + 20),
        ro.MaxRegions(2),
        ro.MaxInfections((free.infections + demo.closed_infections) / 2),
        ro.MinMobility((free.mobility_share + 1) / 2),
        ro.MaxTripLoss(0.8),
    ]:
        assert not constraint.allows(free)
        for constraints in ([constraint], [constraint, ro.Contiguous()])[: 1 if "Fixed" in str(constraint) else 2]:
            result = ro.solve(demo, demo.gamma_star, constraints, effort=0.1)
            assert all(one.allows(result) for one in constraints), constraints
            assert result.objective <= result.upper_bound
            feasible = result.benchmarks.query("feasible").set_index("name")["objective"]
            assert (result.objective >= feasible).all(), constraints
            # The best threshold may itself be the optimum.
            assert (result.objective > feasible.drop("best incidence threshold", errors="ignore")).all(), constraints


def test_a_predicate_that_no_benchmark_passes_does_about_as_well_as_the_built_in_rule(demo):
    def five_regions(evaluation):
        return evaluation.division.region_count == 5

    assert not any(five_regions(demo.evaluate(one)) for one in ro.benchmark_divisions(demo).values())
    built_in = ro.solve(demo, constraints=[ro.MinRegions(5), ro.MaxRegions(5)], effort=0.3, bound=False)
    own = ro.solve(demo, constraints=[five_regions], effort=0.3, bound=False)
    assert five_regions(own)
    assert own.cost <= 1.02 * built_in.cost


def test_a_predicate_is_enough_and_rows_help(demo):
    outbreak, capital = (
        demo.country.names[values.argmax()] for values in (demo.state.infected, demo.country.population)
    )

    def commuting(evaluation):
        return evaluation.division.together(outbreak, capital)

    class Commuting:
        allows = staticmethod(commuting)

        def rows(self, problem):
            yield ro.Row({(outbreak, capital): 1}, lower=1)

    built_in = ro.solve(demo, constraints=[ro.Together(outbreak, capital)], effort=0.2, bound=False)
    for own in (commuting, Commuting()):
        result = ro.solve(demo, constraints=[own], effort=0.2, bound=False)
        assert commuting(result)
        assert result.cost <= 1.01 * built_in.cost


def test_none_found_is_not_called_impossible(demo):
    with pytest.raises(ro.InfeasibleError, match=r"none found in the time.*breaks never") as caught:
        ro.solve(demo, constraints=[never], effort=0.05)
    assert not caught.value.proved


def never(evaluation):
    return False


def test_a_cap_below_every_division_is_proved_impossible(demo):
    with pytest.raises(ro.InfeasibleError, match=r"proved impossible: MaxInfections\(10\) cannot be met"):
        ro.solve(demo, constraints=[ro.Contiguous(), ro.MaxInfections(10)])


def test_threads_do_not_change_the_answer(demo):
    problem = ro.Problem(demo.country, ro.Spread())
    one, two = (ro.solve(problem, constraints=[ro.MinMobility(0.6)], effort=0.2, threads=count) for count in (1, 2))
    assert (one.division, one.upper_bound) == (two.division, two.upper_bound)


def test_no_time_still_gives_the_best_benchmark_and_a_valid_bound(demo):
    hurried, full = ro.solve(demo, time_limit=0), ro.solve(demo, effort=0.1)
    assert hurried.stopped == "time limit"
    assert "time limit was reached" in str(hurried)
    assert hurried.benchmarks["objective"].max() <= hurried.objective < full.objective <= hurried.upper_bound


def test_ctrl_c_returns_the_best_so_far(demo):
    def interrupt(text):
        if text.startswith("search:") and not sent:
            sent.append(text)
            os.kill(os.getpid(), signal.SIGINT)

    sent, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = ro.solve(demo, effort=1e6, progress=interrupt)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.stopped == "interrupted"
    assert "interrupted" in str(result)
    assert result.objective > result.benchmarks["objective"].max()


def test_the_result_records_its_stages_and_cannot_be_changed(demo):
    result = ro.solve(demo, effort=0.1, subregions="district")
    stages = {stage.name: stage for stage in result.stages}
    assert list(stages) == ["benchmarks", "sub-regions", "MILP", "search", "bound"]
    assert stages["sub-regions"].objective == demo.evaluate("district").objective
    assert stages["sub-regions"].objective < stages["MILP"].objective < stages["search"].objective == result.objective
    assert result.gap == pytest.approx((result.upper_bound - result.objective) / result.cost)
    for row in result.benchmarks.itertuples():
        assert row.dominated == (result.mobility >= row.mobility and result.infections <= row.infections)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.infections = 0


def test_a_start_is_never_lost(demo):
    good = ro.solve(demo, effort=0.3, bound=False)
    assert ro.solve(demo, effort=0, starts=[good.division], bound=False).objective >= good.objective


@pytest.mark.parametrize("seed", range(8))
def test_harsh_epidemics_give_finite_answers_under_their_bound(seed):
    problem = random_problem(seed, 14, harsh=True)
    result = ro.solve(problem, problem.open_mobility / (1 + problem.open_infections), effort=0.2)
    assert result.benchmarks["objective"].max() <= result.objective <= result.upper_bound < float("inf")


def test_few_infected_people_bring_a_warning(demo):
    few = ro.solve(ro.Problem(demo.country, ro.Spread(5)), effort=0, bound=False)
    assert any("chance dominates" in note for note in few.warnings)
    assert not ro.solve(demo, effort=0, bound=False).run_notes


def test_a_bound_that_rules_nothing_out_is_not_called_a_proof():
    result = ro.solve(ro.Problem(ro.instances.demo(24)), time_limit=0)
    assert result.gap >= 1
    assert "Nothing was proved" in str(result)
    assert "Proved" not in str(result)


def test_figures_are_those_under_the_response_and_the_proof_is_not():
    problem = random_problem(2, 7)
    plain, result = ro.solve(problem), ro.solve(problem, leakage=0.2, substitution=0.9)
    assert (result.division, result.upper_bound, result.gap) == (plain.division, plain.upper_bound, 0)
    assert result.without_response.infections == result.to_dict()["without_response"]["infections"] == plain.infections
    for scored in (result, *(benchmark.evaluation for benchmark in result.compared.values())):
        labels = scored.division.labels
        together = np.where(labels[:, None] == labels, 1, 0.2)
        assert scored.infections == pytest.approx(plain_area_infections(problem, together, 0.9).sum())
    assert "leave out leakage and substitution" in str(result)
    with pytest.raises(ro.InputError, match="substitution must be"):
        ro.solve(problem, substitution=2)


def test_a_benchmark_that_the_response_makes_cheaper_costs_less(demo):
    result = ro.solve(ro.Problem(demo.country, ro.Spread()), effort=0, bound=False, substitution=1)
    assert result.compared["open"].evaluation.cost < result.cost
    verdict = result.tables()["Benchmarks"].set_index("division").loc["open", "verdict"]
    assert verdict == "costs less"
    assert "Allowed and cheaper: open" in str(result)


def test_a_cap_that_breaks_under_the_response_is_a_warning():
    problem = random_problem(2, 7)
    cap = ro.MaxInfections(ro.solve(problem).infections)
    result = ro.solve(problem, constraints=[cap, ro.MinRegions(2)], leakage=0.5)
    assert [violation.rule for violation in result.broken] == [str(cap)]
    assert "against a cap of" in result.to_dict()["broken"][0]["message"]
    assert any(f"With leakage the division breaks {cap}" in text for text in result.warnings)
    assert "As required, the number of regions is at least 2." in result.details()


def test_up_to_twenty_areas_end_with_a_proof():
    problem = ro.Problem(ro.instances.demo(areas=18), ro.Spread())
    result = ro.solve(problem, constraints=[ro.Contiguous(), ro.MaxRegions(3)])
    assert result.gap == 0
    assert "Proved optimal" in str(result)
    searched = ro.solve(problem, constraints=[ro.Contiguous(), ro.MaxRegions(3)], bound=False, seed=1)
    assert "exact" not in [stage.name for stage in searched.stages]
    assert result.cost <= searched.cost * (1 + 1e-9)


@pytest.mark.parametrize("bound", [True, False])
def test_up_to_twenty_areas_are_proved_impossible(bound):
    problem = ro.Problem(ro.instances.demo(areas=14), ro.Spread())
    third = problem.country.population.sum() / 3
    limits = [ro.Contiguous(), ro.MinPopulation(third - 10), ro.MaxPopulation(third + 10)]
    with pytest.raises(ro.InfeasibleError, match="proved impossible"):
        ro.solve(problem, constraints=limits, bound=bound)


def test_the_search_has_freed_its_memory_when_the_bound_starts(demo):
    searches = {}

    def count_searches(stage):
        searches[stage] = sum(type(held) is ProblemData for held in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        ro.solve(demo, effort=0.1, threads=1, progress=count_searches)
    finally:
        gc.enable()
    assert searches["search"] > searches["benchmarks"]
    assert searches["bound"] == searches["benchmarks"]
