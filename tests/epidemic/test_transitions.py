"""Every simulator follows the transitions that ``transitions.py`` states."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm

from regionopt.epidemic.compartments import (
    ACTIVE,
    ACTIVE_COUNT,
    COMPARTMENT_COUNT,
    EXPOSED,
    REMOVED,
    SUSCEPTIBLE,
    UNTESTED,
)
from regionopt.epidemic.dynamics import Dynamics, Graph, Rates
from regionopt.epidemic.equations import next_untested, step_backward, step_forward
from regionopt.epidemic.gillespie import event_runs
from regionopt.epidemic.simulator import history
from regionopt.epidemic.stochastic import poisson_runs
from regionopt.epidemic.transitions import transition_matrix

COUNTS = np.array([[500.0, 300.0], [4000, 9], [1000, 5], [2000, 7], [30, 0], [60, 1]])
DAYS = 3
STEPS_PER_DAY = 2


def random_rates(seed):
    """Every field is drawn, so a new rate that some form leaves out fails these tests."""
    return Rates(*np.random.default_rng(seed).uniform(0.05, 0.45, len(Rates._fields)).tolist())


def without_infection(rates):
    graph = Graph.of(sparse.csr_array([[0.0, 1.0], [1.0, 0.0]]))
    outside = np.empty((0, 2, 0), np.float32)
    harmless = rates._replace(local=0.0, travel=0.0)
    return Dynamics(
        graph, COUNTS.sum(axis=0), COUNTS[ACTIVE], harmless, DAYS * STEPS_PER_DAY, outside, *np.ones((2, 2))
    )


def by_day(step_matrix):
    return np.array([np.linalg.matrix_power(step_matrix, day * STEPS_PER_DAY) @ COUNTS for day in range(DAYS + 1)])


def test_the_matrix_has_the_documented_equations():
    matrix = transition_matrix(Rates(local=9.0, travel=9.0, onset=0.25, recovery=0.2, tested=0.1))
    assert matrix @ [1000, 400, 50, 100, 7, 8] == pytest.approx([1000, 300, 50, 170, 17, 28])


@pytest.mark.parametrize("seed", range(3))
def test_a_step_is_the_matrix_with_infection_and_the_adjoint_is_its_transpose(seed):
    rates = random_rates(seed)
    values = np.random.default_rng(seed).uniform(1, 9, ACTIVE_COUNT)
    share = 0.3
    matrix = transition_matrix(rates)[ACTIVE, ACTIVE]
    matrix[SUSCEPTIBLE, SUSCEPTIBLE] -= share
    matrix[EXPOSED, SUSCEPTIBLE] += share
    assert step_forward(rates, tuple(values), share) == pytest.approx(matrix @ values)
    assert next_untested(rates, values[EXPOSED], values[UNTESTED]) == pytest.approx((matrix @ values)[UNTESTED])
    assert step_backward(rates, tuple(values), share, 0.0, 0.0, 0.0) == pytest.approx(matrix.T @ values)


def test_the_history_follows_the_powers_of_the_matrix():
    dynamics = without_infection(random_rates(0))
    expected = by_day(transition_matrix(dynamics.rates))
    assert history(dynamics, COUNTS[REMOVED], STEPS_PER_DAY) == pytest.approx(expected, rel=1e-12)


def assert_mean(totals, expected):
    """Within four standard errors. People move independently, so a count's variance is at most its mean."""
    assert (np.abs(totals.mean(axis=0) - expected) <= 4 * np.sqrt(expected / len(totals))).all()


@pytest.mark.parametrize("seed", range(3))
def test_poisson_runs_follow_the_powers_of_the_matrix_on_average(seed):
    dynamics = without_infection(random_rates(seed))
    runs = poisson_runs(dynamics, COUNTS, DAYS, np.random.default_rng(seed))
    assert_mean(runs.totals, by_day(transition_matrix(dynamics.rates)).sum(axis=2))


@pytest.mark.parametrize("seed", range(3))
def test_event_runs_follow_the_exponential_of_the_rates_on_average(seed):
    dynamics = without_infection(random_rates(seed))
    generator = transition_matrix(dynamics.rates) - np.eye(COMPARTMENT_COUNT)
    runs = event_runs(dynamics, COUNTS, DAYS, np.random.default_rng(seed), 16)
    assert_mean(runs.totals, by_day(expm(generator)).sum(axis=2))
