from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.support.clock import Clock
from tests.formulations.cases import evaluations, random_cases
from tests.oracle import random_problem


def over_areas(problem, constraints=(), clock=None, bonuses=()):
    rules = Rules.of(problem, constraints)
    areas = ro.Division.closed(problem.country)
    return exact_optimum(
        problem, ro.Objective(problem.gamma_star).plus(ro.Bonus(bonuses)), rules, areas, clock or Clock()
    )


@pytest.mark.parametrize("harsh", [False, True])
def test_it_equals_brute_force_and_says_impossible_only_when_that_agrees(harsh):
    solved = impossible = 0
    for case in random_cases(range(120), harsh=harsh):
        arguments = case.problem, case.objective, case.rules, case.subregions, Clock()
        if not case.unsplit:
            with pytest.raises(ro.InfeasibleError, match="proved impossible"):
                exact_optimum(*arguments)
            impossible += 1
            continue
        solution = exact_optimum(*arguments)
        best = max(case.unsplit, key=lambda found: found.objective)
        assert solution.evaluation.division in {found.division for found in case.unsplit}
        assert solution.evaluation.cost == pytest.approx(best.cost, rel=1e-9, abs=1e-6), case.constraints
        assert solution.optimal
        assert solution.upper_bound == solution.evaluation.objective
        solved += 1
    assert solved > 60
    assert impossible > 5


@pytest.mark.parametrize(("general", "bonuses"), [(True, False), (False, True), (True, True)])
def test_it_equals_brute_force_with_every_kind_of_term(general, bonuses):
    moved = 0
    for case in random_cases(range(50), general=general, bonuses=bonuses):
        arguments = case.problem, case.objective, case.rules, case.subregions
        if not case.unsplit:
            with pytest.raises(ro.InfeasibleError, match="proved impossible"):
                exact_optimum(*arguments, Clock())
            continue
        solution = exact_optimum(*arguments, Clock())
        best = max(case.unsplit, key=case.merit)
        assert solution.evaluation.division in {found.division for found in case.unsplit}
        assert [case.merit(solution.evaluation), solution.upper_bound] == pytest.approx(
            [case.merit(best)] * 2, rel=1e-8
        )
        moved += best.objective < max(found.objective for found in case.unsplit)
    assert moved > 10 or not bonuses


@pytest.mark.parametrize("seed", range(4))
def test_bonuses_count(seed):
    problem, outcomes = evaluations(seed, 6)
    amounts = np.random.default_rng(seed).normal(size=3) * problem.open_mobility / 2
    bonuses = dict(zip([("a0", "a1"), ("Town 4", "a2"), ("a3", "a3")], amounts, strict=True))
    values = {
        division: mobility - problem.gamma_star * infections + amounts @ [division.together(*pair) for pair in bonuses]
        for division, mobility, infections in outcomes
    }
    solution = over_areas(problem, bonuses=bonuses)
    assert solution.evaluation.division == max(values, key=values.get)
    assert solution.upper_bound == pytest.approx(max(values.values()))


def test_a_predicate_that_passes_one_partition_in_thousands_is_met():
    problem = random_problem(3, 8)
    wanted = ro.Division(problem.country, [0, 1, 2, 0, 1, 2, 3, 3])
    assert over_areas(problem, [lambda found: found.division == wanted]).evaluation.division == wanted


def test_stopping_early_is_never_called_a_proof():
    problem = random_problem(3, 7)
    clock = Clock()
    stopped = over_areas(problem, clock=Clock(0))
    assert (stopped.status, stopped.optimal) == ("time limit", False)
    assert stopped.upper_bound >= over_areas(problem).evaluation.objective
    with pytest.raises(ro.InfeasibleError, match="none found") as raised:
        over_areas(problem, [lambda _: clock.interrupt()], clock)
    assert not raised.value.proved


def gap_scale(evaluation, bonus):
    """The total cost, or the sum of its parts' magnitudes if a bonus outweighs the rest."""
    return evaluation.cost - bonus if bonus < evaluation.cost else evaluation.cost + bonus


def test_the_gap_counts_bonuses_on_both_sides():
    problem = random_problem(3, 7)
    plain = over_areas(problem, clock=Clock(0))
    for amount in (-problem.open_mobility, plain.evaluation.cost / 2, 2 * plain.evaluation.cost):
        shifted = over_areas(problem, clock=Clock(0), bonuses={("a0", "a0"): amount})
        assert shifted.upper_bound == pytest.approx(plain.upper_bound + amount)
        assert shifted.gap * gap_scale(shifted.evaluation, amount) == pytest.approx(plain.gap * plain.evaluation.cost)
    assert plain.gap > 0


@pytest.mark.parametrize("status", ["optimal", "stalled"])
def test_the_gap_forgives_only_rounding(status):
    solution = replace(over_areas(random_problem(3, 5)), status=status)
    bound = solution.upper_bound
    cost = solution.evaluation.cost
    assert replace(solution, upper_bound=bound - 1e-12 * cost).gap == 0
    disproved = replace(solution, upper_bound=bound - 1e-6 * cost)
    with pytest.warns(RuntimeWarning, match="withheld"):
        assert (disproved.gap, disproved.optimal) == (None, False)


def test_too_many_subregions_are_refused():
    with pytest.raises(ro.InputError, match="at most 40 sub-regions; there are 41"):
        over_areas(random_problem(0, 41))


def test_the_dutch_provinces_match_the_proved_optima(data):
    country = ro.read_country(data / "netherlands")
    reference = pd.read_csv(data / "reference_constrained.csv")
    proved = reference[reference["optimal"] == "yes"]
    assert len(proved) == 4
    for start, cost in zip(proved["start"], proved["best_known_cost"], strict=True):
        problem = ro.Problem(country, start.removeprefix("--state "))
        assert over_areas(problem, [ro.KeepWhole("province")]).evaluation.cost == pytest.approx(cost, rel=1e-6)


def test_the_security_regions_are_proved_at_the_best_known_cost(data):
    known = pd.read_csv(data / "reference_constrained.csv", index_col=["start", "constraint"]).best_known_cost
    problem = ro.Problem(ro.read_country(data / "netherlands"), "2020-03-10")
    found = over_areas(problem, [ro.KeepWhole("security_region")])
    assert found.optimal
    assert found.evaluation.cost == pytest.approx(known["--state 2020-03-10", "--keep-whole security_region"], rel=1e-6)


def test_maine_matches_its_published_optimum(data):
    published = pd.read_csv(data / "districting" / "published.csv", index_col="state").loc["ME"]
    country = ro.read_country(data / "districting" / "ME")
    problem = ro.Problem(country, ro.Outbreak(country.ids[0]))
    sizes = [ro.MinPopulation(published.min_population), ro.MaxPopulation(published.max_population)]
    rules = Rules.of(problem, [ro.Contiguous(), *sizes])
    found = exact_optimum(problem, ro.Objective.most_mobility(), rules, ro.Division.closed(country), Clock())
    first, second, _ = country.pairs
    labels = found.evaluation.division.labels
    assert found.optimal
    assert (labels[first] != labels[second]).sum() == published.cut_edges
