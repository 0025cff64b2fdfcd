"""What connected regions of a minimum population imply, from the articulation points of the borders (step 7).

A graph here is a symmetric matrix of the borders that may be open.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order

from regionopt.support.arrays import Bools, Floats, Ints


class ContradictionError(Exception):
    """No feasible division agrees with what is fixed."""


class _DepthFirstTree(NamedTuple):
    """``order`` lists the root and then the nodes that it reaches, in preorder. The other arrays are by node.

    Attributes:
        cut_off: whether every path from the node's subtree to the rest of the graph passes through its ``parent``.
    """

    order: Ints
    parent: Ints
    cut_off: Bools

    def subtree_sums(self, weights: Floats) -> Floats:
        """The total of ``weights`` over each node's subtree."""
        sums = weights.tolist()
        parent = self.parent.tolist()
        for node in self.order[:0:-1].tolist():
            sums[parent[node]] += sums[node]
        return np.array(sums)

    def dominated_sums(self, weights: Floats) -> Floats:
        """The total of ``weights`` over each node and all that the root reaches only through it."""
        cut_off_sums = self.subtree_sums(weights)[self.cut_off]
        return np.asarray(weights + np.bincount(self.parent[self.cut_off], cut_off_sums, len(weights)))


def undirected(first: Ints, second: Ints, size: int) -> sparse.csr_array:
    """The graph with these edges."""
    ends = (np.concatenate([first, second]), np.concatenate([second, first]))
    return sparse.csr_array((np.ones(len(ends[0])), ends), shape=(size, size))


def pocket_parents(graph: sparse.csr_array, people: Floats, min_population: float) -> Ints:
    """For each node in a pocket, a neighbour that shares its region; for any other node, itself.

    A *pocket* is a piece that one node cuts off, and that has too few people for a region.
    """
    piece_count, piece = connected_components(graph, directed=False)
    piece_people = np.bincount(piece, people)
    if (piece_people < min_population).any():
        raise ContradictionError
    # One search covers all pieces, from an added root. Entering a piece at its centroid puts no pocket above the rest.
    weights = np.append(people, 0.0)
    _, entries = np.unique(piece, return_index=True)
    subtree_people = _tree_from_added_root(graph, entries).subtree_sums(weights)[:-1]
    holds_half = 2 * subtree_people >= piece_people[piece]
    by_piece = np.lexsort((subtree_people, ~holds_half, piece))
    centroids = by_piece[np.searchsorted(piece[by_piece], np.arange(piece_count))]

    tree = _tree_from_added_root(graph, centroids)
    in_pocket = tree.cut_off & (tree.subtree_sums(weights) < min_population)
    in_pocket[centroids] = False
    for node in tree.order[1:].tolist():
        in_pocket[node] |= in_pocket[tree.parent[node]]
    return np.where(in_pocket, tree.parent, np.arange(len(weights)))[:-1]


def reach_of(graph: sparse.csr_array, members: Bools, people: Floats, min_population: float) -> tuple[Bools, Bools]:
    """The nodes that the region of the ``members`` must hold, and those that it may hold."""
    tree = _depth_first_tree(graph, int(members.argmax()))
    reached = np.zeros(len(members), dtype=bool)
    reached[tree.order] = True
    reachable_people = people[reached].sum()
    if (members & ~reached).any() or reachable_people < min_population:
        raise ContradictionError
    leads_to_member = tree.dominated_sums(members.astype(np.float64)) > 0
    leads_to_people = reachable_people - tree.dominated_sums(people) < min_population
    return reached & (leads_to_member | leads_to_people), reached


def _tree_from_added_root(graph: sparse.csr_array, entries: Ints) -> _DepthFirstTree:
    """The tree from a new last node, which borders on the ``entries``."""
    root = graph.shape[0]
    first, second = graph.nonzero()
    extended = undirected(np.append(first, entries), np.append(second, np.full(len(entries), root)), root + 1)
    return _depth_first_tree(extended, root)


def _depth_first_tree(graph: sparse.csr_array, root: int) -> _DepthFirstTree:
    """Hopcroft and Tarjan's test: a subtree is cut off if none of its edges leads to a node before its parent."""
    order, parent = depth_first_order(graph, root, directed=True)
    size = graph.shape[0]
    number = np.full(size, size)
    number[order] = np.arange(len(order))
    first, second = graph.nonzero()
    earliest = number.copy()
    np.minimum.at(earliest, first, number[second])
    low = earliest.tolist()
    parents = parent.tolist()
    for node in order[:0:-1].tolist():
        low[parents[node]] = min(low[parents[node]], low[node])
    below_root = order[1:]
    cut_off = np.zeros(size, dtype=bool)
    cut_off[below_root] = np.array(low)[below_root] >= number[parent[below_root]]
    return _DepthFirstTree(order.astype(np.int64), parent.astype(np.int64), cut_off)
