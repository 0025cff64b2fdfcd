"""The part of a division that is annealed, as a graph of clusters."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.support.arrays import Bools, Floats


class Subproblem:
    """Some whole regions, the ``movable`` areas, which exchange ``clusters`` only among themselves.

    Attributes:
        members: the clusters that may move.
        pairs: the pairs of areas, with their trips, that lie in two of them.
        links: those trips between clusters.
        movers, partners: each cluster beside every other whose region it is offered, and beside itself.
    """

    def __init__(self, data: ProblemData, clusters: Clusters, movable: Bools) -> None:
        (first, second, trips), of, count = data.pairs, clusters.of, clusters.size
        self.clusters, self.members = clusters, np.flatnonzero(clusters.holding(movable))
        self.people = np.bincount(of, data.arrays.dynamics.population).astype(np.float64, copy=False)
        inside = movable[first] & movable[second] & (of[first] != of[second])
        self.pairs = first[inside], second[inside], trips[inside]
        one, other = of[first[inside]], of[second[inside]]
        keys, self._link_of = np.unique(np.append(one * count + other, other * count + one), return_inverse=True)
        starts = np.searchsorted(keys, count * np.arange(count + 1))
        self.links = Graph(starts.astype(np.uint32), (keys % count).astype(np.uint32), self.summed(trips[inside]))
        one, other = of[data.partners_among(movable)]
        self.movers, self.partners = np.divmod(np.union1d(one * count + other, self.members * (count + 1)), count)

    def summed(self, values: Floats) -> Floats:
        """Values of ``pairs``, as those of ``links``."""
        return np.bincount(self._link_of, np.tile(values, 2)).astype(np.float64, copy=False)
