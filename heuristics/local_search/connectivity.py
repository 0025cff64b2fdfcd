"""Keeping regions in one piece: around one move, and for a whole division."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from regionopt.constraints.contiguity import connected_pieces
from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import Units
from regionopt.support.arrays import Ints, common_coarsening
from regionopt.support.compiling import inner_kernel

_MARK, _QUEUE = 0, 1


@inner_kernel
def can_join(borders: Graph, units: Units, labels: Ints, unit: int, region: int, scratch: Ints) -> bool:
    """Whether a connected, or empty, ``region`` is connected with ``unit`` in it. ``scratch`` is two rows of zeros."""
    starts, neighbours, _ = borders
    marked, queue, reached = scratch[_MARK], scratch[_QUEUE], 0
    members = units.areas[units.starts[unit] : units.starts[unit + 1]]
    for area in members:
        touches = region < 0 and reached == 0
        for link in range(starts[area], starts[area + 1]):
            touches = touches or labels[neighbours[link]] == region
        if touches:
            marked[area], queue[reached] = 1, area
            reached += 1
    head = 0
    while head < reached:
        for link in range(starts[queue[head]], starts[queue[head] + 1]):
            other = neighbours[link]
            if units.of[other] == unit and marked[other] == 0:
                marked[other], queue[reached] = 1, other
                reached += 1
        head += 1
    for area in members:
        marked[area] = 0
    return reached == len(members)


@inner_kernel
def can_leave(borders: Graph, units: Units, labels: Ints, unit: int, scratch: Ints) -> bool:
    """Whether the rest of the unit's region stays connected: a search from one neighbour must find all others."""
    starts, neighbours, _ = borders
    marked, queue = scratch[_MARK], scratch[_QUEUE]
    members = units.areas[units.starts[unit] : units.starts[unit + 1]]
    region, missing, head, reached = labels[members[0]], 0, 0, 0
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and units.of[other] != unit and marked[other] == 0:
                if reached == 0:
                    marked[other], queue[0], reached = 1, other, 1
                else:
                    marked[other], missing = -1, missing + 1
    while head < reached and missing > 0:
        for link in range(starts[queue[head]], starts[queue[head] + 1]):
            other = neighbours[link]
            if labels[other] == region and units.of[other] != unit and marked[other] != 1:
                missing += marked[other]
                marked[other], queue[reached] = 1, other
                reached += 1
        head += 1
    for index in range(reached):
        marked[queue[index]] = 0
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            marked[neighbours[link]] = 0
    return missing == 0


def make_connected(borders: sparse.csr_array, labels: Ints, block: Ints, rng: np.random.Generator) -> Ints:
    """Split the regions into pieces, then join the pieces of any block by a corridor.

    A corridor brings whole pieces along, which keeps the rest connected. ``borders`` must connect each block.
    """
    pieces = connected_pieces(borders, labels)
    leader = np.unique(block, return_index=True)[1][block]
    while len(stranded := np.flatnonzero(pieces != pieces[leader])):
        area = rng.choice(stranded)
        lengths = sparse.csr_array((rng.uniform(1, 3, borders.nnz), borders.indices, borders.indptr), borders.shape)
        previous = dijkstra(lengths, indices=leader[area], return_predecessors=True)[1]
        corridor = np.arange(len(labels))
        while area >= 0:
            corridor[area], area = len(labels), previous[area]
        pieces = common_coarsening(pieces, corridor)
    return pieces
