"""Choosing and reading one sheet of a workbook."""

import io
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table, as_text
from regionopt.instances.reading.vocabulary import HEADERS, plain
from regionopt.support.errors import listing

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# For each sheet's title, a function that reads its rows.
Sheets = dict[str, Callable[[], Iterable[Sequence[Any]]]]

# The number of rows from which a sheet's content is judged.
_PREVIEW_ROWS = 50
# For each kind of table, the role of the column by which its sheet is recognised.
_IDENTIFYING_ROLE = {
    "areas": "population",
    "flows": "origin",
    "cases": "date",
    "state": "exposed",
    "division": "region",
}


def read_sheet(content: bytes, file: Table, is_xlsx: bool) -> pd.DataFrame:
    """The cells of the sheet that holds the file's kind of table."""
    with parsing(file.name, "a workbook"):
        sheets = _xlsx_sheets(content) if is_xlsx else _other_sheets(content)
        read_rows = sheets[_choose_sheet(sheets, file)]
        rows = list(read_rows())
    width = max(map(len, rows), default=0)
    padded = [tuple(row) + (None,) * (width - len(row)) for row in rows]
    return pd.DataFrame(padded, dtype=object)


def _xlsx_sheets(content: bytes) -> Sheets:
    """Calamine is quicker, but it reads ``#DIV/0!`` as an empty cell, which in a matrix would be no trips."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state them wrongly.
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.worksheets}


def _other_sheets(content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        title: partial(book.get_sheet_by_name(title).to_python, skip_empty_area=False) for title in book.sheet_names
    }


def _choose_sheet(sheets: Sheets, file: Table) -> str:
    """The sheet that the user named, the only one, the one called after the kind of table, or else a guess."""
    previews = {title: _preview(read_rows()) for title, read_rows in sheets.items()}
    filled = [title for title in sheets if previews[title]] or list(sheets)
    by_plain_title = {plain(title): title for title in filled}
    identifying_headers = set(HEADERS.get(_IDENTIFYING_ROLE.get(file.kind, ""), ()))
    fitting = [title for title in filled if identifying_headers.intersection(previews[title])]

    key = file.own(file.options.sheets).get("sheet")
    named = by_plain_title.get(plain(file.options.sheets[key])) if key else None
    # One workbook may hold both the areas and the flows, and a title without a table's name is for one of them.
    for_another_table = key == "sheet" and file.kind == "areas" and bool(fitting) and named not in fitting
    if named and not for_another_table:
        file.context.use("sheet")
        return named
    if len(filled) == 1:
        return filled[0]
    named_sheet_is_missing = bool(key) and not named
    if file.kind in by_plain_title and not named_sheet_is_missing:
        return by_plain_title[file.kind]

    guess = max(fitting or filled, key=lambda title: len(previews[title]))
    if len(fitting) == 1:
        file.note(f"read the sheet {guess!r} for the {file.kind}; {option('sheet')} picks another")
    else:
        titles = listing(map(repr, filled), most=12)
        problem = f"it has the sheets {titles}, of which {guess!r} may hold the {file.kind}"
        file.ask(problem, FileOption("sheet", f"{file.kind}:{guess}"))
    return guess


def _preview(rows: Iterable[Sequence[Any]]) -> list[str]:
    """The filled cells of the first rows, in plain spelling."""
    texts = (as_text(cell) for row in islice(rows, _PREVIEW_ROWS) for cell in row)
    return [plain(text) for text in texts if text]
