"""The epidemic as plain arrays, in the form that compiled kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from regionopt.epidemic.compartments import ACTIVE_COUNT
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import kernel

# Positions along the second axis of ``Dynamics.outside``.
OUTSIDE_INFLOW = 0
OUTSIDE_PRICE = 1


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
    """The model's parameters for one Euler step of Δt days.

    Attributes:
        local: β_loc Δt, the infectious contacts that one infectious person makes in their own area.
        travel: β_mob Δt, the infectious contacts per unit of the inflow y = W u, where u = U / N.
        onset: Δt / ν, the share of the exposed who become infectious.
        recovery: Δt / ω, the share of the infectious who are removed.
        tested: a, the share of the newly infectious who are tested.
        detection: δ Δt, the share of the untested whom a later test finds.
    """

    local: float
    travel: float
    onset: float
    recovery: float
    tested: float
    detection: float = 0.0


class Dynamics(NamedTuple):
    """All that a simulation needs.

    Attributes:
        graph: W, the contagion that travel carries between each two areas.
        population: N, by area.
        start: The people in the active compartments at the start, by compartment and area.
        rates: The parameters for one step.
        steps: The number of Euler steps in the horizon.
        outside: Empty, unless these areas are part of a region whose other areas are held fixed. Then
            ``outside[area, OUTSIDE_INFLOW, step]`` adds to the inflow y, and ``outside[area, OUTSIDE_PRICE, step]``
            is the derivative of those other areas' infections by this area's u.
        importance: The weight of each area's infections in the total whose gradient is taken.
        contact_factor: f, which scales the local contacts in each area. ``graph`` includes it for those of travel.
    """

    graph: Graph
    population: Floats
    start: Floats
    rates: Rates
    steps: int
    outside: Singles
    importance: Floats
    contact_factor: Floats

    def divided(self, labels: Ints, leakage: float = 0.0) -> Dynamics:
        """The same epidemic under a division, where a share ``leakage`` of the forbidden trips happens anyway."""
        if leakage == 0:
            return restrict(self, np.array(labels, dtype=np.int64), np.arange(len(labels)))
        starts, neighbours, weights = self.graph
        origin_labels = np.repeat(labels, np.diff(starts))
        inside = origin_labels == labels[neighbours]
        reduced_weights = np.where(inside, weights, leakage * weights)
        return self._replace(graph=Graph(starts, neighbours, reduced_weights))


@kernel
def restrict(dynamics: Dynamics, labels: Ints, areas: Ints) -> Dynamics:
    """The epidemic among ``areas`` alone, which must be whole regions, with no travel between regions."""
    starts, neighbours, weights = dynamics.graph
    size = len(areas)
    position = np.empty(len(labels), np.uint32)
    population = np.empty(size)
    importance = np.empty(size)
    contact_factor = np.empty(size)
    start = np.empty((ACTIVE_COUNT, size))
    capacity = 1  # The loop over the links writes one entry beyond those that it keeps.
    for local in range(size):
        area = areas[local]
        position[area] = local
        population[local] = dynamics.population[area]
        importance[local] = dynamics.importance[area]
        contact_factor[local] = dynamics.contact_factor[area]
        for compartment in range(ACTIVE_COUNT):
            start[compartment, local] = dynamics.start[compartment, area]
        capacity += starts[area + 1] - starts[area]

    kept = Graph(np.empty(size + 1, np.uint32), np.empty(capacity, np.uint32), np.empty(capacity))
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
    return Dynamics(
        graph, population, start, dynamics.rates, dynamics.steps, dynamics.outside, importance, contact_factor
    )
