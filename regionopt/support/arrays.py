"""Array types, and the small array helpers that every layer needs."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Lock ``array`` against writing and return it."""
    array.flags.writeable = False
    return array


def renumber(labels: ArrayLike) -> Ints:
    """Number the distinct labels 0, 1, ... in order of first appearance."""
    _, first_positions, sorted_labels = np.unique(np.asarray(labels), return_index=True, return_inverse=True)
    by_appearance = np.argsort(first_positions)
    new_labels = np.argsort(by_appearance)
    return new_labels[sorted_labels]


def common_refinement(first: Ints, *others: Ints) -> Ints:
    """Labels that keep two areas together only when all the given labellings do."""
    labels = renumber(first)
    for other in others:
        label_count = int(other.max()) + 1
        labels = renumber(labels * label_count + other)
    return labels


def common_coarsening(first: Ints, second: Ints) -> Ints:
    """The finest labels that keep two areas together whenever either labelling does."""
    # A bipartite graph, with a node for each label of either labelling and an edge for each area.
    offset = int(first.max()) + 1
    size = offset + int(second.max()) + 1
    overlaps = sparse.coo_array((np.ones(len(first)), (first, offset + second)), shape=(size, size))
    _, components = connected_components(overlaps, directed=False)
    return renumber(components[first])
