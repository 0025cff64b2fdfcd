"""Finding the table on a sheet: its header, and the titles, empty rows and footnotes around it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regionopt.instances.reading.formats.header import find_header
from regionopt.instances.reading.options import option
from regionopt.instances.reading.parsing.numbers import is_numeric
from regionopt.instances.reading.table import Table, TextColumn, as_text
from regionopt.instances.reading.vocabulary import KNOWN_HEADERS, plain
from regionopt.support.arrays import Bools
from regionopt.support.errors import InputError, counted

# Rows among which the header is sought.
_HEADER_SEARCH_ROWS = 50

_FOOTNOTE = re.compile(r"[#*©(_`].*|\d\) .*|.*[^\W\d]:( .*)?|(\S+ ){4,}.*", re.DOTALL)


def table_in(sheet: Table) -> Table:
    """The table in a grid of cells that has no header yet and is indexed by row number."""
    filled = sheet.cells[~blank_rows(sheet.cells)]
    if filled.empty:
        raise InputError(f"{sheet.name} is empty")
    top = [[as_text(cell) for cell in row] for row in filled.iloc[:_HEADER_SEARCH_ROWS].to_numpy()]
    known = KNOWN_HEADERS | {plain(str(header)) for header in sheet.options.columns.values()}
    header = find_header(top, filled.index[: len(top)].tolist(), known)
    first, last = int(filled.index[header.start]), int(filled.index[header.end - 1])
    table = replace(
        sheet, header=header.names, cells=filled.iloc[header.end :], header_row=first, header_levels=header.levels
    )
    if header.start:
        table.note(f"left out {counted(header.start, 'row')} above the header in row {first}")
    if last > first:
        table.note(f"took rows {first} to {last} for its header")
    if empty := int(filled.index[-1]) - last - len(table):
        table.note(f"left out {counted(empty, 'row')} without content")
    return _without_empty_columns(_without_remarks(table), known)


def blank_rows(cells: pd.DataFrame) -> Bools:
    """Which rows hold nothing. Each column is searched only in the rows that are still in question."""
    suspects = np.arange(len(cells))
    for column in range(cells.shape[1]):
        if len(suspects):
            suspects = suspects[TextColumn.of(cells.iloc[suspects, column]).blank]
    blank = np.zeros(len(cells), dtype=bool)
    blank[suspects] = True
    return blank


def _without_empty_columns(table: Table, known: frozenset[str]) -> Table:
    kept = [at for at in table.columns if table.header[at] or not table.text(at).blank.all()]
    header = [table.header[at] for at in kept]
    if len(kept) < len(table.header):
        levels = [table.header_levels[at] for at in kept if table.header_levels]
        table = replace(table, header=header, cells=table.cells.iloc[:, kept], header_levels=levels)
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
    if footnotes := _footnote_count(table):
        first = next(filter(None, map(as_text, table.cells.iloc[-footnotes])))
        table = table.without(np.arange(len(table)) >= len(table) - footnotes, f"under the table, from {first[:40]!r}")
    first_cells = table.text(0)
    again = first_cells.where(value == table.header[0] != "" for value in first_cells.values)
    for row in np.flatnonzero(again):
        again[row] = list(map(as_text, table.cells.iloc[row])) == list(table.header)
    comment = first_cells.where(value.startswith("#") for value in first_cells.values)
    comment[comment] = blank_rows(table.cells.iloc[np.flatnonzero(comment), 1:])
    return table.without(comment | again, "with a remark or a repeated header")


def _footnote_count(table: Table) -> int:
    """Footnotes are the last rows, which hold no data, from one that reads like a note or follows an empty row."""
    numbered = any(is_numeric(text) for at in table.columns[1:] for text in map(as_text, table.cells.iloc[:3, at]))
    rows, count = table.cells.index, 0
    for position in range(len(table) - 1, 0, -1):
        texts = [as_text(cell) for cell in table.cells.iloc[position]]
        first, *others = filter(None, texts)
        # A key to the symbols has two cells, such as ":" and "not available".
        legend = numbered and len(others) == 1 and not is_numeric(others[0])
        if others and not (legend and (len(first) <= 2 or first.endswith((":", ")"))) and not first.isdigit()):
            break
        apart = rows[position] > rows[position - 1] + 1
        if (apart or _FOOTNOTE.fullmatch(first)) and not is_numeric(first):
            count = len(table) - position
    return count
