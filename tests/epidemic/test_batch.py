from dataclasses import replace

import numpy as np
import pytest

from regionopt.epidemic.batch import batch_infections
from regionopt.epidemic.lanes import LANES, lane_array, multiply_lanes
from regionopt.model import Problem
from tests.oracle import plain_infections, random_problem


@pytest.mark.parametrize("seed", range(8))
def test_every_lane_agrees_with_the_plain_equations(seed):
    problem, rng = random_problem(seed, 7, harsh=True), np.random.default_rng(seed)
    count = [1, LANES - 1, LANES, 2 * LANES + 3][seed % 4]
    variants = [
        Problem(
            problem.country,
            problem.state,
            replace(
                problem.parameters,
                transmission_probability=rng.uniform(0.001, 1) ** 3,
                tested_fraction=rng.random(),
                local_fraction=rng.random(),
                latent_period=rng.uniform(1, 7),
                infectious_period=rng.uniform(1, 7),
            ),
            problem.horizon,
        )
        for _ in range(count)
    ]
    labels = rng.integers(0, 2, 7)
    together = np.where(labels[:, None] == labels, 1.0, 0.25)
    found = batch_infections(problem.dynamics_under(labels, 0.25), [variant.dynamics.rates for variant in variants])
    assert found == pytest.approx([plain_infections(variant, together) for variant in variants], rel=1e-10)


@pytest.mark.parametrize("division", ["open", "closed", "province"])
def test_the_product_agrees_with_scipy(division):
    problem = random_problem(1, 30)
    vectors, products = lane_array(30), lane_array(30)
    vectors[:], products[:] = np.random.default_rng(0).random(vectors.shape), np.nan
    multiply_lanes(problem.dynamics_under(division).graph, vectors, products)
    labels = problem.evaluate(division).division.labels
    assert products == pytest.approx((problem.country.links.toarray() * (labels[:, None] == labels)) @ vectors)


def test_rows_start_on_a_cache_line():
    assert all(lane_array(rows).ctypes.data % 64 == 0 for rows in range(1, 40))
