"""The epidemic as plain arrays, in the form that compiled kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import kernel


class Graph(NamedTuple):
    """A symmetric matrix in CSR form. Unsigned indices spare numba a test for negative ones."""

    starts: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    weights: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> Graph:
        """Copy a SciPy matrix."""
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(np.float64))


class Rates(NamedTuple):
    """The parameters for one step: β_loc, β_mob, 1/ν and 1/ω times the step's length, and a."""

    local: float
    travel: float
    onset: float
    recovery: float
    tested: float


class Dynamics(NamedTuple):
    """All that a simulation needs. The rows of ``start`` are S, E, T and U.

    ``outside`` is empty, unless these areas are a part of a region whose rest is held fixed. Then, by area
    and step, ``outside[:, 0]`` adds to the inflow y, and ``outside[:, 1]`` is the price of exporting u.
    The gradient is that of Σ ``importance`` · infections over the areas.
    """

    graph: Graph
    population: Floats
    start: Floats
    rates: Rates
    steps: int
    outside: Singles
    importance: Floats

    def divided(self, labels: Ints, leakage: float = 0.0) -> Dynamics:
        """The same epidemic under a division, where a share ``leakage`` of the forbidden trips happens anyway."""
        if leakage == 0:
            return restrict(self, np.array(labels, dtype=np.int64), np.arange(len(labels)))
        starts, neighbours, weights = self.graph
        inside = np.repeat(labels, np.diff(starts)) == labels[neighbours]
        return self._replace(graph=Graph(starts, neighbours, np.where(inside, weights, leakage * weights)))


@kernel
def restrict(dynamics: Dynamics, labels: Ints, areas: Ints) -> Dynamics:
    """The epidemic among ``areas`` alone, which must be whole regions, with no travel between regions."""
    starts, neighbours, weights = dynamics.graph
    size = len(areas)
    position = np.empty(len(labels), np.uint32)
    population, importance = np.empty(size), np.empty(size)
    start = np.empty((4, size))
    room = 1
    for local in range(size):
        area = areas[local]
        position[area] = local
        population[local], importance[local] = dynamics.population[area], dynamics.importance[area]
        for compartment in range(4):
            start[compartment, local] = dynamics.start[compartment, area]
        room += starts[area + 1] - starts[area]

    kept = Graph(np.empty(size + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))
    count = np.uint64(0)
    kept.starts[0] = 0
    for local in range(size):
        area = areas[local]
        region = labels[area]
        for link in range(starts[area], starts[area + 1]):
            # Write first and advance on a match: a branch here would be mispredicted half the time.
            other = neighbours[link]
            kept.neighbours[count] = position[other]
            kept.weights[count] = weights[link]
            count += np.uint64(labels[other] == region)
        kept.starts[local + 1] = count
    graph = Graph(kept.starts, kept.neighbours[:count], kept.weights[:count])
    return Dynamics(graph, population, start, dynamics.rates, dynamics.steps, dynamics.outside, importance)
