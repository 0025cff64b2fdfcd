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
    _, first, inverse = np.unique(np.asarray(labels), return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def common_refinement(first: Ints, *others: Ints) -> Ints:
    """Labels that keep two areas together only when all the given labellings do."""
    labels = renumber(first)
    for other in others:
        labels = renumber(labels * (int(other.max()) + 1) + other)
    return labels


def common_coarsening(first: Ints, second: Ints) -> Ints:
    """The finest labels that keep two areas together whenever either labelling does."""
    offset = int(first.max()) + 1
    size = offset + int(second.max()) + 1
    overlaps = sparse.coo_array((np.ones(len(first)), (first, offset + second)), shape=(size, size))
    return renumber(connected_components(overlaps, directed=False)[1][first])
