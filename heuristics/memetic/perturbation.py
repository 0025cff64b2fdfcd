"""Children of one parent: ways out of a local optimum."""

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.support.arrays import Bools, Floats, Ints


def shift(search: LocalSearch, parent: Solution) -> Solution:
    """Move a cluster on a border to the other side."""
    area, across = _border(search, parent)
    cluster = _cluster(search, parent, area)
    return force(search, parent, cluster, int(parent.labels[across]))


def carve(search: LocalSearch, parent: Solution) -> Solution:
    """Make a cluster a region of its own."""
    area = _border(search, parent)[0] if search.rng.random() < 0.5 else int(search.rng.integers(len(parent.labels)))
    return force(search, parent, _cluster(search, parent, area), len(parent.labels))


def merge(search: LocalSearch, parent: Solution) -> Solution:
    """Join two regions that would trade."""
    area, across = _border(search, parent)
    labels = parent.labels
    if np.count_nonzero(labels == labels[area]) > np.count_nonzero(labels == labels[across]):
        area, across = across, area
    return force(search, parent, labels == labels[area], int(labels[across]))


def dissolve(search: LocalSearch, parent: Solution) -> Solution:
    """Break the land around a border into single areas."""
    ball = _ball(search, _border(search, parent)[0], np.ones(len(parent.labels), bool), 4)
    size = len(ball)
    return search.start_from(np.where(ball, size + np.arange(size), parent.labels), parent)


def reweight(search: LocalSearch, parent: Solution) -> Solution:
    """Search for a while as if infections cost more, or less."""
    weights = search.weights
    search.reweight(weights._replace(infection=weights.infection * float(np.exp(search.rng.normal(0, 0.15)))))
    solution = search.leiden(parent, 1)
    search.reweight(weights)
    return solution


def polish(search: LocalSearch, parent: Solution) -> Solution:
    """Change nothing, but look everywhere again, with new clusters."""
    search.activate_all()
    return parent


def restart(search: LocalSearch, parent: Solution) -> Solution:
    """Start again from single areas."""
    return reweight(search, search.start_from(np.arange(len(parent.labels)), parent))


def force(search: LocalSearch, solution: Solution, areas: Bools, region: int | Ints) -> Solution:
    """Put ``areas`` in a region, or each in its own, and let all the others adapt before they may move again."""
    forced = search.start_from(np.where(areas, region, solution.labels), solution)
    return search.move_blocks(forced, pinned=areas)


def _border(search: LocalSearch, solution: Solution) -> tuple[int, int]:
    """Two areas in different regions, drawn by the trips that they lose; any two if none loses any."""
    first, second, trips = search.data.pairs
    return draw_pair(search, trips * (solution.labels[first] != solution.labels[second]))


def draw_pair(search: LocalSearch, weights: Floats) -> tuple[int, int]:
    """Two areas with trips between them, drawn by ``weights``; any two if those are all 0."""
    first, second, _ = search.data.pairs
    rng, cumulative = search.rng, weights.cumsum()
    if not len(cumulative) or cumulative[-1] == 0:
        size = len(search.data.problem.country)
        return int(rng.integers(size)), int(rng.integers(size))
    pair = cumulative.searchsorted(rng.random() * cumulative[-1], side="right")
    ends = int(first[pair]), int(second[pair])
    return ends if rng.random() < 0.5 else ends[::-1]


def _cluster(search: LocalSearch, solution: Solution, area: int) -> Bools:
    return _ball(search, area, solution.labels == solution.labels[area], 2)


def _ball(search: LocalSearch, area: int, allowed: Bools, fewest: int) -> Bools:
    """A random number of the ``allowed`` areas nearest to ``area``, by where a short random walk ends."""
    links, strength = search.data.links, search.data.arrays.strength + 1e-300
    count = int(np.exp(search.rng.uniform(np.log(fewest), np.log(max(fewest, allowed.sum() / 3) + 1))))
    nearness = np.zeros(len(allowed))
    nearness[area] = 1.0
    for _ in range(4):
        nearness += links @ nearness / strength * allowed
    nearness[area] = np.inf
    ball = np.zeros(len(allowed), dtype=bool)
    ball[np.argsort(-nearness, kind="stable")[:count]] = True
    return ball & (nearness > 0)
