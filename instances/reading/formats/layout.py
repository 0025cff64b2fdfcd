"""Finding the table on a sheet: its header, and the titles, empty rows and footnotes around it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regionopt.instances.reading.options import Options, option
from regionopt.instances.reading.table import Table, TextColumn, as_text
from regionopt.instances.reading.vocabulary import KNOWN_HEADERS, plain
from regionopt.support.arrays import Bools
from regionopt.support.errors import InputError, counted

_TOP_ROWS = 50
_FOOTNOTE = re.compile(r"[#*©(].*|.*[^\W\d]:( .*)?|(\S+ ){4,}.*", re.DOTALL)


def table_in(grid: pd.DataFrame, name: str, options: Options, notes: list[str], separator: str | None = None) -> Table:
    """The table in a grid of cells that is indexed by row number."""
    filled = grid[~blank_rows(grid)]
    if filled.empty:
        raise InputError(f"{name} is empty")
    top = [[as_text(cell) for cell in row] for row in filled.iloc[:_TOP_ROWS].to_numpy()]
    known = KNOWN_HEADERS | {plain(str(header)) for header in options.columns.values()}
    at = _header_position(top, known)
    header_row = int(filled.index[at])
    table = Table(name, top[at], filled.iloc[at + 1 :], options, notes, header_row, separator)
    if at:
        table.note(f"left out {counted(at, 'row')} above the header in row {header_row}")
    if empty := int(filled.index[-1]) - header_row - len(table):
        table.note(f"left out {counted(empty, 'row')} without content")
    return _without_remarks(_without_empty_columns(table, known))


def blank_rows(cells: pd.DataFrame) -> Bools:
    """Which rows hold nothing. Each column is searched only in the rows that are still in question."""
    suspects = np.arange(len(cells))
    for column in range(cells.shape[1]):
        if len(suspects):
            suspects = suspects[TextColumn.of(cells.iloc[suspects, column]).blank]
    blank = np.zeros(len(cells), dtype=bool)
    blank[suspects] = True
    return blank


def _header_position(top: list[list[str]], known: frozenset[str]) -> int:
    """The first row that has several known headers and no number, or else the first that is about as full as any."""
    counts = [sum(map(bool, row)) for row in top]
    fullest = max(counts)
    for position, row in enumerate(top):
        if 2 * counts[position] > fullest and len(known & set(map(plain, row))) >= 2 and not any(map(str.isdigit, row)):
            return position
    # A matrix may leave its corner empty.
    return next(
        at for at, row in enumerate(top) if counts[at] + (not row[0]) >= fullest or counts[at] > max(2, fullest / 2)
    )


def _without_empty_columns(table: Table, known: frozenset[str]) -> Table:
    kept = [at for at in table.columns if table.header[at] or not table.text(at).blank.all()]
    header = [table.header[at] for at in kept]
    if len(kept) < len(table.header):
        table = replace(table, header=header, cells=table.cells.iloc[:, kept])
    if header[-1] or table.separator is None:
        return table
    first, last = table.text(0), table.text(len(header) - 1)
    if len(first.values) == len(table) and set(first.values) == set(header[:-1]):
        return replace(table, header=["", *header[:-1]])  # R writes a matrix without its corner.
    if not known.intersection(map(plain, header)):  # A matrix without a header may end its first row empty.
        return table
    row = int(np.argmin(last.blank))
    line = table.separator.join(map(as_text, table.cells.iloc[row]))[:80]
    raise table.error(
        f"{line!r} has more cells than the header; put quotes round a cell that holds the separator, "
        f"or give {option('separator')}",
        int(last.rows[row]),
    )


def _without_remarks(table: Table) -> Table:
    if len(table.header) < 2 or not len(table):
        return table
    first = table.text(0)
    again = first.where(value == table.header[0] for value in first.values)
    for row in np.flatnonzero(again) if table.header[0] else ():
        again[row] = all(
            as_text(cell) == header for cell, header in zip(table.cells.iloc[row], table.header, strict=True)
        )
    remark = first.where(_FOOTNOTE.fullmatch(value) for value in first.values)
    remark[remark] = blank_rows(table.cells.iloc[np.flatnonzero(remark), 1:])
    at_the_end = np.logical_and.accumulate(remark[::-1])[::-1]
    remark &= at_the_end | first.where(value.startswith("#") for value in first.values)
    return table.without(remark | (again & bool(table.header[0])), "with a remark or a repeated header")
