"""Connected components inside the regions of a division."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.support.arrays import Ints


def connected_pieces(links: sparse.csr_array, labels: Ints) -> Ints:
    """Labels that split each region into the pieces that the symmetric ``links`` connect."""
    inside = np.repeat(labels, np.diff(links.indptr)) == labels[links.indices]
    starts = np.concatenate([[0], np.cumsum(inside)])[links.indptr]
    kept = sparse.csr_array((np.ones(starts[-1]), links.indices[inside], starts), shape=links.shape)
    return np.asarray(connected_components(kept, connection="strong")[1], dtype=np.int64)
