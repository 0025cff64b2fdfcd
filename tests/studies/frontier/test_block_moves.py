import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.studies.frontier.block_moves import block_moves, term_gains
from tests.oracle import plain_border_km, random_problem, with_border_lengths
from tests.results.priced import BorderPrice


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


def test_the_gain_in_a_term_on_pairs_is_exact():
    problem = random_problem(0, 7)
    rules = Rules.of(problem, [ro.Together(["a0", "a1"])])
    term = BorderPrice(100.0)
    here = problem.evaluate([0, 0, 1, 0, 1, 1, 2], ro.Objective(1.0, terms=[term]))
    moves = block_moves(here, rules)
    gains = term_gains(moves, here, rules)
    assert gains.min() < 0 < gains.max()
    for block, region, gain in zip(moves.block, moves.region, gains, strict=True):
        labels = np.where(rules.block == block, region, here.division.labels)
        assert gain == pytest.approx(term.plain_cost(here.division.labels) - term.plain_cost(labels))


def test_closing_or_reopening_an_area_beside_closed_ones_gains_their_common_border():
    problem = with_border_lengths(random_problem(0, 8))
    rules = Rules.of(problem, [ro.ClosedAreas()])
    here = problem.evaluate([0, 0, 0, 0, 0, 1, 2, 3], rules.objective(problem, 1.0).plus(ro.BorderPrice(1.0)))
    moves = block_moves(here, rules)
    checked = 0
    for block, region, gain in zip(moves.block, moves.region, term_gains(moves, here, rules), strict=True):
        if region == 0 or region >= rules.block_count:  # No other area is closed or reopened.
            labels = np.where(rules.block == block, region, here.division.labels)
            assert gain == pytest.approx(here.border_km - plain_border_km(problem.country, labels, True))
            checked += 1
    assert checked == 8
