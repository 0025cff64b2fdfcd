"""The links between areas, and the yes-or-no choices that open them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints.rules import Rules
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.model.problem import Problem
from regionopt.support.arrays import Bools, Floats, Ints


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


class Choices:
    """One choice for every two blocks of the rules that have trips between them: do they share a region?

    Attributes:
        first, second: each choice's blocks.
        trips: the trips over the horizon that each choice keeps.
        allowed: the choices that the rules do not forbid outright.
    """

    def __init__(self, problem: Problem, rules: Rules) -> None:
        self.network, self.blocks = Network(problem), rules.block_count
        first, second, trips = problem.country.pairs
        keys = self._keys(rules.block[first], rules.block[second])
        between = rules.block[first] != rules.block[second]
        distinct, inverse = np.unique(keys[between], return_inverse=True)
        self.first, self.second = np.divmod(distinct, self.blocks)
        # Pairs inside one block point one past the last choice.
        self._choice = np.full(len(trips), len(distinct))
        self._choice[between] = inverse
        self.trips = self.summed(problem.horizon * trips)[0]
        people = np.bincount(rules.block, problem.country.population)
        self.allowed: Bools = (
            (self.summed((rules.zone[first] != rules.zone[second]) * 1.0)[0] == 0)
            & (people[self.first] + people[self.second] <= rules.max_population)
            & ~np.isin(distinct, self._keys(*rules.block[rules.apart.T]))
        )

    def __len__(self) -> int:
        return len(self.first)

    @property
    def box(self) -> Box:
        """All that the rules leave open."""
        return Box(np.zeros(len(self), dtype=bool), self.allowed)

    def summed(self, values: Floats) -> tuple[Floats, float]:
        """The total of the pairs' ``values`` for each choice, and the total inside the blocks."""
        totals = np.bincount(self._choice, values, len(self) + 1).astype(np.float64)
        return totals[:-1], float(totals[-1])

    def spread(self, point: Floats) -> Floats:
        """A value for each choice as a value for each pair. Pairs inside a block get 1."""
        return np.take(np.append(point, 1.0), self._choice)

    def spread_box(self, box: Box) -> Box:
        """A box of choices as a box of pairs."""
        return Box(np.append(box.sure, True)[self._choice], np.append(box.possible, True)[self._choice])

    def _keys(self, first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * self.blocks + np.maximum(first, second))
