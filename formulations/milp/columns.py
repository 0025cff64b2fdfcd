"""The layout of a coarse problem's columns."""

from __future__ import annotations

from typing import NamedTuple


class Columns(NamedTuple):
    """The positions of the columns that follow the pairs: those for closed areas, and then the totals.

    Attributes:
        closed: the positions of the ``ClosedColumns``, if there are any.
        regions: the position of the number of regions. Under ``ClosedAreas``, closed areas are none.
        simulated: the positions of infections, and then of each weighted sum of them.
        total: the number of columns.
    """

    closed: slice
    mobility: int
    infections: int
    regions: int
    simulated: list[int]
    total: int

    @classmethod
    def after(cls, pair_count: int, closed_count: int, weighted_count: int) -> Columns:
        """The layout for so many pairs, columns for closed areas, and weighted sums."""
        closed = slice(pair_count, pair_count + closed_count)
        mobility = closed.stop
        infections = mobility + 1
        regions = infections + 1
        weighted = range(regions + 1, regions + 1 + weighted_count)
        return cls(closed, mobility, infections, regions, simulated=[infections, *weighted], total=weighted.stop)
