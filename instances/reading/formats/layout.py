"""Finding the table on a sheet: its header, and the titles, empty rows and footnotes around it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regionopt.instances.reading.cells import TextColumn, as_text
from regionopt.instances.reading.formats.header import find_header
from regionopt.instances.reading.options import option
from regionopt.instances.reading.parsing.numbers import is_numeric
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DASHES, KNOWN_HEADERS, normalised
from regionopt.support.arrays import Bools
from regionopt.support.errors import InputError, counted

# The number of non-empty rows among which the header is sought.
_HEADER_SEARCH_ROWS = 50
# The number of first rows that show whether a table holds numbers.
_NUMBER_SEARCH_ROWS = 3
# The longest symbol, in characters, that a legend under the table explains.
_MAX_SYMBOL_LENGTH = 2
# How much a message quotes of a faulty line, and of a footnote.
_QUOTED_LINE_CHARACTERS = 80
_QUOTED_FOOTNOTE_CHARACTERS = 40

_FOOTNOTE = re.compile(
    r"[#*©(_`].*"  # It starts with a symbol,
    r"|\d\) .*"  # or with a number such as "1)",
    r"|.*[^\W\d]:( .*)?"  # or has a label such as "Source:",
    r"|(\S+ ){4,}.*",  # or is a sentence.
    re.DOTALL,
)
_SENTENCE = re.compile(r"(\S+ ){4,}.*\.", re.DOTALL)


def table_in(sheet: Table) -> Table:
    """The table in a grid of cells that has no header yet and is indexed by row number."""
    blank = blank_rows(sheet.cells)
    filled = sheet.cells[~blank] if blank.any() else sheet.cells
    if filled.empty:
        raise InputError(f"{sheet.name} is empty")
    named_headers = {normalised(str(header)) for header in sheet.options.columns.values()}
    known_headers = KNOWN_HEADERS | named_headers
    table = _with_header(sheet, filled, known_headers)
    table = _without_remarks(table)
    table = _without_empty_columns(table)
    return _with_aligned_header(table, known_headers)


def blank_rows(cells: pd.DataFrame) -> Bools:
    """Which rows are empty. Each column, the quick numeric ones first, is searched in the rows empty so far."""
    empty_so_far = np.arange(len(cells))
    is_numeric_type = [dtype.kind in "iuf" for dtype in cells.dtypes]
    for column in sorted(range(cells.shape[1]), key=lambda at: not is_numeric_type[at]):
        if not len(empty_so_far):
            break
        rest = cells.iloc[:, column] if len(empty_so_far) == len(cells) else cells.iloc[empty_so_far, column]
        is_empty = rest.isna().to_numpy() if is_numeric_type[column] else TextColumn.of(rest).blank
        empty_so_far = empty_so_far[is_empty]
    blank = np.zeros(len(cells), dtype=bool)
    blank[empty_so_far] = True
    return blank


def _with_header(sheet: Table, filled: pd.DataFrame, known_headers: frozenset[str]) -> Table:
    """The table of the ``filled`` rows below the header, with a note of all that is left out."""
    top = filled.iloc[:_HEADER_SEARCH_ROWS]
    texts = [[as_text(cell) for cell in row] for row in top.to_numpy()]
    header = find_header(texts, top.index.tolist(), known_headers)
    first_row = int(filled.index[header.start])
    last_row = int(filled.index[header.end - 1])
    body = filled.iloc[header.end :]
    table = replace(sheet, header=header.names, cells=body, header_row=first_row, header_levels=header.levels)
    if header.start:
        # A title without quotes was split at its commas.
        separator = sheet.separator or ", "
        titles = [separator.join(filter(None, row)) for row in texts[: header.start]]
        table = replace(table, caption=[*titles, *sheet.caption])
        table.note(f"left out {counted(header.start, 'row')} above the header in row {first_row}")
    if last_row > first_row:
        table.note(f"took rows {first_row} to {last_row} for its header")
    empty_rows = int(filled.index[-1]) - last_row - len(body)
    if empty_rows:
        table.note(f"left out {counted(empty_rows, 'row')} without content")
    return table


def _without_remarks(table: Table) -> Table:
    """The table without footnotes, comments and repeats of its header. In a single column they look like data."""
    if len(table.header) <= 1 or not len(table):
        return table
    start = _start_of_footnotes(table)
    if start < len(table):
        first_text = next(text for text in _row_texts(table, start) if text)
        footnotes = np.arange(len(table)) >= start
        table = table.without(footnotes, f"under the table, from {first_text[:_QUOTED_FOOTNOTE_CHARACTERS]!r}")
    remarks = _comments(table) | _repeated_headers(table)
    remarks[0] |= _starts_with_dashes(table)
    return table.without(remarks, "with a remark or a repeated header")


def _starts_with_dashes(table: Table) -> bool:
    """Whether the first row has only dashes, as a row of units may. In a matrix that would be an area without trips."""
    has_known_header = not KNOWN_HEADERS.isdisjoint(map(normalised, table.header))
    return has_known_header and all(set(text) <= DASHES for text in _row_texts(table, 0))


def _start_of_footnotes(table: Table) -> int:
    """The position of the first footnote, or the table's length if it has none.

    Footnotes are the last rows, which hold no data, from one that reads like a note or follows an empty row.
    """
    first_rows = table.cells.iloc[:_NUMBER_SEARCH_ROWS].to_numpy(dtype=object)
    holds_numbers = any(is_numeric(as_text(cell)) for row in first_rows for cell in row[1:])
    row_numbers = table.cells.index
    start = len(table)
    for position in reversed(range(1, len(table))):
        first, *others = (text for text in _row_texts(table, position) if text)
        if others and not (holds_numbers and _is_legend(first, others)):
            break
        follows_empty_row = row_numbers[position] > row_numbers[position - 1] + 1
        if (follows_empty_row or _FOOTNOTE.fullmatch(first)) and not is_numeric(first):
            start = position
    return start


def _is_legend(symbol: str, others: list[str]) -> bool:
    """Whether a row's filled cells are a symbol and its meaning, such as ``:`` and ``not available``.

    Any label will do before a whole sentence.
    """
    if len(others) != 1 or is_numeric(others[0]):
        return False
    is_symbol = not symbol.isdigit() and (len(symbol) <= _MAX_SYMBOL_LENGTH or symbol.endswith((":", ")")))
    return is_symbol or bool(_SENTENCE.fullmatch(others[0]))


def _comments(table: Table) -> Bools:
    """Which rows have only a first cell, which starts with ``#``."""
    comments = table.text(0).mask(lambda text: text.startswith("#"))
    if comments.any():
        rows = np.flatnonzero(comments)
        comments[rows] = blank_rows(table.cells.iloc[rows, 1:])
    return comments


