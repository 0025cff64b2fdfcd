"""Reading the right sheet of an Excel workbook."""

import io
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.instances.reading.formats import files
from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import as_text
from regionopt.instances.reading.vocabulary import HEADERS, plain
from regionopt.support.errors import InputError, listing

# The column by which a sheet shows what it holds.
_TELLING_ROLE = {"areas": "population", "flows": "origin", "cases": "date", "state": "exposed", "division": "region"}


def read_sheet(path: Path, content: bytes, what: str, wanted: str | None, notes: list[str]) -> pd.DataFrame:
    """Every cell of the sheet that holds ``what``."""
    import openpyxl

    files.require_size(path, sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()))
    sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state them wrongly.
    return pd.DataFrame(list(_chosen(sheets, path.name, what, wanted, notes).values), dtype=object)


def _chosen(sheets: list[Any], name: str, what: str, wanted: str | None, notes: list[str]) -> Any:
    tops = {
        sheet: {plain(as_text(cell)) for row in sheet.iter_rows(max_row=50, values_only=True) for cell in row}
        for sheet in sheets
    }
    used = [sheet for sheet, cells in tops.items() if any(cells)] or sheets
    if len(used) == 1:
        return used[0]
    telling = HEADERS[_TELLING_ROLE[what]] if what in _TELLING_ROLE else ()
    fitting = [sheet for sheet in used if tops[sheet].intersection(telling)]
    titled = {plain(sheet.title): sheet for sheet in used}
    named = titled.get(plain(wanted)) if wanted else None
    # One workbook may hold both the areas and the flows, and the option is then meant for one of them.
    if named and (what != "areas" or named in fitting or not fitting):
        return named
    if what in titled and (named or not wanted):
        return titled[what]
    if len(fitting) != 1:
        titles = listing((repr(sheet.title) for sheet in used), 12)
        raise InputError(f"{name} has the sheets {titles}; say which holds the {what} with {option('sheet')}")
    notes.append(f"{name}: read the sheet {fitting[0].title!r} for the {what}; {option('sheet')} picks another")
    return fitting[0]
