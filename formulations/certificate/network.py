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
    """What is ``sure`` to be open, and what is ``possible``. The second includes the first, unless the box is empty."""

    sure: Bools
    possible: Bools

    @property
    def free(self) -> Bools:
        """What may be open or shut."""
        return self.possible & ~self.sure

    @property
    def empty(self) -> bool:
        """Whether something must be both open and shut."""
        return bool((self.sure & ~self.possible).any())

    def split(self, position: int) -> tuple[Box, Box]:
        """The halves in which a free ``position`` is shut and open."""
        chosen = np.arange(len(self.sure)) == position
        return Box(self.sure, self.possible & ~chosen), Box(self.sure | chosen, self.possible)

    def lowest(self, slopes: Floats) -> float:
        """The minimum of ``slopes`` @ x."""
        return float((slopes * (self.sure | (self.possible & (slopes < 0)))).sum())


def numbered_links(first: Ints, second: Ints, size: int) -> sparse.csr_array:
    """The symmetric matrix that holds each pair's number, with sorted rows. Number 0 is stored too."""
    numbers = np.arange(1, len(first) + 1, dtype=np.uint32)
    upper = sparse.csr_array((numbers, (first, second)), shape=(size, size))
    both = (upper + upper.T).tocsr()
    both.sort_indices()
    both.data -= 1
    return both


class Network:
    """Each of ``country.pairs`` is two links, one in the row of either area. ``pair`` is each link's pair.

    Each area's infections count with its ``importance``, which is never negative.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.importance = problem, np.ones(len(problem.country))
        first, second, _ = problem.country.pairs
        self.pair = numbered_links(first, second, len(problem.country)).data

    def weighted(self, importance: Floats) -> Network:
        """The same links, with another ``importance``."""
        other = copy(self)
        other.importance = importance
        return other

    def dynamics(self, together: Floats | Bools) -> Dynamics:
        """The epidemic when each pair keeps the share ``together`` of its trips. Shut links are left out."""
        graph = _kept(self.problem.dynamics.graph, self.pair, np.asarray(together, dtype=np.float64))
        return self.problem.dynamics._replace(graph=graph, importance=self.importance)


@kernel
def _kept(graph: Graph, pair: Ints, together: Floats) -> Graph:
    size, count = len(pair) + 1, 0
    starts, neighbours, weights = np.zeros(len(graph.starts), np.uint32), np.empty(size, np.uint32), np.empty(size)
    for area in range(len(starts) - 1):
        for link in range(graph.starts[area], graph.starts[area + 1]):
            share = together[pair[link]]
            neighbours[count], weights[count] = graph.neighbours[link], share * graph.weights[link]
            count += share > 0
        starts[area + 1] = count
    return Graph(starts, neighbours[:count], weights[:count])
