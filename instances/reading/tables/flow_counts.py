"""Flows as they are read: the trips, and beside them the same trips weighted by their stay or worth."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from scipy import sparse

from regionopt.instances.reading.table import Table


class Flows(NamedTuple):
    """Matrices from row to column, including the flows inside one area.

    Attributes:
        source: for messages.
        weighted: the weighted counts, for each of the roles ``stay`` and ``worth`` that has a column.
        stay_shares: as in ``Country``.
    """

    counts: sparse.csr_array
    source: Table
    weighted: Mapping[str, sparse.csr_array] = MappingProxyType({})
    stay_shares: Mapping[float, float] = MappingProxyType({})

    def mapped(self, linear_map: Callable[[sparse.csr_array], sparse.sparray], change: str | None = None) -> "Flows":
        """The flows after a linear map of each matrix, so that every trip keeps its weights.

        The balance shows the difference in trips under the label ``change``. Without one, the caller accounts for it.
        """
        counts = sparse.csr_array(linear_map(self.counts))
        if change is not None:
            self.source.balance.change(counts.sum() - self.counts.sum(), change)
        weighted = {role: sparse.csr_array(linear_map(matrix)) for role, matrix in self.weighted.items()}
        return self._replace(counts=counts, weighted=weighted)
