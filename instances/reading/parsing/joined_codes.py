"""Codes that are split over two columns, such as a state's and a county's."""

from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from regionopt.instances.reading.cells import TextColumn, without_point
from regionopt.instances.reading.parsing.columns import columns_called
from regionopt.instances.reading.table import Table

_KEY_ROLES = ("id", "area", "origin", "destination")
# The minimum mean number of areas that share the first part of their code.
_MIN_AREAS_PER_PREFIX = 1.5


def with_named_codes(table: Table) -> Table:
    """The table with a column for each key that the user named as ``STATE+COUNTY``."""
    for role, key in table.applicable(table.options.columns).items():
        header = str(table.options.columns[key])
        if role not in _KEY_ROLES or "+" not in header or header in table.header:
            continue
        if parts := columns_called(table, header.split("+")):
            table = table.with_added(header, joined(table, parts))
    return table


def joined(table: Table, columns: Sequence[int]) -> np.ndarray:
    """Each row's parts as one text. Later parts get back the leading zeros that a spreadsheet drops."""
    keys = np.full(len(table), "", dtype=object)
    for column in columns:
        cells = table.text(column)
        parts = [without_point(value) for value in cells.values]
        if column != columns[0]:
            width = max(map(len, parts), default=0)
            parts = [part.zfill(width) if part.isdigit() else part for part in parts]
        keys += np.array(parts, dtype=object)[cells.codes]
    return keys


def code_pair(table: Table, taken: Collection[int]) -> tuple[int, int] | None:
    """The first two adjacent columns of digits that together identify every row, though neither does alone."""
    parts = {at for at in table.columns if at not in taken and _may_be_part_of_code(table.text(at))}
    for pair in pairwise(table.columns):
        if not parts.issuperset(pair):
            continue
        # Any two columns of counts tell the rows apart too, but the first of those does not group them.
        groups_the_rows = _MIN_AREAS_PER_PREFIX * len(table.text(pair[0]).values) <= len(table)
        if groups_the_rows and len(set(joined(table, pair))) == len(table):
            return pair
    return None


def _may_be_part_of_code(cells: TextColumn) -> bool:
    has_repeats = len(cells.values) < len(cells.codes)
    return has_repeats and all(value[:1].isdigit() for value in cells.values)
