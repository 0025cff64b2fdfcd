"""The links between areas, and the binary variables that open them."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from regionopt.constraints.rules import Rules
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.model.problem import Problem
from regionopt.support.arrays import Bools, Floats, Ints

_Value = TypeVar("_Value", np.float64, np.bool_)


class Box(NamedTuple):
    """What is ``sure`` to be open, and what is ``possible``. The second includes the first."""

    sure: Bools
    possible: Bools

    @property
    def free(self) -> Bools:
        """What may be open or shut."""
        return self.possible & ~self.sure

    def split(self, position: int) -> tuple[Box, Box]:
        """The halves in which a free ``position`` is shut and open."""
        chosen = np.arange(len(self.sure)) == position
        return Box(self.sure, self.possible & ~chosen), Box(self.sure | chosen, self.possible)


def numbered_links(first: Ints, second: Ints, size: int) -> sparse.csr_array:
    """The symmetric matrix that holds each pair's number, with sorted rows. Number 0 is stored too."""
    numbers = np.arange(1, len(first) + 1)
    upper = sparse.csr_array((numbers, (first, second)), shape=(size, size))
    both = (upper + upper.T).tocsr()
    both.sort_indices()
    both.data -= 1
    return both


class Network:
    """Each of ``country.pairs`` is two links, one in the row of either area. ``pair`` is each link's pair."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        first, second, _ = problem.country.pairs
        self.pair = numbered_links(first, second, len(problem.country)).data

    def dynamics(self, together: Floats | Bools) -> Dynamics:
        """The epidemic when each pair keeps the share ``together`` of its trips. Shut links are left out."""
        starts, neighbours, weights = self.problem.dynamics.graph
        share = together[self.pair]
        kept = np.flatnonzero(share > 0)
        graph = Graph(np.searchsorted(kept, starts).astype(np.uint32), neighbours[kept], weights[kept] * share[kept])
        return self.problem.dynamics._replace(graph=graph)


class PairVariables:
    """One variable for every two blocks of the rules that have trips between them: do they share a region?

    Attributes:
        first, second: each variable's blocks.
        trips: the trips over the horizon that each variable keeps.
        allowed: the variables that the rules do not forbid outright; ``box`` leaves them free.
    """

    def __init__(self, problem: Problem, rules: Rules) -> None:
        self.network, self.blocks = Network(problem), rules.block_count
        first, second, trips = problem.country.pairs
        keys = self._keys(rules.block[first], rules.block[second])
        self._between = rules.block[first] != rules.block[second]
        distinct, self._variable = np.unique(keys[self._between], return_inverse=True)
        self.first, self.second = np.divmod(distinct, self.blocks)
        self.trips = self.summed(problem.horizon * trips)[0]
        people = np.bincount(rules.block, problem.country.population)
        self.allowed: Bools = (
            (self.summed((rules.zone[first] != rules.zone[second]) * 1.0)[0] == 0)
            & (people[self.first] + people[self.second] <= rules.max_population)
            & ~np.isin(distinct, self._keys(*rules.block[rules.apart.T]))
        )
        self.box = Box(np.zeros_like(self.allowed), self.allowed)

    def __len__(self) -> int:
        return len(self.first)

    def summed(self, values: Floats) -> tuple[Floats, float]:
        """The total of the pairs' ``values`` for each variable, and the total inside the blocks."""
        totals = np.bincount(self._variable, values[self._between], len(self)).astype(np.float64)
        return totals, float(values[~self._between].sum())

    def spread(self, point: NDArray[_Value]) -> NDArray[_Value]:
        """A value for each variable as a value for each pair. Pairs inside a block get 1."""
        values = np.ones(len(self._between), point.dtype)
        values[self._between] = point[self._variable]
        return values

    def spread_box(self, box: Box) -> Box:
        """A box of variables as a box of pairs."""
        return Box(*map(self.spread, box))

    def _keys(self, first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * self.blocks + np.maximum(first, second))
