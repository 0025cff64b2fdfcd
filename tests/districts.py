"""Districting problems: k connected regions of equal population, with as few cut edges as possible.

One trip a day crosses each border, so at γ = 0 the trips lost in a day are the cut edges.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

import regionopt as ro
from regionopt.model.areas import AreaIndex

TOLERANCE = 0.005


class Districting(NamedTuple):
    country: ro.Country
    count: int

    @classmethod
    def on_graph(cls, borders, population, count):
        ids = [f"A{area}" for area in range(len(population))]
        borders = sparse.csr_array((borders + borders.T).astype(bool))
        flows = sparse.csr_array(sparse.triu(borders), dtype=float)
        return cls(ro.Country(AreaIndex(ids, ids), np.asarray(population, float), flows, adjacency=borders), count)

    def problem(self, horizon=30):
        return ro.Problem(self.country, ro.Outbreak(self.country.ids[0], exposed=1), horizon=horizon)

    def constraints(self):
        ideal = self.country.population.sum() / self.count
        return [
            ro.Contiguous(),
            ro.MinRegions(self.count),
            ro.MaxRegions(self.count),
            ro.MinPopulation(math.ceil((1 - TOLERANCE) * ideal)),
            ro.MaxPopulation(math.floor((1 + TOLERANCE) * ideal)),
        ]

    def cut_edges(self, labels):
        first, second, _ = self.country.pairs
        return int(np.count_nonzero(labels[first] != labels[second]))


def grid(side, count, skew=0.0, seed=0):
    """A square grid, with log-normal populations whose σ is ``skew``."""
    path = sparse.eye_array(side, k=1)
    population = np.ceil(1000 * np.random.default_rng(seed).lognormal(0, skew, side**2))
    return Districting.on_graph(sparse.kronsum(path, path), population, count)


def tracts(size, count, seed=0):
    """Like census tracts: a planar graph of similar populations, dense in towns, with one area in 25 an enclave."""
    rng = np.random.default_rng(seed)
    enclaves = size // 25
    outer = size - enclaves
    towns = rng.random((12, 2))
    town = np.minimum(rng.geometric(0.3, outer), len(towns)) - 1
    points = towns[town] + rng.normal(0, 0.03, (outer, 2))
    is_rural = rng.random(outer) < 0.35
    points[is_rural] = rng.random((is_rural.sum(), 2))
    triangles = Delaunay(points).simplices
    first = np.append(triangles, outer + np.arange(enclaves))
    second = np.append(np.roll(triangles, 1, axis=1), rng.choice(np.flatnonzero(is_rural), enclaves))
    borders = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return Districting.on_graph(borders, np.ceil(4000 * rng.lognormal(0, 0.45, size)), count)


def counties(united_states, states, count):
    """The counties of some ``states``, without any islands."""
    areas = np.flatnonzero(np.isin(united_states.groups["state"], states.split()))
    _, piece = connected_components(united_states.adjacency[areas][:, areas])
    areas = areas[piece == np.bincount(piece).argmax()]
    return Districting.on_graph(united_states.adjacency[areas][:, areas], united_states.population[areas], count)
