"""The part of a division that is annealed, as a graph of clusters."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.epidemic.gradient import Sensitivities, pair_prices
from regionopt.heuristics.annealing.metropolis import PairValues
from regionopt.heuristics.annealing.proposals import Proposals
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.simulated import PREVALENCE, PRICE, Simulated
from regionopt.support.arrays import Bools, Floats, Ints


class Subproblem:
    """Some whole regions, the ``movable`` areas, which exchange ``clusters`` only among themselves.

    Attributes:
        movable_count: the number of clusters that may move.
        population: each cluster's.
        closable: the clusters whose areas may all close.
        pair_count: the number of pairs of areas that a move can open or shut.
        links: the graph of the clusters that those pairs link, with their mobility.
        mobility: that of those pairs.
        proposals: each movable cluster is listed with every partner, and with itself.
    """

    def __init__(self, data: ProblemData, clusters: Clusters, movable: Bools) -> None:
        self.clusters = clusters
        self.movable = movable
        movable_clusters = np.flatnonzero(clusters.containing(movable))
        self.movable_count = len(movable_clusters)
        self.population = _sum_by(clusters.of, data.arrays.dynamics.population)
        self.closable = ~clusters.containing(~data.closable)

        first, second, mobility = data.pairs
        is_between = data.pairs.cut_by(clusters.of)
        included = movable[first] & movable[second] & (is_between | self.closable[clusters.of[first]])
        self._first = first[included]
        self._second = second[included]
        self._contagion = data.pair_contagion[included]
        self.pair_count = len(self._first)

        self._is_between = is_between[included]
        ends = (self._first[self._is_between], self._second[self._is_between])
        both_ways = np.append(self._keys(*ends), self._keys(*reversed(ends)))
        link_keys, self._link_of_pair = np.unique(both_ways, return_inverse=True)
        origins, destinations = np.divmod(link_keys, clusters.size)
        starts = np.searchsorted(origins, np.arange(clusters.size + 1))
        self.mobility = self._summed(mobility[included])
        self.links = Graph(starts.astype(np.uint32), destinations.astype(np.uint32), self.mobility.by_link)

        with_partner = self._keys(*data.partners_among(movable))
        with_itself = movable_clusters * clusters.size + movable_clusters
        self.proposals = Proposals.of(np.union1d(with_partner, with_itself), clusters.size)

    def infections(self, simulated: Simulated) -> PairValues:
        """The infections that the pairs cause while they are open, linearised at a ``simulated`` division."""
        # Contiguous copies let the kernel use vector instructions.
        prevalence = np.ascontiguousarray(simulated.fields[:, PREVALENCE])
        price = np.ascontiguousarray(simulated.fields[:, PRICE])
        found = Sensitivities(simulated.infections, prevalence, price)
        return self._summed(pair_prices(found, self._first, self._second, self._contagion))

    def _keys(self, first: Ints, second: Ints) -> Ints:
        """One number for the ordered pair of the clusters of each two areas. It sorts by the first cluster."""
        return self.clusters.of[first] * self.clusters.size + self.clusters.of[second]

    def _summed(self, pair_values: Floats) -> PairValues:
        by_link = _sum_by(self._link_of_pair, np.tile(pair_values[self._is_between], 2))
        is_inside = ~self._is_between
        inside = _sum_by(self.clusters.of[self._first[is_inside]], pair_values[is_inside], self.clusters.size)
        return PairValues(by_link, inside)


def _sum_by(groups: Ints, values: Floats, min_length: int = 0) -> Floats:
    # For empty arrays, bincount returns integers.
    return np.bincount(groups, values, min_length).astype(np.float64, copy=False)
