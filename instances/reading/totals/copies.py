"""Rows that are identical to an earlier row: which are added, and which count once."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.instances.reading.totals.grouping import after_first, combined
from regionopt.instances.reading.vocabulary import UNITS
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# Copies are a warning from this share of the counts, unless the option ``repeats`` is given.
_COPIES_WARNING = 0.05
# An area is listed twice, beyond chance, if its copies have this many distinct counts,
# and less than this share of the areas have every row twice.
_MIN_DISTINCT_COPIES = 5
_MAX_DOUBLED_AREAS = 0.5


def find_copies(table: Table, keys: Ints, key_columns: Collection[int]) -> Bools:
    """The rows with the same key and the same other cells as an earlier row."""
    compared = [at for at in table.columns if at not in key_columns]
    if any(table.header):
        # A column without a header numbers the rows.
        compared = [at for at in compared if table.header[at]]
    codes = [pd.factorize(table.cells.iloc[:, at], use_na_sentinel=False)[0] for at in compared]
    return after_first(combined(keys, *codes))


def copies_to_drop(table: Table, copies: Bools, counts: Floats, key_columns: Collection[int], default: str) -> Bools:
    """The copies that must not be added. ``default`` stands in for the option ``repeats``."""
    if not copies.any():
        return np.zeros_like(copies)
    table.context.use("repeats")
    if (table.options.repeats or default) == "once":
        _report_copies(table, copies, counts, action="left out", advice=f"{option('repeats', 'sum')} adds them")
        return copies.copy()
    dropped = np.zeros_like(copies)
    if table.options.repeats is None:
        dropped = _second_listings(table, copies, counts, key_columns)
    added = copies & ~dropped
    if added.any():
        _report_copies(table, added, counts, action="added", advice=f"{option('repeats', 'once')} leaves them out")
    return dropped


def _second_listings(table: Table, copies: Bools, counts: Floats, key_columns: Collection[int]) -> Bools:
    """The copies that belong to areas which are listed twice, with a warning."""
    dropped = np.zeros_like(copies)
    for column in key_columns:
        areas = table.text(column)
        rows = _copies_of_doubled_areas(areas, copies, counts)
        if (rows & ~dropped).any():
            table.warn(
                f"it lists {listing(map(repr, areas.among(rows)), most=3)} twice with the same counts, "
                f"as at two levels, so left out {counted(int(rows.sum()), 'row')} with "
                f"{counts[rows].sum():,.0f} {UNITS[table.kind]}; {option('repeats', 'sum')} adds them"
            )
        dropped |= rows
    return dropped


def _copies_of_doubled_areas(areas: TextColumn, copies: Bools, counts: Floats) -> Bools:
    """The copies of areas that have every row twice, with counts too varied for chance, while most areas do not."""
    area_count = len(areas.values)
    rows_per_area = np.bincount(areas.codes, minlength=area_count)
    copies_per_area = np.bincount(areas.codes, copies, minlength=area_count)
    doubled = copies_per_area >= rows_per_area / 2
    if doubled.mean() >= _MAX_DOUBLED_AREAS:
        return np.zeros_like(copies)
    distinct_counts = pd.Series(counts[copies]).groupby(areas.codes[copies]).nunique()
    varied = distinct_counts.reindex(range(area_count), fill_value=0).to_numpy() >= _MIN_DISTINCT_COPIES
    listed_twice = doubled & varied
    return np.asarray(copies & listed_twice[areas.codes])


def _report_copies(table: Table, rows: Bools, counts: Floats, action: str, advice: str) -> None:
    amount = counts[rows].sum()
    first_row = table.cells.index[rows.argmax()]
    table.warn(
        f"{action} {counted(int(rows.sum()), 'row')} with {amount:,.0f} {UNITS[table.kind]} "
        f"identical to an earlier one, first row {first_row}; {advice}",
        serious=not table.options.repeats and amount >= _COPIES_WARNING * counts.sum(),
    )
