"""The screen's predictions against the simulator."""

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.local_search import Descent
from regionopt.heuristics.local_search.moves import Scratch, sweep
from regionopt.heuristics.local_search.problem_data import Landscape
from regionopt.heuristics.penalties.constraint_state import Ledger
from regionopt.heuristics.penalties.penalty_manager import Tariff
from regionopt.heuristics.penalties.soft_constraints import WRONG_COUNT
from regionopt.support.clock import Clock


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(areas=120), ro.Spread())


def prepare(problem, constraints, seed):
    landscape = Landscape(problem, ro.Objective(problem.gamma_star), Rules.of(problem, constraints))
    descent = Descent(landscape, np.random.default_rng(seed), Clock())
    descent.prices = Tariff.first_guess(landscape).lenient(1.0, 0.5)
    return descent, descent.jump(problem.country.grouping("district"))


def swept(descent, position, order):
    landscape, labels = descent.landscape, position.labels.copy()
    ledger = Ledger.of(position, landscape.problem.country.population, landscape.conditions)
    fixed = landscape.terrain, landscape.conditions, descent.prices, landscape.blocks, landscape.blocks_alone
    asleep, scratch = np.zeros(landscape.blocks.size, dtype=bool), Scratch.of(position.simulated.fields)
    gains = sweep(
        *fixed, labels, position.simulated.fields.copy(), ledger, np.array(order), asleep, True, scratch, Clock().alarm
    )[0]
    return labels, gains.sum(), ledger


@pytest.mark.parametrize(
    "constraints",
    [[], [ro.MinPopulation(9e5), ro.MaxRegions(10)], [ro.MaxPopulation(3e6), ro.MaxTripLoss(0.4), ro.MinMobility(0.8)]],
    ids=str,
)
def test_a_moves_predicted_gain_is_its_simulated_gain(problem, constraints):
    descent, position = prepare(problem, constraints, 0)
    terrain = descent.landscape.terrain

    def errors():
        """As shares of the moved area's trips."""
        for area in range(len(problem.country)):
            labels, predicted, _ = swept(descent, position, [area])
            if predicted:
                gain = position.cost(descent.prices) - descent.jump(labels, position).cost(descent.prices)
                yield abs(gain - predicted) / (problem.horizon * terrain.strength[area])

    with_echo = list(errors())
    descent.landscape.terrain = terrain._replace(echo=terrain.echo._replace(response=0 * terrain.echo.response))
    assert len(with_echo) >= 10
    assert np.mean(with_echo) < min(0.002, np.mean(list(errors())) / 5)


def test_the_ledger_follows_a_whole_sweep(problem):
    descent, position = prepare(problem, [ro.MaxTripLoss(0.5), ro.MinMobility(0.7)], 0)
    labels, _, ledger = swept(descent, position, range(len(problem.country)))
    after = descent.jump(labels, position)
    assert (labels != position.labels).sum() > 20
    assert ledger.values[WRONG_COUNT] == len(set(labels))
    assert ledger.values[WRONG_COUNT + 2 :] == pytest.approx(after.values[WRONG_COUNT + 2 :])
    assert ledger.people == pytest.approx(np.bincount(labels, problem.country.population, len(ledger.people)))


@pytest.mark.parametrize("seed", range(5))
def test_a_descent_keeps_true_totals_and_the_hard_rules(problem, seed):
    names = problem.country.names
    hard = [ro.Contiguous(), ro.Together(names[seed], names[-1 - seed])]
    descent, start = prepare(problem, hard, seed)
    end = descent.leiden(start, 3)
    simulated = problem.evaluate(end.labels)
    assert end.cost(descent.prices) < start.cost(descent.prices)
    assert (end.mobility, end.infections) == pytest.approx((simulated.mobility, simulated.infections), rel=1e-12)
    assert all(constraint.allows(simulated) for constraint in hard)
