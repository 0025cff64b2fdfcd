"""Keeping regions contiguous: checks for one move, and the repair of a whole division."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from regionopt.epidemic.dynamics import Graph
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Ints, common_coarsening
from regionopt.support.compiling import in_place_kernel

_UNSEEN, _WANTED, _REACHED = range(3)
# Each border gets a random length in this range, so that repairs take different short paths.
_BORDER_LENGTHS = (1, 3)


class BreadthFirst(NamedTuple):
    """Scratch space for a breadth-first search. Between searches, every area's ``mark`` is unseen."""

    mark: Ints
    queue: Ints

    @classmethod
    def allocate(cls, area_count: int) -> BreadthFirst:
        """For a country with this many areas."""
        return cls(np.full(area_count, _UNSEEN), np.empty(area_count, np.int64))


@in_place_kernel
def can_join(
    borders: Graph, cluster_of: Ints, labels: Ints, members: Ints, region: int, is_new: bool, scratch: BreadthFirst
) -> bool:
    """Whether a connected or a new ``region`` is connected once a cluster's ``members`` have joined it.

    Empty ``borders`` mean that contiguity is not required.
    """
    starts, neighbours, _ = borders
    if len(neighbours) == 0:
        return True
    mark, queue = scratch
    # The search starts from the members that border the region, or from any one if the region is new.
    reached = 0
    for area in members:
        is_start = area == members[0] if is_new else _borders_region(borders, labels, area, region)
        if is_start:
            mark[area] = _REACHED
            queue[reached] = area
            reached += 1

    cluster = cluster_of[members[0]]
    expanded = 0
    while expanded < reached:
        area = queue[expanded]
        expanded += 1
        for border in range(starts[area], starts[area + 1]):
            other = neighbours[border]
            if cluster_of[other] == cluster and mark[other] == _UNSEEN:
                mark[other] = _REACHED
                queue[reached] = other
                reached += 1
    for area in members:
        mark[area] = _UNSEEN
    return reached == len(members)


@in_place_kernel
def can_leave(borders: Graph, cluster_of: Ints, labels: Ints, members: Ints, scratch: BreadthFirst) -> bool:
    """Whether the rest of a cluster's region stays connected without its ``members``.

    It does if a search from one of the cluster's neighbours in the region finds all the others.
    """
    starts, neighbours, _ = borders
    mark, queue = scratch
    neighbour_count = _mark_neighbours(borders, cluster_of, labels, members, scratch)
    if neighbour_count == 0:
        return True

    cluster = cluster_of[members[0]]
    region = labels[members[0]]
    mark[queue[0]] = _REACHED
    reached = 1
    missing = neighbour_count - 1
    expanded = 0
    while expanded < reached and missing > 0:
        area = queue[expanded]
        expanded += 1
        for border in range(starts[area], starts[area + 1]):
            other = neighbours[border]
            if labels[other] == region and cluster_of[other] != cluster and mark[other] != _REACHED:
                if mark[other] == _WANTED:
                    missing -= 1
                mark[other] = _REACHED
                queue[reached] = other
                reached += 1

    for index in range(reached):
        mark[queue[index]] = _UNSEEN
    for area in members:
        for border in range(starts[area], starts[area + 1]):
            mark[neighbours[border]] = _UNSEEN
    return missing == 0


@in_place_kernel
def _borders_region(borders: Graph, labels: Ints, area: int, region: int) -> bool:
    for border in range(borders.starts[area], borders.starts[area + 1]):
        if labels[borders.neighbours[border]] == region:
            return True
    return False


@in_place_kernel
def _mark_neighbours(borders: Graph, cluster_of: Ints, labels: Ints, members: Ints, scratch: BreadthFirst) -> int:
    """Mark a cluster's neighbours in its own region as wanted, list them in the queue, and count them."""
    count = 0
    for area in members:
        for border in range(borders.starts[area], borders.starts[area + 1]):
            other = borders.neighbours[border]
            stays_behind = labels[other] == labels[area] and cluster_of[other] != cluster_of[area]
            if stays_behind and scratch.mark[other] == _UNSEEN:
                scratch.mark[other] = _WANTED
                scratch.queue[count] = other
                count += 1
    return count


def make_connected(borders: sparse.csr_array, labels: Ints, block: Ints, rng: np.random.Generator) -> Ints:
    """Split the regions into their connected pieces, then join the pieces of any split block by a corridor.

    A corridor brings the pieces that it crosses along, which keeps the rest connected. ``borders`` must connect
    each block.
    """
    pieces = connected_pieces(borders, labels)
    if block.max() + 1 == len(labels):
        return pieces
    _, first_areas = np.unique(block, return_index=True)
    anchor = first_areas[block]
    while True:
        detached = np.flatnonzero(pieces != pieces[anchor])
        if len(detached) == 0:
            return pieces
        area = rng.choice(detached)
        corridor = np.arange(len(labels))
        corridor[_random_path(borders, area, anchor[area], rng)] = len(labels)
        pieces = common_coarsening(pieces, corridor)


def _random_path(borders: sparse.csr_array, start: int, end: int, rng: np.random.Generator) -> list[int]:
    """The areas on a shortest path from ``start`` to ``end``, over borders of random length."""
    lengths = borders.astype(np.float64)
    lengths.data = rng.uniform(*_BORDER_LENGTHS, size=borders.nnz)
    _, next_area = dijkstra(lengths, indices=end, return_predecessors=True)
    path = []
    area = start
    while area >= 0:
        path.append(area)
        area = next_area[area]
    return path
