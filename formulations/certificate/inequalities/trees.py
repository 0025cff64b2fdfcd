"""Shortest-path trees over the pair variables, on which the rows for sizes and counts are built."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import inner_kernel


class Query(NamedTuple):
    """The ``point`` to cut off, and how to look for rows.

    A row's worth is its violation squared over Σ coefficient² · ``steps``: about what it would add to the bound.
    ``tolls`` lengthen the light links, so that trees prefer heavy ones. A block's first ``degree`` links are followed.
    Rows violated by less than ``violation`` are left out, and the search ends once it has done so much ``work``.
    """

    point: Floats
    steps: Floats
    tolls: Floats
    degree: int
    violation: float
    work: int


class Tree(NamedTuple):
    """``order`` lists the root and then blocks after their parents. All other arrays are by block.

    The caller sets ``allowed``, the blocks that may be reached, and ``restarts``, those from which paths count anew.
    ``edge`` is the variable that links a block to its ``parent``. ``load`` and ``queued`` are for working.
    """

    allowed: Bools
    restarts: Bools
    order: Ints
    parent: Ints
    edge: Ints
    distance: Floats
    load: Floats
    queued: Floats


def empty_tree(blocks: int) -> Tree:
    """Room for a tree, with no block allowed."""
    order, parent, edge = np.zeros((3, blocks), np.int64)
    allowed, restarts = np.zeros((2, blocks), dtype=bool)
    return Tree(allowed, restarts, order, parent, edge, np.zeros(blocks), np.zeros(blocks), np.full(blocks, math.inf))


@inner_kernel
def grow(tree: Tree, links: Neighbours, query: Query, root: int, leaving: bool, radius: float) -> int:
    """Dijkstra's method within ``radius``; returns the tree's size.

    A link's length is 1 − x. If the tree is ``leaving`` the root's region, the root's own links have length x.
    """
    allowed, restarts, order, parent, edge, distance, _, queued = tree
    heap, size = [(0.0, np.int64(root))], 0
    queued[root] = 0.0
    while heap:
        length, block = heapq.heappop(heap)
        if length > queued[block]:
            continue
        order[size], distance[block], queued[block] = block, length, -math.inf
        size += 1
        start, end = np.int64(links.starts[block]), np.int64(links.starts[block + 1])
        length = 0.0 if restarts[block] else length
        for link in range(start, end if block == root else min(end, start + query.degree)):
            other, variable = links.other[link], links.variable[link]
            if allowed[other] and length < queued[other]:
                x = query.point[variable]
                further = length + query.tolls[variable] + (x if leaving and block == root else 1.0 - x)
                if further < min(queued[other], radius):
                    queued[other], parent[other], edge[other] = further, block, variable
                    heapq.heappush(heap, (further, np.int64(other)))
    for position in range(size):
        queued[order[position]] = math.inf
    return size
