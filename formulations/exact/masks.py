"""Sets of elements as bit masks."""

import numpy as np

from regionopt.support.arrays import Bools, Floats, Ints

# Sums over sets are looked up for this many elements at a time.
_BITS_PER_TABLE = 11


def members_of(sets: Ints, size: int) -> Bools:
    """By set and element, whether the set holds it."""
    bits = (sets[:, None] >> np.arange(size)) & 1
    return np.asarray(bits, dtype=bool)


def masks_of(members: Bools) -> Ints:
    """The sets whose elements run along the last axis of ``members``."""
    return np.asarray(members @ (1 << np.arange(members.shape[-1])), dtype=np.int64)


def region_masks(labels: Ints) -> Ints:
    """The set of the elements with each distinct label."""
    return masks_of(np.unique(labels)[:, None] == labels)


def sums_over(sets: Ints, values: Floats) -> Floats:
    """For each set, the sum of its elements' ``values``."""
    sums = np.zeros(len(sets))
    for first in range(0, len(values), _BITS_PER_TABLE):
        table = np.zeros(1)
        for value in values[first : first + _BITS_PER_TABLE]:
            table = np.concatenate([table, table + value])
        sums += table[(sets >> first) & (len(table) - 1)]
    return sums
