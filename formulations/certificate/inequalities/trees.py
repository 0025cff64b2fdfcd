"""Shortest-path trees over the pair variables, on which the rows for sizes and counts are built."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import inline_kernel, inner_kernel

# A tree grows through this many links of each block but its root, those with the most mobility.
TREE_DEGREE = 16
# The maximum number of links that one round of separation visits, for each family of rows.
MAX_TREE_WORK = 1_000_000
# A row on a tree is scaled to a right-hand side of 1. It is left out unless the point violates it by more than this.
MIN_TREE_VIOLATION = 0.02


class Query(NamedTuple):
    """The point to separate. All arrays are by variable.

    Attributes:
        step_sizes: those of the gradient steps. A row's *score* is its violation squared over Σ coefficient² · step
            size, which is about what it would add to the bound.
        penalties: added to the links' lengths, so that trees prefer links on which much of the cost depends.
    """

    point: Floats
    step_sizes: Floats
    penalties: Floats


class Tree(NamedTuple):
    """``order`` lists the root and then blocks after their parents. All other arrays are by block.

    Attributes:
        allowed: set by the caller: the blocks that may be reached.
        restarts: set by the caller: the blocks from which the length of a path counts anew.
        edge: the variable that links a block to its ``parent``.
        load: for the caller: the coefficient of a block's edge, from the weight of its subtree.
        tentative: Dijkstra's labels; ∞ outside ``grow``.
    """

    allowed: Bools
    restarts: Bools
    order: Ints
    parent: Ints
    edge: Ints
    distance: Floats
    load: Floats
    tentative: Floats


def empty_tree(block_count: int) -> Tree:
    """Arrays for a tree, with no block allowed."""
    return Tree(
        allowed=np.zeros(block_count, dtype=bool),
        restarts=np.zeros(block_count, dtype=bool),
        order=np.zeros(block_count, np.int64),
        parent=np.zeros(block_count, np.int64),
        edge=np.zeros(block_count, np.int64),
        distance=np.zeros(block_count),
        load=np.zeros(block_count),
        tentative=np.full(block_count, math.inf),
    )


@inline_kernel
def row_score(left_side: float, norm: float, to_beat: float) -> float:
    """The score of a row "``left_side`` ≥ 1" if it is violated enough and scores above ``to_beat``, and else 0."""
    squared_violation = (1.0 - left_side) ** 2
    if left_side < 1.0 - MIN_TREE_VIOLATION and norm > 0 and squared_violation > to_beat * norm:
        return squared_violation / norm
    return 0.0


@inner_kernel
def grow(tree: Tree, links: Neighbours, query: Query, root: int, leaving: bool, radius: float) -> int:
    """Dijkstra's method within ``radius``; returns the tree's size.

    A link's length is 1 − x. If the tree is ``leaving`` the root's region, the root's own links have length x.
    """
    tentative = tree.tentative
    tentative[root] = 0.0
    heap = [(0.0, np.int64(root))]
    size = 0
    while heap:
        length, block = heapq.heappop(heap)
        if length > tentative[block]:
            continue
        tree.order[size] = block
        tree.distance[block] = length
        tentative[block] = -math.inf
        size += 1
        if tree.restarts[block]:
            length = 0.0
        start = np.int64(links.starts[block])
        end = np.int64(links.starts[block + 1])
        if block != root:
            end = min(end, start + TREE_DEGREE)
        for link in range(start, end):
            other = links.other[link]
            if tree.allowed[other] and length < tentative[other]:
                variable = links.variable[link]
                x = query.point[variable]
                link_length = x if leaving and block == root else 1.0 - x
                path_length = length + query.penalties[variable] + link_length
                if path_length < min(tentative[other], radius):
                    tentative[other] = path_length
                    tree.parent[other] = block
                    tree.edge[other] = variable
                    heapq.heappush(heap, (path_length, np.int64(other)))
    for position in range(size):
        tentative[tree.order[position]] = math.inf
    return size
