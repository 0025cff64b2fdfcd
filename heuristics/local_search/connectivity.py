"""Keeping regions in one piece: around one move, and for a whole division."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.support.arrays import Ints, common_coarsening
from regionopt.support.compiling import in_place_kernel, kernel

_UNSEEN, _WANTED, _REACHED = range(3)


class BreadthFirst(NamedTuple):
    """Room for a search. Between searches, every area's ``mark`` is unseen."""

    mark: Ints
    queue: Ints

    @classmethod
    def of(cls, size: int) -> BreadthFirst:
        """For so many areas."""
        return cls(np.full(size, _UNSEEN), np.empty(size, np.int64))


@in_place_kernel
def can_join(
    borders: Graph, clusters: Clusters, labels: Ints, members: Ints, region: int, empty: bool, search: BreadthFirst
) -> bool:
    """Whether a connected, or ``empty``, region is connected with a cluster's ``members`` in it."""
    (starts, neighbours, _), (mark, queue), reached = borders, search, 0
    for area in members:
        touches = empty and reached == 0
        for link in range(starts[area], starts[area + 1]):
            touches = touches or labels[neighbours[link]] == region
        if touches:
            mark[area], queue[reached] = _REACHED, area
            reached += 1
    head = 0
    while head < reached:
        for link in range(starts[queue[head]], starts[queue[head] + 1]):
            other = neighbours[link]
            if clusters.of[other] == clusters.of[members[0]] and mark[other] == _UNSEEN:
                mark[other], queue[reached] = _REACHED, other
                reached += 1
        head += 1
    for area in members:
        mark[area] = _UNSEEN
    return reached == len(members)


@in_place_kernel
def can_leave(borders: Graph, clusters: Clusters, labels: Ints, members: Ints, search: BreadthFirst) -> bool:
    """Whether the rest of a cluster's region stays connected: a search from one neighbour must find all others."""
    (starts, neighbours, _), (mark, queue) = borders, search
    cluster, region, missing, head, reached = clusters.of[members[0]], labels[members[0]], 0, 0, 0
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and clusters.of[other] != cluster and mark[other] == _UNSEEN:
                if reached == 0:
                    mark[other], queue[0], reached = _REACHED, other, 1
                else:
                    mark[other], missing = _WANTED, missing + 1
    while head < reached and missing > 0:
        for link in range(starts[queue[head]], starts[queue[head] + 1]):
            other = neighbours[link]
            if labels[other] == region and clusters.of[other] != cluster and mark[other] != _REACHED:
                missing -= mark[other] == _WANTED
                mark[other], queue[reached] = _REACHED, other
                reached += 1
        head += 1
    for index in range(reached):
        mark[queue[index]] = _UNSEEN
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            mark[neighbours[link]] = _UNSEEN
    return missing == 0


@kernel
def pieces_of(graph: Graph, labels: Ints) -> Ints:
    """The connected pieces of the regions, numbered in order."""
    pieces, queue, count = np.empty(len(labels), np.int64), np.empty(len(labels), np.int64), 0
    seen = np.zeros(len(labels), np.bool_)
    for first in range(len(labels)):
        if seen[first]:
            continue
        queue[0], seen[first], waiting = first, True, 1
        while waiting:
            area, waiting = queue[waiting - 1], waiting - 1
            pieces[area] = count
            for link in range(graph.starts[area], graph.starts[area + 1]):
                other = graph.neighbours[link]
                if labels[other] == labels[area] and not seen[other]:
                    queue[waiting], seen[other], waiting = other, True, waiting + 1
        count += 1
    return pieces


def make_connected(borders: Graph, labels: Ints, block: Ints, rng: np.random.Generator) -> Ints:
    """Split the regions into pieces, then join the pieces of any block by a corridor.

    A corridor brings whole pieces along, which keeps the rest connected. ``borders`` must connect each block.
    """
    pieces, size = pieces_of(borders, np.array(labels)), len(labels)
    if block.max() + 1 == size:
        return pieces
    leader = np.unique(block, return_index=True)[1][block]
    while len(stranded := np.flatnonzero(pieces != pieces[leader])):
        area = rng.choice(stranded)
        lengths = sparse.csr_array(
            (rng.uniform(1, 3, len(borders.weights)), borders.neighbours, borders.starts), (size, size)
        )
        previous = dijkstra(lengths, indices=leader[area], return_predecessors=True)[1]
        corridor = np.arange(len(labels))
        while area >= 0:
            corridor[area], area = len(labels), previous[area]
        pieces = common_coarsening(pieces, corridor)
    return pieces
