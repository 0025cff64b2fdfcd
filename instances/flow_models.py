"""Estimates of daily trips from population and position, for users who have no measured flows."""

import numpy as np
from scipy import sparse

from regionopt.support.arrays import Floats, Ints

# The share of people who go to another area on a day. It sets the scale of γ, and not which division is best at γ*.
TRAVELLING_SHARE = 0.25

# In the gravity model, one in this many of an area's destinations is a city,
_DESTINATIONS_PER_CITY = 5
# and the most populous one in this many areas are the cities.
_AREAS_PER_CITY = 20
# The minimum distance between two areas, as a share of the median distance to a nearest neighbour.
_MIN_RELATIVE_DISTANCE = 0.5


def gravity(population: Floats, points: Floats, destinations: int, decay: float = 2.0) -> sparse.coo_array:
    """Daily trips if travellers choose a destination in proportion to its population over distance ** ``decay``.

    An area has at most ``destinations`` of them: its nearest areas, and for a fifth its nearest cities.
    """
    targets = _nearest_areas_and_cities(population, points, destinations)
    distance = np.linalg.norm(points[targets] - points[:, None], axis=2)
    # Two areas with one centre, such as a town and the ring around it, are still some way apart.
    distance = np.maximum(distance, _MIN_RELATIVE_DISTANCE * _median_spacing(distance))
    attraction = population[targets] * distance**-decay
    # A city that is also among the nearest areas counts once.
    repeated = np.diff(targets, axis=1, prepend=-1) == 0
    return _trips(population, targets, np.where(repeated, 0, attraction))


def radiation(population: Floats, points: Floats, destinations: int) -> sparse.coo_array:
    """Daily trips by the radiation model of Simini et al. (2012), to each area's ``destinations`` nearest areas.

    With populations m at the origin, n at the destination and s in all nearer areas, a destination's weight is
    n / ((m + s + n) (m + s)).
    """
    areas = np.arange(len(population))
    targets = _nearest(points, areas, destinations + 1)
    at_destination = np.where(targets == areas[:, None], 0, population[targets])
    up_to_destination = population[:, None] + np.cumsum(at_destination, axis=1)
    before_destination = up_to_destination - at_destination
    return _trips(population, targets, at_destination / (up_to_destination * before_destination))


def _nearest_areas_and_cities(population: Floats, points: Floats, destinations: int) -> Ints:
    """A row of destinations for each area, which includes the area itself. Repeats in a row are adjacent."""
    size = len(population)
    city_destinations = destinations // _DESTINATIONS_PER_CITY
    nearest_areas = _nearest(points, np.arange(size), destinations - city_destinations + 1)
    if nearest_areas.shape[1] == size:
        return nearest_areas
    city_count = max(size // _AREAS_PER_CITY, city_destinations)
    cities = np.argsort(-population, kind="stable")[:city_count]
    nearest_cities = _nearest(points, cities, city_destinations)
    return np.sort(np.hstack([nearest_areas, nearest_cities]), axis=1)


def _nearest(points: Floats, candidates: Ints, count: int) -> Ints:
    """For each point a row of at most ``count`` of the candidates, the nearest first."""
    from scipy.spatial import KDTree

    ranks = np.arange(1, min(count, len(candidates)) + 1)
    _, nearest = KDTree(points[candidates]).query(points, k=ranks)
    return np.asarray(candidates[nearest])


def _median_spacing(distance: Floats) -> float:
    """The median, over the rows, of the smallest positive distance."""
    to_nearest = np.where(distance > 0, distance, np.inf).min(axis=1)
    return float(np.median(to_nearest))


def _trips(population: Floats, targets: Ints, weights: Floats) -> sparse.coo_array:
    """Each area's travellers, divided over its row of ``targets`` other than itself in proportion to the weights."""
    size = len(population)
    origins = np.broadcast_to(np.arange(size)[:, None], targets.shape)
    weights = np.where(targets == origins, 0, weights)
    travellers = TRAVELLING_SHARE * population[:, None]
    trips = travellers * weights / weights.sum(axis=1, keepdims=True)
    positive = trips > 0
    return sparse.coo_array((trips[positive], (origins[positive], targets[positive])), shape=(size, size))
