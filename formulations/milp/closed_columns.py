"""Binary columns that say which areas are closed, as the MILPs and the bound share them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Bools, Floats, Ints


class ClosedColumns:
    """A column c_i for each *part* of the country, and then a *product* c_ij = c_i c_j for some pairs of parts.

    A part is a sub-region, a block or an area, and c_i is 1 when each of its areas is closed.

    Args:
        part: each area's part.
        closable: by part, whether c_i can be 1.
        area_pairs: the positions of the first and the second areas of the pairs that need a product.

    Attributes:
        part_count: the number of columns c_i.
        first, second: the parts of each product. Both are closable.
    """

    def __init__(self, part: Ints, closable: Bools, area_pairs: Iterable[tuple[Ints, Ints]]) -> None:
        self.closable = closable
        self.part_count = len(closable)
        self._part = part
        keys = [np.empty(0, np.int64)]
        for first_area, second_area in area_pairs:
            one = part[first_area]
            other = part[second_area]
            is_product = (one != other) & closable[one] & closable[other]
            keys.append(self._key(one, other)[is_product])
        self._keys = np.unique(np.concatenate(keys))
        self.first, self.second = np.divmod(self._keys, self.part_count)

    @classmethod
    def none(cls) -> ClosedColumns:
        """No columns, for a model in which it does not matter which areas are closed."""
        return cls(np.empty(0, np.int64), np.empty(0, dtype=bool), [])

    def __len__(self) -> int:
        return self.part_count + len(self._keys)

    @property
    def possible(self) -> Bools:
        """Which columns can be 1."""
        return self.values(self.closable)

    def values(self, is_closed: Bools) -> Bools:
        """The columns when these parts are closed. Parts run along the last axis, and so do the columns."""
        products = is_closed[..., self.first] & is_closed[..., self.second]
        return np.concatenate([is_closed[..., : self.part_count], products], axis=-1)

    def both_closed(self, first_area: Ints, second_area: Ints) -> sparse.csr_array:
        """The matrix that takes the columns to 1 for each of these pairs whose areas, which may be one, are closed."""
        shape = (len(first_area), len(self))
        if not len(self):
            return sparse.csr_array(shape)
        one = self._part[first_area]
        other = self._part[second_area]
        products = self.part_count + np.searchsorted(self._keys, self._key(one, other))
        columns = np.where(one == other, one, products)
        pairs = np.flatnonzero(self.closable[one] & self.closable[other])
        return sparse.csr_array((np.ones(len(pairs)), (pairs, columns[pairs])), shape=shape)

    def by_part(self, values: Floats) -> Floats:
        """For each part, the sum of ``values`` over the columns that it occurs in."""
        singles, products = np.split(values, [self.part_count])
        as_first = np.bincount(self.first, products, self.part_count)
        as_second = np.bincount(self.second, products, self.part_count)
        return np.asarray(singles + as_first + as_second)

    def product_rows(self, columns: sparse.csr_array) -> LinearRows:
        """c_ij ≤ c_i, c_ij ≤ c_j and c_ij ≥ c_i + c_j − 1, where ``columns`` @ variables gives c."""
        products = columns[self.part_count :]
        first = columns[self.first]
        second = columns[self.second]
        below_factors = LinearRows.of(sparse.vstack([products - first, products - second]), upper=0.0)
        return below_factors + LinearRows.of(first + second - products, upper=1.0)

    def _key(self, one: Ints, other: Ints) -> Ints:
        """One number for each unordered pair of parts."""
        return np.asarray(np.minimum(one, other) * self.part_count + np.maximum(one, other))
