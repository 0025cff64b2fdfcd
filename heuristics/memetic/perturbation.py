"""Perturbations: children of one parent, which leave its local optimum."""

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.support.arrays import Bools, Floats, Ints

# The probability that ``carve`` starts at a border, and not at any area.
_BORDER_CARVE_PROBABILITY = 0.5
# ``reweight`` multiplies the cost of an infection by a log-normal factor with this σ.
_REWEIGHT_SIGMA = 0.15
# The two ends of a drawn pair are equally likely to come first.
_KEEP_ORDER_PROBABILITY = 0.5

# The size of a neighbourhood is log-uniform, from a minimum up to the number of allowed areas over the divisor.
_MIN_CLUSTER_SIZE = 2
_MIN_DISSOLVED_SIZE = 4
_MAX_SIZE_DIVISOR = 3
# The length of the random walks that measure how near an area is.
_WALK_STEPS = 4
# Keeps a walk defined at an area without links.
_MIN_STRENGTH = 1e-300


def shift(search: LocalSearch, parent: Solution) -> Solution:
    """Move a cluster at a border to the other side."""
    area, across = _draw_cut_pair(search, parent)
    return _force_beside(search, parent, _cluster_around(search, parent, area), across)


def carve(search: LocalSearch, parent: Solution) -> Solution:
    """Make a cluster a region of its own."""
    if search.rng.random() < _BORDER_CARVE_PROBABILITY:
        area, _ = _draw_cut_pair(search, parent)
    else:
        area = int(search.rng.integers(search.data.area_count))
    unused_label = search.data.area_count
    return force(search, parent, _cluster_around(search, parent, area), unused_label)


def close(search: LocalSearch, parent: Solution) -> Solution:
    """Close a cluster around an open area, which is drawn by its infections."""
    is_open = ~search.data.closed_areas(parent.labels)
    # The largest weight over an exponential variate is such a draw.
    weights = np.where(is_open, parent.simulated.infections, 0.0)
    scores = weights / search.rng.exponential(size=len(weights))
    return _force_closed(search, parent, _cluster_around(search, parent, int(scores.argmax())))


def merge(search: LocalSearch, parent: Solution) -> Solution:
    """Join two regions, or a region and a closed zone, with mobility between them. The smaller joins the larger."""
    labels = search.data.outline_by_component(parent.labels)
    area, across = _draw_cut_pair(search, parent)
    if np.count_nonzero(labels == labels[area]) > np.count_nonzero(labels == labels[across]):
        area, across = across, area
    return _force_beside(search, parent, labels == labels[area], across)


def dissolve(search: LocalSearch, parent: Solution) -> Solution:
    """Make each area around a border a region of its own."""
    size = search.data.area_count
    area, _ = _draw_cut_pair(search, parent)
    dissolved = _neighbourhood(search, area, np.ones(size, dtype=bool), _MIN_DISSOLVED_SIZE)
    unused_labels = size + np.arange(size)
    return search.start_from(np.where(dissolved, unused_labels, parent.labels), parent)


def reweight(search: LocalSearch, parent: Solution) -> Solution:
    """Search for one round as if infections cost more, or less."""
    weights = search.weights
    factor = float(np.exp(search.rng.normal(0, _REWEIGHT_SIGMA)))
    search.reweight(weights._replace(infection=weights.infection * factor))
    solution = search.leiden(parent, rounds=1)
    search.reweight(weights)
    return solution


def polish(search: LocalSearch, parent: Solution) -> Solution:
    """Change nothing, but activate every area, so that the parent is searched again with new clusters."""
    search.activate_all()
    return parent


def restart(search: LocalSearch, parent: Solution) -> Solution:
    """Start again from single areas."""
    closed = search.start_from(np.arange(search.data.area_count), parent)
    return reweight(search, closed)


def force(search: LocalSearch, solution: Solution, areas: Bools, region: int | Ints) -> Solution:
    """Give ``areas`` the label ``region``, or each its entry of it, and let all other areas adapt while they stay."""
    forced = search.start_from(np.where(areas, region, solution.labels), solution)
    return search.move_blocks(forced, pinned=areas)


def _force_beside(search: LocalSearch, solution: Solution, areas: Bools, host: int) -> Solution:
    """Force ``areas`` into the region of the area ``host``, or close them if that is closed."""
    if search.data.closed_areas(solution.labels)[host]:
        return _force_closed(search, solution, areas)
    return force(search, solution, areas, int(solution.labels[host]))


def _force_closed(search: LocalSearch, solution: Solution, areas: Bools) -> Solution:
    unused_labels = search.data.area_count + search.data.blocks.of
    return force(search, solution, areas, unused_labels)


def draw_pair(search: LocalSearch, weights: Floats) -> tuple[int, int]:
    """One of ``search.data.pairs``, drawn by ``weights``, in a random order; any two areas if all weights are 0."""
    rng = search.rng
    cumulative = weights.cumsum()
    if len(cumulative) == 0 or cumulative[-1] == 0:
        size = search.data.area_count
        return int(rng.integers(size)), int(rng.integers(size))
    pair = cumulative.searchsorted(rng.random() * cumulative[-1], side="right")
    first = int(search.data.pairs.first[pair])
    second = int(search.data.pairs.second[pair])
    if rng.random() < _KEEP_ORDER_PROBABILITY:
        return first, second
    return second, first


def _draw_cut_pair(search: LocalSearch, solution: Solution) -> tuple[int, int]:
    """Two areas with a border between their regions, drawn by the mobility that they lose."""
    pairs = search.data.pairs
    return draw_pair(search, pairs.mobility * pairs.cut_by(search.data.outline(solution.labels)))


def _cluster_around(search: LocalSearch, solution: Solution, area: int) -> Bools:
    """A neighbourhood of ``area`` inside its region, or among the closed areas."""
    labels = search.data.outline(solution.labels)
    region = labels == labels[area]
    return _neighbourhood(search, area, region, _MIN_CLUSTER_SIZE)


def _neighbourhood(search: LocalSearch, centre: int, allowed: Bools, min_size: int) -> Bools:
    """A random number of the ``allowed`` areas that are nearest to ``centre``."""
    max_size = max(min_size, allowed.sum() / _MAX_SIZE_DIVISOR)
    size = int(np.exp(search.rng.uniform(np.log(min_size), np.log(max_size + 1))))
    proximity = _proximity(search, centre, allowed)
    nearest = np.zeros(len(allowed), dtype=bool)
    nearest[np.argsort(-proximity, kind="stable")[:size]] = True
    return nearest & (proximity > 0)


def _proximity(search: LocalSearch, centre: int, allowed: Bools) -> Floats:
    """For each area, how often a short random walk from it, by mobility over ``allowed`` areas, reaches ``centre``."""
    strength = search.data.arrays.strength + _MIN_STRENGTH
    proximity = np.zeros(len(allowed))
    proximity[centre] = 1.0
    for _ in range(_WALK_STEPS):
        one_step_further = search.data.links @ proximity / strength
        proximity += np.where(allowed, one_step_further, 0.0)
    proximity[centre] = np.inf
    return proximity
