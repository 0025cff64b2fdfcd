"""Telling the columns of numbers that label the rows, such as codes and ages, from those that may count."""

from collections.abc import Collection

import numpy as np

from regionopt.instances.reading.parsing.count_headers import is_label, is_part
from regionopt.instances.reading.parsing.numbers import are_codes, counts_in
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import HEADERS, PLACES, POSITIONS, mentions, normalised, words

# With this many rows for each value of a key, a column that is constant for each of them is no count.
_MIN_ROWS_PER_KEY = 3
_KEY_HEADERS = frozenset(HEADERS["area"] + HEADERS["region"]) | PLACES


def is_key(table: Table, column: int, keys: Collection[int]) -> bool:
    """Whether a column of numbers labels the rows: by its header, as codes or a constant, or by following a key."""
    if _numbers_the_rows(table, column):
        return True
    # Ages, years and the like repeat. Under a header that merely mentions them, other numbers may be the count.
    repeats = _MIN_ROWS_PER_KEY * len(table.text(column).values) <= len(table)
    if is_label(table, column) and not is_part(table.title(column)) and (repeats or _names_a_position(table, column)):
        return True
    if table.kind == "areas" and ((repeats and _all_recur(table, column)) or _may_be_area_codes(table, column)):
        return True
    counts = counts_in(table, [column])
    if not counts.any() or (len(table) > 1 and table.kind != "flows" and not np.ptp(counts)):
        return True
    codes = table.text(column).codes
    for key in map(table.text, keys):
        key_repeats = _MIN_ROWS_PER_KEY * len(key.values) <= len(table)
        if key_repeats and len(np.unique(key.codes * len(table) + codes)) == len(key.values):
            return True
    return False


def _numbers_the_rows(table: Table, column: int) -> bool:
    """Whether a column is the index that R and pandas write first, without a header."""
    return column == 0 and not table.header[0] and any(table.header) and len(table.text(0).values) == len(table)


def _all_recur(table: Table, column: int) -> bool:
    """Whether no value stands alone. The counts of many small areas repeat as categories do, but not in their tails."""
    return bool(np.bincount(table.text(column).codes).min() > 1)


def _names_a_position(table: Table, column: int) -> bool:
    """Whether a header is that of a code or a coordinate, or is nothing but a word such as ``year``."""
    return mentions(table.title(column), POSITIONS) or len(words(table.title(column))) == 1


def _may_be_area_codes(table: Table, column: int) -> bool:
    """Whether numbers are too regular for populations: with leading zeros, in sequence, or first and of one length."""
    texts = [text for text in table.sample(column) if text]
    if any(len(text) > 1 and text.startswith("0") and text.isdigit() for text in texts):
        return True
    steps = np.diff(np.unique(counts_in(table, [column])))
    in_sequence = len(steps) > 0 and (steps == 1).all()
    is_first_key = column == 0 and (are_codes(texts) or len(steps) + 1 == len(table))
    return bool(in_sequence) or is_first_key or normalised(table.header[column]) in _KEY_HEADERS
