"""Operations on the labels of a division, for use inside kernels."""

import numpy as np

from regionopt.support.arrays import Ints
from regionopt.support.compiling import inner_kernel


@inner_kernel
def renumber_in_kernel(labels: Ints) -> Ints:
    """``support.arrays.renumber``, which kernels cannot call. Each label must be below twice the number of labels."""
    is_seen = np.zeros(2 * len(labels), np.bool_)
    number_of = np.empty(2 * len(labels), np.int64)
    renumbered = np.empty(len(labels), np.int64)
    count = 0
    for area in range(len(labels)):
        label = labels[area]
        if not is_seen[label]:
            is_seen[label] = True
            number_of[label] = count
            count += 1
        renumbered[area] = number_of[label]
    return renumbered


@inner_kernel
def changed_areas(before: Ints, after: Ints) -> Ints:
    """The areas whose region has other members ``after`` than ``before``. Both are numbered from 0 without gaps."""
    size = len(after)
    size_before = np.zeros(size, np.int64)
    size_after = np.zeros(size, np.int64)
    # For each region after: the former region of its latest member, and whether its members have several.
    former_region = np.empty(size, np.int64)
    is_mixed = np.zeros(size, np.bool_)
    for area in range(size):
        region = after[area]
        if size_after[region] > 0 and former_region[region] != before[area]:
            is_mixed[region] = True
        former_region[region] = before[area]
        size_before[before[area]] += 1
        size_after[region] += 1

    changed = np.empty(size, np.int64)
    count = 0
    for area in range(size):
        if is_mixed[after[area]] or size_before[before[area]] != size_after[after[area]]:
            changed[count] = area
            count += 1
    return changed[:count]
