"""The links between areas, and boxes that say which of them are open, shut or free."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.model.problem import Problem
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import kernel


class Box(NamedTuple):
    """Bounds on binary variables: those that are ``sure`` to be open, and those that it is ``possible`` to open.

    The second set includes the first, unless the box is empty.
    """

    sure: Bools
    possible: Bools

    @property
    def free(self) -> Bools:
        """The variables that may be open or shut."""
        return self.possible & ~self.sure

    @property
    def empty(self) -> bool:
        """Whether some variable must be both open and shut."""
        return bool((self.sure & ~self.possible).any())

    def fixed(self, position: int, value: bool) -> Box:
        """The part in which the variable at ``position`` has this value."""
        chosen = np.arange(len(self.sure)) == position
        if value:
            return Box(self.sure | chosen, self.possible)
        return Box(self.sure, self.possible & ~chosen)

    def minimum(self, slopes: Floats) -> float:
        """The minimum of ``slopes`` @ x over the box."""
        minimiser = self.sure | (self.possible & (slopes < 0))
        return float((slopes * minimiser).sum())


def numbered_links(first: Ints, second: Ints, size: int) -> sparse.csr_array:
    """The symmetric matrix that holds each pair's number, with sorted rows. Number 0 is stored too."""
    numbers = np.arange(1, len(first) + 1, dtype=np.uint32)  # From 1, since a sum of sparse matrices drops zeros.
    upper = sparse.csr_array((numbers, (first, second)), shape=(size, size))
    both = (upper + upper.T).tocsr()
    both.sort_indices()
    both.data -= 1
    return both


class Network:
    """Each of ``country.pairs`` that carries contagion is two links, one in the row of either area.

    Attributes:
        pair: each link's position in ``country.pairs``.
        importance: the weight of each area's infections, which is never negative.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.importance = np.ones(len(problem.country))
        first, second, _ = problem.country.pairs
        self.pair = numbered_links(first, second, len(problem.country)).data
        self._graph = problem.dynamics.graph
        contagious = problem.pair_contagion > 0
        if not contagious.all():
            # The bound on products divides by a link's weight.
            self._graph = self.dynamics(contagious).graph
            self.pair = self.pair[contagious[self.pair]]

    def weighted(self, importance: Floats) -> Network:
        """The same links, with another ``importance``."""
        other = copy(self)
        other.importance = importance
        return other

    def dynamics(self, together: Floats | Bools) -> Dynamics:
        """The epidemic when each pair keeps the share ``together`` of its trips. Shut links are left out."""
        graph = _scaled_graph(self._graph, self.pair, np.asarray(together, dtype=np.float64))
        return self.problem.dynamics._replace(graph=graph, importance=self.importance)


@kernel
def _scaled_graph(graph: Graph, pair: Ints, together: Floats) -> Graph:
    starts = np.zeros(len(graph.starts), np.uint32)
    neighbours = np.empty(len(pair) + 1, np.uint32)
    weights = np.empty(len(pair) + 1)
    count = 0
    for area in range(len(starts) - 1):
        for link in range(graph.starts[area], graph.starts[area + 1]):
            # Write first and advance if the link is open: a branch around the writes would often be mispredicted.
            share = together[pair[link]]
            neighbours[count] = graph.neighbours[link]
            weights[count] = share * graph.weights[link]
            count += 1 if share > 0 else 0
        starts[area + 1] = count
    return Graph(starts, neighbours[:count], weights[:count])
