"""Reading the right sheet of a workbook."""

import io
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.options import Setting, option
from regionopt.instances.reading.table import Table, as_text
from regionopt.instances.reading.vocabulary import HEADERS, plain
from regionopt.support.errors import listing

# Rows from which a sheet's content is judged.
_PREVIEW_ROWS = 50

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# For each sheet's title, a function that gives its rows.
Sheets = dict[str, Callable[[], Iterable[Sequence[Any]]]]

# The column by which a sheet shows what it holds.
_TELLING_ROLE = {"areas": "population", "flows": "origin", "cases": "date", "state": "exposed", "division": "region"}


def read_sheet(content: bytes, file: Table, is_xlsx: bool) -> pd.DataFrame:
    """Every cell of the sheet that holds the file's kind of table."""
    with parsing(file.name, "a workbook"):
        sheets = _xlsx_sheets(content) if is_xlsx else _other_sheets(content)
        rows = list(sheets[_chosen(sheets, file)]())
    width = max(map(len, rows), default=0)
    return pd.DataFrame([(*row, *[None] * (width - len(row))) for row in rows], dtype=object)


def _xlsx_sheets(content: bytes) -> Sheets:
    """Calamine is quicker, but it reads ``#DIV/0!`` as an empty cell, which in a matrix would be no trips."""
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state them wrongly.
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in sheets}


def _other_sheets(content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        title: partial(book.get_sheet_by_name(title).to_python, skip_empty_area=False) for title in book.sheet_names
    }


def _chosen(sheets: Sheets, file: Table) -> str:
    tops = {
        title: [plain(text) for row in islice(rows(), _PREVIEW_ROWS) for text in map(as_text, row) if text]
        for title, rows in sheets.items()
    }
    used = [title for title, cells in tops.items() if cells] or list(sheets)
    titled = {plain(title): title for title in used}
    key = file.own(file.options.sheets).get("sheet")
    named = titled.get(plain(file.options.sheets[key])) if key else None
    telling = set(HEADERS.get(_TELLING_ROLE.get(file.kind, ""), ()))
    fitting = [title for title in used if telling.intersection(tops[title])]
    # One workbook may hold both the areas and the flows, and a bare title is then meant for one of them.
    if named and (key != "sheet" or file.kind != "areas" or named in fitting or not fitting):
        file.context.use("sheet")
        return named
    if len(used) == 1:
        return used[0]
    if file.kind in titled and (named or not key):
        return titled[file.kind]
    guess = max(fitting or used, key=lambda title: len(tops[title]))
    if len(fitting) == 1:
        file.note(f"read the sheet {guess!r} for the {file.kind}; {option('sheet')} picks another")
    else:
        problem = f"it has the sheets {listing(map(repr, used), 12)}, of which {guess!r} may hold the {file.kind}"
        file.ask(problem, Setting("sheet", f"{file.kind}:{guess}"))
    return guess
