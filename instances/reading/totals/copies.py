"""Rows that are identical to an earlier row: which are added, and which count once."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import Basis, Reason
from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.options import option
from regionopt.instances.reading.parsing.grouping import after_first, combined
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.category_totals import Redundant
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# Adding copies is a warning from this share of the counts, unless the option ``repeats`` is given.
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
    groups = combined(keys)
    # A column of few categories is quick to compare, and usually tells all rows apart.
    for column_codes in sorted(codes, key=np.max):
        if groups.max() + 1 < len(groups):
            groups = combined(groups, column_codes)
    return after_first(groups)


def copies_to_drop(
    table: Table, copies: Bools, counts: Floats, key_columns: Collection[int], default: str
) -> list[Redundant]:
    """The copies that must not be added. ``default`` stands in for the option ``repeats``."""
    if not copies.any():
        return []
    table.context.use("repeats")
    given = table.options.repeats
    advice = f"{option('repeats', 'sum')} adds them"
    if (given or default) == "once":
        detail = f", first in row {table.cells.index[copies.argmax()]}; {advice}"
        return [Redundant(copies, Reason("listed twice", detail, Basis.STATED if given else Basis.GUESSED))]
    found = []
    added = copies.copy()
    for areas in map(table.text, () if given else key_columns):
        rows = _copies_of_doubled_areas(areas, copies, counts) & added
        if rows.any():
            detail = f", as at two levels: {listing(map(repr, areas.among(rows)), most=3)}; {advice}"
            found.append(Redundant(rows, Reason("listed twice", detail, Basis.GUESSED)))
            added &= ~rows
    if added.any():
        table.warn(
            f"added {counted(int(added.sum()), 'row')} with {counts[added].sum():,.0f} {table.balance.unit} identical "
            f"to an earlier one, first row {table.cells.index[added.argmax()]}; "
            f"{option('repeats', 'once')} leaves them out",
            serious=not given and counts[added].sum() >= _COPIES_WARNING * counts.sum(),
        )
    return found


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
