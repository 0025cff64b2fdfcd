"""The screen's predictions against the simulator."""

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.moves import Scratch, sweep
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.penalties.constraint_state import ConstraintState
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.heuristics.penalties.soft_constraints import WRONG_COUNT
from regionopt.support.clock import Clock


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(areas=120), ro.Spread())


def prepare(problem, constraints, seed):
    data = ProblemData(problem, ro.Objective(problem.gamma_star), Rules.of(problem, constraints))
    search = LocalSearch(data, np.random.default_rng(seed), Clock())
    search.weights = PenaltyManager.first_guess(data).lenient(1.0, 0.5)
    return search, search.start_from(problem.country.grouping("district"))


def swept(search, solution, order):
    data, labels = search.data, solution.labels.copy()
    state = ConstraintState.of(solution, data.problem.country.population, data.constraints)
    fixed = data.arrays, data.constraints, search.weights, data.blocks, data.blocks_alone
    asleep, scratch = np.zeros(data.blocks.size, dtype=bool), Scratch.of(solution.simulated.fields)
    gains = sweep(
        *fixed, labels, solution.simulated.fields.copy(), state, np.array(order), asleep, True, scratch, Clock().alarm
    )[0]
    return labels, gains.sum(), state


@pytest.mark.parametrize(
    "constraints",
    [[], [ro.MinPopulation(9e5), ro.MaxRegions(10)], [ro.MaxPopulation(3e6), ro.MaxTripLoss(0.4), ro.MinMobility(0.8)]],
    ids=str,
)
def test_a_moves_predicted_gain_is_its_simulated_gain(problem, constraints):
    search, solution = prepare(problem, constraints, 0)
    arrays = search.data.arrays

    def errors():
        """As shares of the moved area's trips."""
        for area in range(len(problem.country)):
            labels, predicted, _ = swept(search, solution, [area])
            if predicted:
                gain = solution.cost(search.weights) - search.start_from(labels, solution).cost(search.weights)
                yield abs(gain - predicted) / (problem.horizon * arrays.strength[area])

    with_echo = list(errors())
    search.data.arrays = arrays._replace(feedback=arrays.feedback._replace(response=0 * arrays.feedback.response))
    assert len(with_echo) >= 10
    assert np.mean(with_echo) < min(0.002, np.mean(list(errors())) / 5)


def test_the_ledger_follows_a_whole_sweep(problem):
    search, solution = prepare(problem, [ro.MaxTripLoss(0.5), ro.MinMobility(0.7)], 0)
    labels, _, state = swept(search, solution, range(len(problem.country)))
    after = search.start_from(labels, solution)
    assert (labels != solution.labels).sum() > 20
    assert state.values[WRONG_COUNT] == len(set(labels))
    assert state.values[WRONG_COUNT + 2 :] == pytest.approx(after.values[WRONG_COUNT + 2 :])
    assert state.people == pytest.approx(np.bincount(labels, problem.country.population, len(state.people)))


@pytest.mark.parametrize("seed", range(5))
def test_a_descent_keeps_true_totals_and_the_hard_rules(problem, seed):
    names = problem.country.names
    hard = [ro.Contiguous(), ro.Together(names[seed], names[-1 - seed])]
    search, start = prepare(problem, hard, seed)
    end = search.leiden(start, 3)
    simulated = problem.evaluate(end.labels)
    assert end.cost(search.weights) < start.cost(search.weights)
    assert (end.mobility, end.infections) == pytest.approx((simulated.mobility, simulated.infections), rel=1e-12)
    assert all(constraint.allows(simulated) for constraint in hard)
