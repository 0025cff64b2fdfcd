"""Which parts of a user's model depend on the division."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.support.arrays import Bools


class ModelStructure:
    """Which own variables some chain of rows links to the block's quantities, and which rows they are in.

    Attributes:
        quantity_columns, linked_columns: the quantities; and those with the own variables that are linked to them.
        linked_own: which of the own variables are linked.
        linked_rows: the rows that have a linked column.
        own_rows: the rows that have an own variable.
    """

    def __init__(self, matrix: sparse.csr_array, quantity_count: int) -> None:
        row_count, column_count = matrix.shape
        bipartite = sparse.block_array([[None, matrix], [matrix.T, None]])
        _, components = connected_components(bipartite, directed=False)
        row_components, column_components = np.split(components, [row_count])
        linked_components = column_components[:quantity_count]
        self.quantity_columns: Bools = np.arange(column_count) < quantity_count
        self.linked_columns: Bools = np.isin(column_components, linked_components)
        self.linked_own: Bools = self.linked_columns[quantity_count:]
        self.linked_rows: Bools = np.isin(row_components, linked_components)
        self.own_rows: Bools = np.diff(matrix[:, quantity_count:].indptr) > 0
