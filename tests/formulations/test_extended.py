"""Every solver against brute force, with later testing, stays, worths and contact factors.

Mobility and contagion are then not proportional to trips or to each other, and either may be 0.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.exact.outer_approximation import outer_approximation
from regionopt.formulations.milp import infeasibility
from regionopt.formulations.milp.recombination import RegionPool
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.support.clock import Clock
from tests.formulations.cases import all_visited, feasible_cases
from tests.oracle import all_outcomes, extended_problem, partitions, plain_infections, random_problem

SIZE = 5
SEEDS = range(24)


class Case(NamedTuple):
    problem: ro.Problem
    objective: ro.Objective
    rules: Rules
    scored: list  # Every division, by the oracle.
    best: ro.Evaluation

    @property
    def arguments(self):
        return self.problem, self.objective, self.rules, ro.Division.closed(self.problem.country), Clock()


def between_middle_values(values):
    """A limit that about half of the values meet, and none just meets."""
    distinct = np.unique(np.round(values, 3))
    middle = len(distinct) // 2
    return (distinct[middle - 1] + distinct[middle]) / 2 + 1e-3


def uneven_problem(seed, size, *, harsh=False):
    """Only stays and worths, with a wide spread. Each is the same both ways, and is 0 for about one pair in five."""
    rng = np.random.default_rng([seed, 19])
    plain = random_problem(seed, size, harsh=harsh)

    def weighted_flows():
        upper = np.triu(rng.lognormal(0, 1, (size, size)) * (rng.random((size, size)) > 0.2), 1)
        upper[0, 1] = rng.lognormal(0, 1)
        flows = plain.country.flows.copy()
        flows.data *= (upper + upper.T)[flows.nonzero()]
        return flows

    country = replace(plain.country, trip_worth=weighted_flows(), stay_days=weighted_flows())
    return ro.Problem(country, plain.state, plain.parameters, plain.horizon)


@cache
def case_of(seed, harsh=False, draw=extended_problem):
    """In turn: no constraint, a cap on infections, a floor on mobility, and a limit on the number of regions."""
    problem = draw(seed, SIZE, harsh=harsh)
    labellings = partitions(SIZE)
    outcomes = np.array([totals for _, *totals in all_outcomes(problem)])
    mobility, infections = outcomes.T
    trade_off = ro.Objective(np.ptp(mobility) / max(np.ptp(infections), 1e-3))
    cap = between_middle_values(infections)
    floor = between_middle_values(mobility)
    objective, constraints, feasible = [
        (trade_off, [], mobility >= 0),
        (ro.Objective.most_mobility(), [ro.MaxInfections(cap)], infections <= cap),
        (ro.Objective.fewest_infections(), [ro.MinMobility(trips=floor)], mobility >= floor),
        (trade_off, [ro.MaxRegions(2)], labellings.max(axis=1) < 2),
    ][seed % 4]
    scored = [
        ro.Evaluation(problem, ro.Division(problem.country, labels), *outcome, objective)
        for labels, outcome in zip(labellings, outcomes, strict=True)
    ]
    best = max((found for found, allowed in zip(scored, feasible, strict=True) if allowed), key=lambda e: e.objective)
    return Case(problem, objective, Rules.of(problem, constraints), scored, best)


def test_the_cases_have_pairs_with_only_mobility_and_with_only_contagion():
    problems = [case_of(seed).problem for seed in SEEDS]
    assert sum(((one.pair_mobility > 0) & (one.pair_contagion == 0)).any() for one in problems) > 10
    assert sum(((one.pair_mobility == 0) & (one.pair_contagion > 0)).any() for one in problems) > 10
    assert sum((one.country.contact_factor == 0).any() for one in problems) > 5


@pytest.mark.parametrize("harsh", [False, True])
@pytest.mark.parametrize("solver", [exact_optimum, outer_approximation])
def test_the_exact_solvers_prove_the_optimum(solver, harsh):
    for seed in SEEDS[:12]:
        case = case_of(seed, harsh)
        found = solver(*case.arguments)
        best = pytest.approx(case.best.objective, abs=1e-6 * case.best.cost)
        assert found.optimal, seed
        assert [found.evaluation.objective, found.upper_bound] == [best, best], seed


@pytest.mark.parametrize("harsh", [False, True])
def test_the_certified_bound_holds_under_any_constraints(harsh):
    for case in feasible_cases(range(1, 80, 2), harsh=harsh, extended=True):
        worst, best = (pick(case.feasible, key=lambda found: found.objective) for pick in (min, max))
        bound = certified_bound(case.problem, case.objective, case.rules, worst, Clock())
        assert bound.value >= best.objective, (case.constraints, case.objective)


@pytest.mark.parametrize(
    ("draw", "statistic"),
    [
        (uneven_problem, max),
        (extended_problem, np.median),  # High contact factors make some of these epidemics explosive.
    ],
)
def test_the_certified_bound_holds_and_is_tight(draw, statistic):
    gaps = []
    for seed in SEEDS:
        case = case_of(seed, draw=draw)
        bound = certified_bound(case.problem, case.objective, case.rules, case.best, Clock())
        assert bound.value >= case.best.objective, seed
        if not case.rules.constraints:
            gaps.append((bound.value - case.best.objective) / case.best.cost)
    assert statistic(gaps) < 0.02


@pytest.mark.parametrize("factors", [(0, 0, 0, 1), (0, 1, 1, 1), (2, 0, 1, 3)], ids=str)
@pytest.mark.parametrize("infectious_period", [1.5, 3, 5])
@pytest.mark.filterwarnings("error")
def test_the_bound_when_every_untested_case_is_found_in_one_step(infectious_period, factors):
    plain = extended_problem(1, 4)
    fastest = 1 / (1 - 1 / infectious_period)
    parameters = ro.Parameters(tested_fraction=0, infectious_period=infectious_period, days_to_test=fastest)
    problem = ro.Problem(replace(plain.country, contact_factor=np.array(factors, float)), plain.state, parameters)
    _, mobility, infections = map(np.array, zip(*all_outcomes(problem), strict=True))
    objective = ro.Objective(np.ptp(mobility) / np.ptp(infections))
    best = objective.value(mobility, infections).max()
    bound = certified_bound(problem, objective, Rules.of(problem), problem.evaluate("closed", objective), Clock())
    assert best <= bound.value < best + 0.2 * np.ptp(mobility)


@pytest.mark.parametrize("harsh", [False, True])
def test_one_round_of_the_surrogate_maximises_the_tangent_found_by_finite_differences(harsh):
    for seed in SEEDS[::4]:
        case = case_of(seed, harsh)
        base = np.full((SIZE, SIZE), 0.5)
        slopes = np.zeros((SIZE, SIZE))
        for i, j in zip(*np.triu_indices(SIZE, 1), strict=True):
            step = np.zeros((SIZE, SIZE))
            step[i, j] = step[j, i] = 1e-4
            above, below = (plain_infections(case.problem, base + side) for side in (step, -step))
            slopes[i, j] = (above - below) / 2e-4
        level = plain_infections(case.problem, base)
        predictions = []
        for found in case.scored:
            together = found.division.labels[:, None] == found.division.labels
            predictions.append(case.objective.value(found.mobility, level + (slopes * (together - base)).sum()))
        (solution,) = solve_surrogate(*case.arguments, rounds=1, effort=100)
        reached = case.objective.value(solution.evaluation.mobility, solution.predicted_infections)
        assert reached == pytest.approx(max(predictions), rel=1e-5), seed


@pytest.mark.parametrize("harsh", [False, True])
def test_a_pool_of_all_regions_gives_the_optimum(harsh):
    for seed in SEEDS[:12]:
        case = case_of(seed, harsh)
        divisions = all_visited(case.problem)
        labels, _ = RegionPool(case.problem, case.objective, case.rules).recombine(divisions, divisions[0], Clock())
        assert case.problem.evaluate(labels, case.objective).objective == pytest.approx(case.best.objective), seed


@pytest.mark.parametrize("max_blocks", [1, SIZE], ids=["LP", "MILP"])
def test_a_floor_on_mobility_is_proved_impossible_only_when_it_is(max_blocks, monkeypatch):
    monkeypatch.setattr(infeasibility, "_MAX_BLOCKS", max_blocks)
    proved = 0
    for seed in SEEDS:
        case = case_of(seed)
        people = case.problem.country.population
        small = ro.MaxPopulation(max(people.max(), people.sum() / 2))
        most = max(found.mobility for found in case.scored if small.allows(found))
        reachable, beyond = (
            Rules.of(case.problem, [small, ro.Row(mobility=1, lower=floor)])
            for floor in (0.999 * most, (most + case.problem.open_mobility) / 2)
        )
        assert not infeasibility.prove_infeasible(case.problem, reachable, Clock()), seed
        proved += infeasibility.prove_infeasible(case.problem, beyond, Clock())
    assert proved > len(SEEDS) * 0.75
