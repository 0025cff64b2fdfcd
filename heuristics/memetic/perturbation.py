"""Ways out of a local optimum. Each takes two good positions, and gives a new one to descend from."""

from collections.abc import Callable

import numpy as np

from regionopt.heuristics.local_search.local_search import Descent
from regionopt.heuristics.local_search.solution import Position
from regionopt.support.arrays import Bools, Floats, common_refinement


def cross(descent: Descent, first: Position, second: Position) -> Position:
    """Move, in the first, the pieces that both keep together."""
    pieces = descent.landscape.conform(common_refinement(first.labels, second.labels), descent.rng)
    pieces = common_refinement(pieces, first.labels)
    return descent.move_pieces(first, pieces)


def rebuild(descent: Descent, first: Position, second: Position) -> Position:
    """Start again from the pieces that both keep together."""
    position = descent.jump(common_refinement(first.labels, second.labels), first)
    return descent.move_pieces(position, position.labels)


def transplant(descent: Descent, first: Position, second: Position) -> Position:
    """Give the first a region of the second."""
    area = _disputed_area(descent, first, second)
    graft = second.labels == second.labels[area]
    return _force(descent, first, graft, len(graft))


def shift(descent: Descent, first: Position, second: Position) -> Position:
    """Move a cluster on a border to the other side."""
    area, across = _border(descent, first)
    cluster = _cluster(descent, first, area)
    return _force(descent, first, cluster, int(first.labels[across]))


def carve(descent: Descent, first: Position, second: Position) -> Position:
    """Make a cluster a region of its own."""
    area = _border(descent, first)[0] if descent.rng.random() < 0.5 else int(descent.rng.integers(len(first.labels)))
    return _force(descent, first, _cluster(descent, first, area), len(first.labels))


def merge(descent: Descent, first: Position, second: Position) -> Position:
    """Join two regions that would trade."""
    area, across = _border(descent, first)
    labels = first.labels
    if np.count_nonzero(labels == labels[area]) > np.count_nonzero(labels == labels[across]):
        area, across = across, area
    return _force(descent, first, labels == labels[area], int(labels[across]))


def dissolve(descent: Descent, first: Position, second: Position) -> Position:
    """Break the land around a border into single areas."""
    ball = _ball(descent, _border(descent, first)[0], np.ones(len(first.labels), bool), 4)
    size = len(ball)
    return descent.jump(np.where(ball, size + np.arange(size), first.labels), first)


def reprice(descent: Descent, first: Position, second: Position) -> Position:
    """Descend for a while as if infections cost more, or less."""
    prices = descent.prices
    descent.reprice(prices._replace(infection=prices.infection * float(np.exp(descent.rng.normal(0, 0.15)))))
    position = descent.leiden(first, 1)
    descent.reprice(prices)
    return position


def polish(descent: Descent, first: Position, second: Position) -> Position:
    """Change nothing, but look everywhere again, with new units."""
    descent.look_everywhere()
    return first


def restart(descent: Descent, first: Position, second: Position) -> Position:
    """Start again from single areas."""
    return reprice(descent, descent.jump(np.arange(len(first.labels)), first), second)


# How often each is tried, after the gain for the work that each brought on the benchmarks.
VARIATIONS: dict[Callable[..., Position], float] = {
    cross: 3,
    rebuild: 2.5,
    transplant: 1.5,
    shift: 4,
    carve: 2,
    merge: 1,
    dissolve: 0.7,
    reprice: 0.3,
    restart: 0.15,
    polish: 1,
}


def _force(descent: Descent, position: Position, areas: Bools, region: int) -> Position:
    """Put ``areas`` in a region, and let all the others adapt before they may move again."""
    forced = descent.jump(np.where(areas, region, position.labels), position)
    return descent.move_blocks(forced, pinned=areas)


def _border(descent: Descent, position: Position) -> tuple[int, int]:
    """Two areas in different regions, drawn by the trips that they lose; any two if none loses any."""
    first, second, trips = descent.landscape.pairs
    return _draw_pair(descent, trips * (position.labels[first] != position.labels[second]))


def _disputed_area(descent: Descent, one: Position, other: Position) -> int:
    first, second, trips = descent.landscape.pairs
    disputed = (one.labels[first] == one.labels[second]) != (other.labels[first] == other.labels[second])
    return _draw_pair(descent, trips * disputed)[0]


def _draw_pair(descent: Descent, weights: Floats) -> tuple[int, int]:
    first, second, _ = descent.landscape.pairs
    rng, ladder = descent.rng, weights.cumsum()
    if not len(ladder) or ladder[-1] == 0:
        size = len(descent.landscape.problem.country)
        return int(rng.integers(size)), int(rng.integers(size))
    pair = ladder.searchsorted(rng.random() * ladder[-1], side="right")
    ends = int(first[pair]), int(second[pair])
    return ends if rng.random() < 0.5 else ends[::-1]


def _cluster(descent: Descent, position: Position, area: int) -> Bools:
    return _ball(descent, area, position.labels == position.labels[area], 2)


def _ball(descent: Descent, area: int, allowed: Bools, fewest: int) -> Bools:
    """A random number of the ``allowed`` areas nearest to ``area``, by where a short random walk ends."""
    links, strength = descent.landscape.links, descent.landscape.terrain.strength + 1e-300
    count = int(np.exp(descent.rng.uniform(np.log(fewest), np.log(max(fewest, allowed.sum() / 3) + 1))))
    nearness = np.zeros(len(allowed))
    nearness[area] = 1.0
    for _ in range(4):
        nearness += links @ nearness / strength * allowed
    nearness[area] = np.inf
    ball = np.zeros(len(allowed), dtype=bool)
    ball[np.argsort(-nearness, kind="stable")[:count]] = True
    return ball & (nearness > 0)
