import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linearised import Linearised, tangents
from regionopt.formulations.milp.params import MilpParams
from regionopt.formulations.milp.rounding import improve_partition
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.support.clock import Clock
from tests.formulations.cases import evaluations, keeps_whole, random_cases
from tests.oracle import plain_infections


@pytest.fixture(scope="module")
def widespread():
    return ro.Problem(ro.instances.demo(), ro.Spread())


def solutions(problem, subregions, constraints=(), objective=None, clock=None, bonuses=(), **options):
    objective = objective or ro.Objective(problem.gamma_star)
    rules = Rules.of(problem, constraints)
    subregions = ro.Division.of(problem.country, subregions)
    return solve_surrogate(problem, objective.plus(ro.Bonus(bonuses)), rules, subregions, clock or Clock(), **options)


def test_solutions_are_feasible_and_distinct_and_rarely_missing():
    possible = solved = 0
    for case in random_cases(range(100)):
        found = solve_surrogate(case.problem, case.objective, case.rules, case.subregions, Clock())
        divisions = [solution.division for solution in found]
        assert len(set(divisions)) == len(divisions)
        assert set(divisions) <= {evaluation.division for evaluation in case.unsplit}
        possible += bool(case.unsplit)
        solved += bool(found)
    assert solved >= 0.9 * possible


@pytest.mark.parametrize("most", [0, 16])
def test_with_every_kind_of_term_solutions_are_feasible_and_mostly_optimal(most):
    optimal = []
    for case in random_cases(range(30), general=True, bonuses=True):
        arguments = case.problem, case.objective, case.rules, case.subregions, Clock()
        found = solve_surrogate(*arguments, params=MilpParams(tangents=most))
        assert {solution.division for solution in found} <= {evaluation.division for evaluation in case.unsplit}
        if case.unsplit:
            optimal.append(bool(found) and found[0].division == max(case.unsplit, key=case.merit).division)
    assert np.mean(optimal) > (0.75 if most else 0.4)


def test_rounding_ends_where_no_move_improves_counts_and_soft_rows():
    ended = 0
    for case in random_cases(range(1, 60, 3), simulated=False, general=True, bonuses=True):
        coarse = CoarseProblem(case.problem, ro.Objective(0, 0, case.objective.terms), case.rules, case.subregions)
        model = Linearised.of(coarse, tangents(coarse, coarse.half_open))
        labels = improve_partition(coarse, np.arange(coarse.size), model, Clock())
        if labels is None:
            continue
        bonuses = {found.division: case.merit(found) - found.objective for found in case.unsplit}
        reached = bonuses[coarse.division(labels)]
        ended += 1
        assert model.value(coarse.counted_point(labels)) == pytest.approx(reached)
        for mover, target in np.ndindex(coarse.size, coarse.size + 1):
            moved = coarse.division(np.where(np.arange(coarse.size) == mover, target, labels))
            assert bonuses.get(moved, -np.inf) <= reached + 1e-5 * np.ptp([*bonuses.values()])
    assert ended > 10


@pytest.mark.parametrize("seed", range(6))
def test_one_round_maximises_the_tangent_found_by_finite_differences(seed):
    problem, outcomes = evaluations(seed, 6)
    around = outcomes[40 + seed][0]
    base = (around.labels[:, None] == around.labels).astype(float)
    slopes = np.zeros((6, 6))
    level = plain_infections(problem, base)
    for i, j in zip(*np.triu_indices(6, 1), strict=True):
        step = np.zeros((6, 6))
        step[i, j] = step[j, i] = 1e-4
        slopes[i, j] = (plain_infections(problem, base + step) - plain_infections(problem, base - step)) / 2e-4

    def predicted(division):
        return level + (slopes * ((division.labels[:, None] == division.labels) - base)).sum()

    best = max(mobility - problem.gamma_star * predicted(division) for division, mobility, _ in outcomes)
    (solution,) = solutions(problem, "closed", rounds=1, around=around, effort=100)
    assert solution.predicted_infections == pytest.approx(predicted(solution.division), rel=1e-5)
    reached = solution.evaluation.mobility - problem.gamma_star * solution.predicted_infections
    assert reached == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize(
    "constraints",
    [[], [ro.Contiguous()], [ro.MinPopulation(2e6)], [ro.MaxRegions(2), ro.MaxPopulation(1e7)], [ro.MaxTripLoss(0.8)]],
    ids=str,
)
def test_with_next_to_no_effort_it_rounds_to_a_valid_partition(widespread, constraints):
    found = solutions(widespread, "district", constraints, effort=0.05, rounds=1)
    assert found
    assert all(constraint.allows(found[0].evaluation) for constraint in constraints)
    assert keeps_whole(found[0].division, ro.Division.of(widespread.country, "district"))


def test_a_cap_holds_by_the_simulator_and_is_nearly_used(widespread):
    least = widespread.evaluate("district").infections
    cap = (least + widespread.open_infections) / 2
    best, *_ = solutions(widespread, "district", [ro.MaxInfections(cap)], ro.Objective.most_mobility())
    assert (least + cap) / 2 < best.evaluation.infections <= cap


def test_a_bonus_joins_what_would_be_apart(widespread):
    pair = (widespread.country.ids[0], widespread.country.ids[-1])
    closed = ro.Objective.fewest_infections()
    assert not solutions(widespread, "province", objective=closed)[0].division.together(*pair)
    assert solutions(widespread, "province", objective=closed, bonuses={pair: 1e6})[0].division.together(*pair)


def test_nothing_is_returned_when_a_subregion_breaks_a_rule_or_time_is_up(widespread):
    assert solutions(widespread, "province", [ro.Within("district")]) == []
    assert solutions(widespread, "province", clock=Clock(0)) == []


@pytest.mark.parametrize("setting", [{"lp_steps": 0}, {"mip_nodes": 2.5}, {"tangents": -1}, {"repairs": "4"}], ids=str)
def test_a_setting_out_of_range_is_refused_by_name(setting):
    with pytest.raises(ro.InputError, match=f"MilpParams.{next(iter(setting))} must be"):
        MilpParams(**setting)


def test_a_single_subregion_is_its_own_answer(widespread):
    assert [found.division.region_count for found in solutions(widespread, "open", [ro.Contiguous()])] == [1]