def _repeated_headers(table: Table) -> Bools:
    repeated = table.text(0).mask(lambda value: value != "" and value == table.header[0])
    for position in np.flatnonzero(repeated).tolist():
        repeated[position] = _row_texts(table, position) == list(table.header)
    return repeated


def _without_empty_columns(table: Table) -> Table:
    kept = [at for at in table.columns if table.header[at] or not table.text(at).blank.all()]
    if len(kept) == len(table.header):
        return table
    header = [table.header[at] for at in kept]
    levels = [table.header_levels[at] for at in kept] if table.header_levels else []
    return replace(table, header=header, cells=table.cells.iloc[:, kept], header_levels=levels)


def _with_aligned_header(table: Table, known_headers: frozenset[str]) -> Table:
    """Repair or refuse delimited text whose last column has no header."""
    if table.header[-1] or table.separator is None:
        return table
    # R writes a matrix without its corner, so that each header stands one column too far left.
    labels = table.text(0).values
    if len(labels) == len(table) and set(labels) == set(table.header[:-1]):
        return replace(table, header=["", *table.header[:-1]])
    # Some offices give the counts no header. A number that a separator has split has its start in the column before.
    last_column = len(table.header) - 1
    if last_column and all(map(is_numeric, table.sample(last_column))) and not _has_numbers(table, last_column - 1):
        return table
    # A matrix without a header may end its first row empty.
    if known_headers.isdisjoint(map(normalised, table.header)):
        return table
    last_cells = table.text(last_column)
    position = int(np.argmax(~last_cells.blank))
    line = table.separator.join(_row_texts(table, position))
    raise table.error(
        f"{line[:_QUOTED_LINE_CHARACTERS]!r} has more cells than the header; "
        f"put quotes round a cell that holds the separator, or give {option('separator')}",
        int(last_cells.rows[position]),
    )


def _has_numbers(table: Table, column: int) -> bool:
    return any(map(is_numeric, table.sample(column)))


def _row_texts(table: Table, position: int) -> list[str]:
    return [as_text(cell) for cell in table.cells.iloc[position]]
