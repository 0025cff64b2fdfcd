"""Blocks of areas with many trips between them. The filter keeps the covariances inside each block."""

import numpy as np
from scipy import sparse

from regionopt.model.country import Country
from regionopt.support.arrays import Floats, Ints, renumber

# The filter's time per area grows with the square of this.
_MAX_BLOCK_SIZE = 32


class Blocks:
    """A partition of the areas. Arrays by block and slot are padded with zeros, so that blocks stack."""

    def __init__(self, country: Country) -> None:
        self.size = min(len(country), _MAX_BLOCK_SIZE)
        members = _packed(_clusters(country, self.size), self.size)
        self.count = len(members)
        self._slots = np.empty(len(country), np.int64)
        for block, areas in enumerate(members):
            self._slots[areas] = block * self.size + np.arange(len(areas))

    def gather(self, by_area: Floats) -> Floats:
        """Values by area, arranged by block and slot."""
        by_slot = np.zeros(self.count * self.size)
        by_slot[self._slots] = by_area
        return by_slot.reshape(self.count, self.size)

    def scatter(self, by_block: Floats) -> Floats:
        """The inverse of ``gather``."""
        return by_block.ravel()[self._slots]

    def submatrices(self, matrix: sparse.csr_array) -> Floats:
        """The entries between the areas of each block."""
        entries = matrix.tocoo()
        row_blocks, rows = np.divmod(self._slots[entries.row], self.size)
        column_blocks, columns = np.divmod(self._slots[entries.col], self.size)
        inside = row_blocks == column_blocks
        dense = np.zeros((self.count, self.size, self.size))
        dense[row_blocks[inside], rows[inside], columns[inside]] = entries.data[inside]
        return dense


def _clusters(country: Country, max_size: int) -> list[list[int]]:
    """Agglomerate in rounds, until no two clusters with trips between them fit in one block."""
    labels = np.arange(len(country))
    while True:
        merged = _matched(country.links, labels, max_size)
        if merged.max() == labels.max():
            return [np.flatnonzero(labels == label).tolist() for label in range(labels.max() + 1)]
        labels = merged


def _matched(links: sparse.csr_array, labels: Ints, max_size: int) -> Ints:
    """The labels after a greedy matching of the clusters, by average linkage: trips for each pair of their areas."""
    sizes = np.bincount(labels)
    membership = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    between = sparse.triu(membership @ links @ membership.T, k=1, format="coo")
    fitting = np.flatnonzero(sizes[between.row] + sizes[between.col] <= max_size)
    linkage = between.data / (sizes[between.row] * sizes[between.col])
    strongest = fitting[np.argsort(-linkage[fitting], kind="stable")][: len(sizes)]
    targets = np.arange(len(sizes))
    matched: set[int] = set()
    for pair in zip(between.row[strongest].tolist(), between.col[strongest].tolist(), strict=True):
        if matched.isdisjoint(pair):
            matched.update(pair)
            targets[pair[1]] = pair[0]
    return renumber(targets[labels])


def _packed(clusters: list[list[int]], size: int) -> list[list[int]]:
    """First-fit decreasing, so that little padding is needed."""
    blocks: list[list[int]] = []
    for cluster in sorted(clusters, key=len, reverse=True):
        roomy = next((block for block in blocks if len(block) + len(cluster) <= size), None)
        if roomy is None:
            blocks.append(cluster)
        else:
            roomy.extend(cluster)
    return blocks
