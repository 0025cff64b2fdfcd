import numpy as np
import pytest

from regionopt.epidemic.gillespie import event_runs
from regionopt.epidemic.stochastic import poisson_runs, whole_people
from tests.oracle import random_problem


def test_rounding_keeps_means_totals_and_populations():
    rng = np.random.default_rng(0)
    counts = np.vstack([np.zeros(5), rng.random((5, 5)) * [0, 0.1, 1, 3, 30]])
    counts[0] = 500 - counts.sum(axis=0)
    draws = np.array([whole_people(counts, rng) for _ in range(4000)])
    assert draws.mean(axis=0) == pytest.approx(counts, abs=0.06)
    assert (draws.sum(axis=1) == 500).all()
    assert np.abs(draws[:, 1:4].sum(axis=(1, 2)) - counts[1:4].sum()).max() < 1


def test_whole_numbers_are_left_alone():
    counts = np.arange(18.0).reshape(6, 3)
    assert (whole_people(counts, np.random.default_rng(0)) == counts).all()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("runs", [poisson_runs, lambda *inputs: event_runs(*inputs, 2)], ids=["poisson", "events"])
def test_people_are_conserved_and_only_move_forwards(runs, seed):
    problem = random_problem(seed, 2 + seed % 4, harsh=True)
    totals, infections = runs(problem.dynamics, problem.state.counts, problem.horizon, np.random.default_rng(seed))
    assert min(totals.min(), infections.min()) >= 0
    assert (totals.sum(axis=2) == problem.country.population.sum()).all()
    assert (np.diff(totals[:, :, 0]) <= 0).all()
    assert (np.diff(totals[:, :, 4:], axis=1) >= 0).all()
    assert (infections.sum(axis=1) == totals[:, 0, 0] - totals[:, -1, 0]).all()
