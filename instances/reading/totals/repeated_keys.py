"""Rows with the same key, such as one area and day: which are parts to add, and which would count twice."""

from collections.abc import Collection

import numpy as np

from regionopt.instances.reading.options import option, spelt
from regionopt.instances.reading.row_filters import selection
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.copies import copies_to_drop, find_copies
from regionopt.instances.reading.totals.dimensions import Dimension, Kind
from regionopt.instances.reading.totals.grouping import after_first, combined
from regionopt.instances.reading.totals.reduction import reduce_dimensions
from regionopt.instances.reading.totals.sums import totals_in_groups
from regionopt.instances.reading.vocabulary import KEYS, UNITS
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted

# The key of a row that is dropped anyway. Any negative key means the same.
NO_KEY = -1

# Adding over a column of unknown meaning is a warning if it has at most this many values, as alternatives would.
_MAX_ALTERNATIVES = 12
# Adding rows that no column distinguishes is a warning from this share of the counts.
_UNEXPLAINED_PARTS_WARNING = 0.01
# Keeps a divisor positive.
_TINY = 1e-9


def redundant_rows(
    table: Table, keys: Ints, counts: Floats, key_columns: Collection[int], taken: Collection[int | None], repeats: str
) -> Bools:
    """The rows to leave out, so that the others of each key can be added.

    Args:
        keys: each row's key; negative for rows that are dropped anyway.
        counts: each row's count.
        key_columns: the columns that the keys come from, in which one key may be spelt in several ways.
        taken: other columns that cannot split a count, such as the count itself.
        repeats: whether rows that are alike in every cell are by default added (``"sum"``) or count ``"once"``.
    """
    has_key = keys >= 0
    if _are_distinct(keys[has_key]):
        return np.zeros(len(table), dtype=bool)
    groups = combined(keys)
    group_sizes = np.bincount(groups)
    repeated = np.flatnonzero((group_sizes > 1)[groups] & has_key)
    counts = np.nan_to_num(counts)

    copies = np.zeros(len(table), dtype=bool)
    copies[repeated] = find_copies(table.rows(repeated), groups[repeated], key_columns)
    dropped = copies_to_drop(table, copies, counts, key_columns, default=repeats)
    repeated_key_count = np.count_nonzero(np.bincount(groups[repeated]))
    only_copies_repeat = (~copies[repeated]).sum() == repeated_key_count
    if only_copies_repeat:
        return dropped

    added: list[Dimension] = []
    used_columns = {*key_columns, *taken} - {None}
    if len(table.header) > len(used_columns):
        remaining = np.flatnonzero(has_key & ~dropped)
        kept, added = reduce_dimensions(table.rows(remaining), groups[remaining], counts[remaining], used_columns)
        dropped[remaining[~kept]] = True
    repeated = repeated[~dropped[repeated]]

    if not added and len(repeated):
        totals = _unmarked_totals(table, combined(groups[repeated]), counts[repeated])
        if totals.any():
            dropped[repeated] = totals
            return dropped
    parts = repeated[after_first(groups[repeated]) & ~copies[repeated]]
    if len(parts):
        share = float(counts[parts].sum() / max(counts.sum(), _TINY))
        _note_parts(table, len(parts), added, share)
    return dropped


def _are_distinct(keys: Ints) -> bool:
    ascending = np.sort(keys)
    return bool((ascending[1:] != ascending[:-1]).all())


def _unmarked_totals(table: Table, groups: Ints, counts: Floats) -> Bools:
    """The totals to leave out among rows that no column distinguishes."""
    totals = totals_in_groups(groups, np.abs(counts))
    if not totals.any():
        return totals
    table.context.use("totals")
    if table.options.totals == "keep":
        return np.zeros_like(totals)
    table.note(
        f"left out {counted(int(totals.sum()), 'row')} with {counts[totals].sum():,.0f} {UNITS[table.kind]} that "
        f"add up the other rows of their {KEYS[table.kind]}; {option('totals', 'keep')} adds all rows"
    )
    return totals


def _note_parts(table: Table, row_count: int, added: list[Dimension], share: float) -> None:
    """Say that rows were added over some dimensions. ``share`` is those rows' share of all counts."""
    text = f"added {counted(row_count, 'row')} to an earlier row of the same {KEYS[table.kind]}, as parts of one count"
    if not added:
        text += f", though no column shows that they are; they hold {share:.1%} of its {UNITS[table.kind]}"
        table.warn(text, serious=share >= _UNEXPLAINED_PARTS_WARNING)
        return
    text += f", over {table.describe([dimension.column for dimension in added])}"
    doubtful = next(filter(_may_be_alternatives, added), None)
    if doubtful is not None:
        example = selection(table, doubtful.column, doubtful.cells.values[0])
        text += f"; if they are no parts, choose one as in {spelt(example)}"
    table.warn(text, serious=doubtful is not None)


def _may_be_alternatives(dimension: Dimension) -> bool:
    return dimension.kind is Kind.UNKNOWN and len(dimension.cells.values) <= _MAX_ALTERNATIVES
