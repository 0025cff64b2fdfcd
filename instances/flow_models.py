"""Estimates of daily trips from population and position, for users who have no measured flows."""

import numpy as np
from scipy import sparse

from regionopt.support.arrays import Floats, Ints

# The share of people who go to another area on a day. It sets the scale of γ, and not which division is best at γ*.
TRAVELLING_SHARE = 0.25


def gravity(population: Floats, points: Floats, destinations: int, decay: float = 2.0) -> sparse.coo_array:
    """Each area's travellers choose a destination in proportion to its population over distance ** ``decay``.

    An area has at most ``destinations`` of them: its nearest areas, and for a fifth its nearest cities.
    """
    size = len(population)
    targets = _nearest(points, np.arange(size), destinations - destinations // 5 + 1)
    if targets.shape[1] < size:
        cities = np.argsort(-population, kind="stable")[: max(size // 20, destinations // 5)]
        targets = np.sort(np.hstack([targets, _nearest(points, cities, destinations // 5)]), axis=1)
    distance = np.linalg.norm(points[targets] - points[:, None], axis=2)
    # Two areas with one centre, such as a town and the ring around it, are still some way apart.
    distance = np.maximum(distance, _spacing(distance) / 2)
    repeated = np.diff(targets, axis=1, prepend=-1) == 0
    return _share_out(population, targets, np.where(repeated, 0, population[targets] * distance**-decay))


def radiation(population: Floats, points: Floats, destinations: int) -> sparse.coo_array:
    """The model of Simini et al. (2012): a destination attracts less the more people live nearer than it.

    An area's travellers are shared out over its ``destinations`` nearest areas.
    """
    size = len(population)
    targets = _nearest(points, np.arange(size), destinations + 1)
    there = np.where(targets == np.arange(size)[:, None], 0, population[targets])
    reached = population[:, None] + np.cumsum(there, axis=1)
    return _share_out(population, targets, there / (reached * (reached - there)))


def _nearest(points: Floats, among: Ints, count: int) -> Ints:
    from scipy.spatial import KDTree

    ranks = np.arange(1, min(count, len(among)) + 1)
    return np.asarray(among[KDTree(points[among]).query(points, k=ranks)[1]])


def _spacing(distance: Floats) -> float:
    return float(np.median(np.where(distance > 0, distance, np.inf).min(axis=1)))


def _share_out(population: Floats, targets: Ints, weights: Floats) -> sparse.coo_array:
    origins = np.broadcast_to(np.arange(len(population))[:, None], targets.shape)
    weights = np.where(targets == origins, 0, weights)
    trips = TRAVELLING_SHARE * population[:, None] * weights / weights.sum(axis=1, keepdims=True)
    used = trips > 0
    return sparse.coo_array((trips[used], (origins[used], targets[used])), shape=(len(population),) * 2)
