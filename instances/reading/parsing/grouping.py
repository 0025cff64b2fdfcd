"""Grouping rows by integer keys, quickly enough for millions of rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regionopt.support.arrays import Bools, Ints

# Keys below this multiple of their count are renumbered with a lookup table, which is faster than hashing.
_MAX_LOOKUP_SIZE_PER_KEY = 4


def combined(keys: Ints, *codes: Ints) -> Ints:
    """For each row, the number from 0 of its combination of a key and non-negative codes."""
    groups = _renumbered(keys)
    for column in codes:
        radix = int(column.max()) + 1
        groups = _renumbered(groups * radix + column)
    return groups


def combination_count(keys: Ints, *codes: Ints) -> int:
    """The number of distinct combinations."""
    return int(combined(keys, *codes).max()) + 1


def after_first(groups: Ints) -> Bools:
    """The rows that are not the first of their group."""
    rows = np.arange(len(groups))
    first_rows = np.full(groups.max(initial=0) + 1, len(groups))
    np.minimum.at(first_rows, groups, rows)
    return np.asarray(first_rows[groups] != rows)


def first_repeat(keys: Ints) -> int | None:
    """The first position whose key has occurred before. Negative keys stand for none, and do not count."""
    repeats = after_first(combined(keys)) & (keys >= 0)
    return int(repeats.argmax()) if repeats.any() else None


def codes_of(texts: Sequence[str]) -> Ints:
    """For each text, the number from 0 of its distinct value, in order of first occurrence."""
    codes, _ = pd.factorize(np.array(texts, dtype=object))
    return np.asarray(codes)


def _renumbered(keys: Ints) -> Ints:
    """Consecutive numbers from 0 in place of the keys."""
    if len(keys) and keys.min() >= 0 and keys.max() < _MAX_LOOKUP_SIZE_PER_KEY * len(keys):
        present = np.zeros(keys.max() + 1, dtype=bool)
        present[keys] = True
        numbers = np.cumsum(present) - 1
        return np.asarray(numbers[keys])
    codes, _ = pd.factorize(keys)
    return np.asarray(codes)
