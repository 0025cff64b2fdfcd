"""What the bound needs to know about linear rows: how far to widen them, and which concern one node's pairs."""

import numpy as np
from scipy import sparse

from regionopt.model.rows import RowTable
from regionopt.support.arrays import Floats, Ints

# The constraints' own checks forgive rounding, so their rows are widened by this many times that tolerance.
_TOLERANCE_FACTOR = 2


def row_slack(rows: RowTable) -> Floats:
    """How far to widen each row's limits, so that every division that passes its check meets them."""
    return _TOLERANCE_FACTOR * rows.tolerance


def star_roots(matrix: sparse.csr_array, first: Ints, second: Ints) -> Ints:
    """For each row with two or more terms, all positive, the node that is in all its pairs; else −1.

    Column k of the matrix is the pair of ``first[k]`` and ``second[k]``.
    """
    lengths = np.diff(matrix.indptr)
    first = first[matrix.indices]
    second = second[matrix.indices]
    # The only node that can be in all of a row's pairs is one that its first two share.
    lead = matrix.indptr[:-1][lengths > 1]
    first_is_shared = (first[lead] == first[lead + 1]) | (first[lead] == second[lead + 1])
    roots = np.full(len(lengths), -1)
    roots[lengths > 1] = np.where(first_is_shared, first[lead], second[lead])
    row_of_term = np.repeat(np.arange(len(lengths)), lengths)
    misses_root = (first != roots[row_of_term]) & (second != roots[row_of_term])
    roots[row_of_term[misses_root | (matrix.data <= 0)]] = -1
    return roots
