import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.studies.frontier.block_moves import block_moves
from tests.oracle import random_problem


@pytest.mark.parametrize("seed", range(3))
def test_each_move_changes_the_trips_exactly_and_the_infections_as_the_gradient_says(seed):
    problem = random_problem(seed, 7)
    rules = Rules.of(problem, [ro.Together(["a0", "a3"]), ro.FixedRegion(["a6"])])
    here = problem.evaluate([0, 0, 1, 0, 1, 2, 3])
    first, second, _ = problem.country.pairs
    before = 1.0 * (here.division.labels[first] == here.division.labels[second])
    gradient = problem.linearise(before)[1]
    moves = block_moves(here, rules)
    assert len(set(zip(moves.block, moves.region, strict=True))) == len(moves.block) >= 5
    assert rules.block[6] not in moves.block
    assert here.division.labels[6] not in moves.region
    for block, region, mobility, infections in zip(*moves, strict=True):
        labels = np.where(rules.block == block, region, here.division.labels)
        assert mobility == pytest.approx(problem.evaluate(labels).mobility - here.mobility, abs=1e-6)
        assert infections == pytest.approx(gradient @ ((labels[first] == labels[second]) - before))
