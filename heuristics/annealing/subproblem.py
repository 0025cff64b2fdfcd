"""The part of a division that is annealed, as a graph of clusters."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.epidemic.gradient import Sensitivities, pair_prices
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.simulated import PREVALENCE, PRICE, Simulated
from regionopt.support.arrays import Bools, Floats, Ints


class Subproblem:
    """Some whole regions, the ``movable`` areas, which exchange ``clusters`` only among themselves.

    Attributes:
        movable_count: the number of clusters that may move.
        population: each cluster's.
        pair_count: the number of pairs of areas that lie in two different movable clusters.
        links: the mobility of those pairs, summed for each two clusters.
        movers, partners: the proposals. Each movable cluster is listed with every partner, and with itself.
    """

    def __init__(self, data: ProblemData, clusters: Clusters, movable: Bools) -> None:
        self.clusters = clusters
        movable_clusters = np.flatnonzero(clusters.containing(movable))
        self.movable_count = len(movable_clusters)
        self.population = _sum_by(clusters.of, data.arrays.dynamics.population)

        first, second, mobility = data.pairs
        included = movable[first] & movable[second] & data.pairs.cut_by(clusters.of)
        self._first = first[included]
        self._second = second[included]
        self._contagion = data.pair_contagion[included]
        self.pair_count = len(self._first)

        both_ways = np.append(self._keys(self._first, self._second), self._keys(self._second, self._first))
        link_keys, self._link_of_pair = np.unique(both_ways, return_inverse=True)
        origins, destinations = np.divmod(link_keys, clusters.size)
        starts = np.searchsorted(origins, np.arange(clusters.size + 1))
        self.links = Graph(starts.astype(np.uint32), destinations.astype(np.uint32), self._by_link(mobility[included]))

        with_partner = self._keys(*data.partners_among(movable))
        with_itself = movable_clusters * clusters.size + movable_clusters
        self.movers, self.partners = np.divmod(np.union1d(with_partner, with_itself), clusters.size)

    def link_infections(self, simulated: Simulated) -> Floats:
        """The infections that each of ``links`` causes while it is open, linearised at a ``simulated`` division."""
        # Contiguous copies let the kernel use vector instructions.
        prevalence = np.ascontiguousarray(simulated.fields[:, PREVALENCE])
        price = np.ascontiguousarray(simulated.fields[:, PRICE])
        found = Sensitivities(simulated.infections, prevalence, price)
        return self._by_link(pair_prices(found, self._first, self._second, self._contagion))

    def _keys(self, first: Ints, second: Ints) -> Ints:
        """One number for the ordered pair of the clusters of each two areas. It sorts by the first cluster."""
        return self.clusters.of[first] * self.clusters.size + self.clusters.of[second]

    def _by_link(self, pair_values: Floats) -> Floats:
        """Values of the pairs of areas, summed for each of ``links``."""
        return _sum_by(self._link_of_pair, np.tile(pair_values, 2))


def _sum_by(groups: Ints, values: Floats) -> Floats:
    # For empty arrays, bincount returns integers.
    return np.bincount(groups, values).astype(np.float64, copy=False)
