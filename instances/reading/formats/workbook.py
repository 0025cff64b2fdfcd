"""Choosing and reading one sheet of a workbook."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from regionopt.instances.reading.cells import as_text
from regionopt.instances.reading.formats.frames import numbered
from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import HEADERS, UNCALCULATED, normalised
from regionopt.support.errors import counted, listing

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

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
_FORMULA_ELEMENT = re.compile(rb"<(?:\w+:)?f[ >/]")


class _Sheet(NamedTuple):
    """Whether a sheet is shown, and a function that reads its rows."""

    visible: bool
    rows: Callable[[], Iterable[Sequence[Any]]]


def read_sheet(content: bytes, file: Table, is_xlsx: bool) -> Table:
    """The ``file`` with the cells of the sheet that holds its kind of table, and no header yet."""
    with parsing(file.name, "a workbook"):
        sheets = _xlsx_sheets(content) if is_xlsx else _other_sheets(content)
        title = _choose_sheet(sheets, file)
        rows = [list(row) for row in sheets[title].rows()]
        if is_xlsx and _has_formulas(content):
            _mark_uncalculated(rows, content, title, file)
    width = max(map(len, rows), default=0)
    grid = pd.DataFrame([row + [None] * (width - len(row)) for row in rows], dtype=object)
    return replace(file, cells=numbered(grid), caption=[title])


def _worksheets(content: bytes, formulas: bool = False) -> dict[str, Any]:
    """The sheets with their stored values, or else with their ``formulas``."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state them wrongly.
    return {sheet.title: sheet for sheet in book.worksheets}


def _xlsx_sheets(content: bytes) -> dict[str, _Sheet]:
    """Calamine is quicker, but it reads ``#DIV/0!`` as an empty cell, which in a matrix would be no trips."""
    return {
        title: _Sheet(sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True))
        for title, sheet in _worksheets(content).items()
    }


def _other_sheets(content: bytes) -> dict[str, _Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {}
    for sheet in book.sheets_metadata:
        rows = partial(book.get_sheet_by_name(sheet.name).to_python, skip_empty_area=False)
        sheets[sheet.name] = _Sheet(sheet.visible == SheetVisibleEnum.Visible, rows)
    return sheets


def _has_formulas(content: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(content))
    return any(_FORMULA_ELEMENT.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name)


def _mark_uncalculated(rows: list[list[Any]], content: bytes, title: str, file: Table) -> None:
    """Mark the formulas without a stored value, in place. Programs that write workbooks store none, or 0."""
    stored_rows = _worksheets(content)[title].iter_rows()
    formula_rows = _worksheets(content, formulas=True)[title].iter_rows()
    stored_values = []
    for row, stored_cells, formula_cells in zip(rows, stored_rows, formula_rows, strict=True):
        for at, (stored, formula) in enumerate(zip(stored_cells, formula_cells, strict=True)):
            if formula.data_type != "f":
                continue
            stored_values.append(stored.value)
            gives_empty_text = stored.data_type == "str"
            if stored.value is None and not gives_empty_text:
                row[at] = UNCALCULATED
    if set(stored_values) == {0}:
        formulas = counted(len(stored_values), "formula")
        file.warn(f"it stores 0 for all its {formulas}; if they were never calculated, save it from a spreadsheet")


def _choose_sheet(sheets: dict[str, _Sheet], file: Table) -> str:
    """The sheet that the user named; else among the visible ones the only one, or the only one that fits."""
    previews = {title: _preview(sheet.rows()) for title, sheet in sheets.items()}
    filled = [title for title in sheets if previews[title]] or list(sheets)
    shown = [title for title in filled if sheets[title].visible] or filled
    identifying_headers = set(HEADERS.get(_IDENTIFYING_ROLE.get(file.kind, ""), ()))
    fitting = [title for title in shown if identifying_headers.intersection(previews[title])]

    wanted = file.named_sheet()
    named = next((title for title in filled if wanted is not None and normalised(title) == normalised(wanted)), None)
    # One workbook may hold both the areas and the flows, and a title without a table's name is for one of them.
    is_unscoped = file.applicable(file.options.sheets).get("sheet") == "sheet"
    for_another_table = is_unscoped and file.kind == "areas" and bool(fitting) and named not in fitting
    if named and not for_another_table:
        file.context.use("sheet")
        return named
    if hidden := [repr(title) for title in filled if title not in shown]:
        file.note(f"left out the hidden {listing(hidden)}; {option('sheet')} reads a hidden sheet")
    if len(shown) == 1:
        return shown[0]
    called_after_kind = [title for title in shown if normalised(title) == file.kind]
    if called_after_kind and (named or wanted is None):
        return called_after_kind[0]
    if len(fitting) == 1:
        file.note(f"read the sheet {fitting[0]!r} for the {file.kind}; {option('sheet')} picks another")
        return fitting[0]
    titles = dict.fromkeys([*fitting, *shown])
    choices = {FileOption("sheet", f"{file.kind}:{title}"): "" for title in titles}
    raise file.undecided(f"any of its sheets may hold the {file.kind}", choices)


def _preview(rows: Iterable[Sequence[Any]]) -> list[str]:
    """The filled cells of the first rows, in normalised spelling."""
    texts = (as_text(cell) for row in islice(rows, _PREVIEW_ROWS) for cell in row)
    return [normalised(text) for text in texts if text]
