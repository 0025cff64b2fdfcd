"""Connected components inside the regions of a division."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.support.arrays import Floats, Ints


def connected_pieces(links: sparse.csr_array, labels: Ints) -> Ints:
    """Labels that split each region into the pieces that the symmetric ``links`` connect."""
    inside = np.repeat(labels, np.diff(links.indptr)) == labels[links.indices]
    starts = np.concatenate([[0], np.cumsum(inside)])[links.indptr]
    kept = sparse.csr_array((np.ones(starts[-1]), links.indices[inside], starts), shape=links.shape)
    return np.asarray(connected_components(kept, connection="strong")[1], dtype=np.int64)


def outside_largest_part(wholes: Ints, parts: Ints, population: Floats) -> Ints:
    """The positions of the areas outside the most populous part of their whole. Both arguments are labels by area."""
    people = sparse.csr_array((population, (wholes, parts)))
    largest_part = people.argmax(axis=1)
    return np.flatnonzero(parts != largest_part[wholes])
