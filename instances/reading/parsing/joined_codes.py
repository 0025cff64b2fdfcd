"""Codes that stand in two columns, such as a state's and a county's."""

from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from regionopt.instances.reading.table import Table, without_point

_KEY_ROLES = ("id", "area", "origin", "destination")


def with_named_codes(table: Table) -> Table:
    """The table with a column for each key that the user named as ``STATE+COUNTY``."""
    for role, key in table.own(table.options.columns).items():
        header = str(table.options.columns[key])
        if role in _KEY_ROLES and "+" in header and header not in table.header:
            parts = [table.column_called(part.strip()) for part in header.split("+")]
            if None not in parts:
                table = table.with_added(header, joined(table, [at for at in parts if at is not None]))
    return table


def joined(table: Table, columns: Sequence[int]) -> np.ndarray:
    """Each row's parts in one text. Later parts get back the leading zeros that a spreadsheet takes."""
    codes = np.full(len(table), "", dtype=object)
    for column in columns:
        cells = table.text(column)
        texts = list(map(without_point, cells.values))
        width = 0 if column == columns[0] else max(map(len, texts), default=0)
        codes += np.array([text.zfill(width) if text.isdigit() else text for text in texts], dtype=object)[cells.codes]
    return codes


def code_pair(table: Table, taken: Collection[int]) -> tuple[int, int] | None:
    """The first two adjacent columns of digits that tell all rows apart, though neither does alone."""
    cells = {at: table.text(at) for at in table.columns if at not in taken}
    parts = {
        at
        for at, own in cells.items()
        if len(own.values) < len(table) and all(text[:1].isdigit() for text in own.values)
    }
    pairs = (pair for pair in pairwise(table.columns) if parts.issuperset(pair))
    return next((pair for pair in pairs if len(set(joined(table, pair))) == len(table)), None)
