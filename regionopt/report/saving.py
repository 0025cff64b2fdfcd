"""Writing an answer to a folder."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.instances.writing import replacing, write_table
from regionopt.model import Change, Division, Evaluation
from regionopt.report.editor import require_editable
from regionopt.report.geography.atlas import why_no_map
from regionopt.report.geography.geojson import to_geojson, zones_to_geojson
from regionopt.report.page import to_html
from regionopt.report.sections import as_printable, change_of, evaluation_of
from regionopt.results.groupings import division_frame
from regionopt.results.printable import Printable
from regionopt.support.errors import InputError, RegionoptError, listing

_ZONES_FILE = "zones.geojson"


def save(answer: Printable | Evaluation, folder: str | os.PathLike[str], *, editable: bool = False) -> list[Path]:
    """Write ``result.json`` and ``report.html``, and return the paths written.

    An answer with one division also gets ``division.csv`` and, if there are boundaries, ``regions.geojson``,
    and ``zones.geojson`` for any closed areas. A study adds its tables as CSV.
    The result and its tables come first, and replace earlier files only when all have been written in full.
    If the map or the page then fails, the error says so, and the rest is saved.

    ``editable`` puts an editor in the page, and with it all flows between areas, which are often confidential.
    """
    printable = as_printable(answer)
    if editable:
        require_editable(printable)
    destination = Path(folder).expanduser()
    tables = printable.to_files()
    renderers = {"report.html": lambda: to_html(printable, editable=editable)}
    evaluation = evaluation_of(printable)
    if evaluation is not None:
        tables["division.csv"] = division_frame(evaluation.division)
        renderers |= _geojson_renderers(evaluation.division, change_of(printable))

    paths = [destination / name for name in ["result.json", *renderers, *tables]]
    for path in paths:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
    _save_data(printable, tables, destination)
    _save_rendered(renderers, destination)
    return paths


def _geojson_renderers(division: Division, change: Change | None) -> dict[str, Callable[[], str]]:
    if why_no_map(division.country):
        return {}
    renderers = {"regions.geojson": lambda: _json(to_geojson(division, change=change))}
    if division.is_closed.any():
        renderers[_ZONES_FILE] = lambda: _json(zones_to_geojson(division))
    return renderers


def _save_data(answer: Printable, tables: Mapping[str, pd.DataFrame], destination: Path) -> None:
    """Write the JSON and the tables under temporary names, which replace the real ones once all are complete."""
    text = _json(answer.to_dict())
    with ExitStack() as replacements:
        temporary = replacements.enter_context(replacing(destination / "result.json"))
        _write(text, temporary)
        for name, table in tables.items():
            temporary = replacements.enter_context(replacing(destination / name))
            write_table(table, temporary)


def _save_rendered(renderers: Mapping[str, Callable[[], str]], destination: Path) -> None:
    """Write each file whose renderer succeeds, and then report those that failed."""
    for name in [*renderers, _ZONES_FILE]:
        if (destination / name).is_file():
            (destination / name).unlink()  # It would show an earlier result.
    failures = {}
    for name, render in renderers.items():
        try:
            with replacing(destination / name) as temporary:
                _write(render(), temporary)
        except Exception as error:  # The libraries that draw fail with errors of any type.
            failures[name] = error
    if failures:
        cause = next(iter(failures.values()))
        outcome = f"the result is saved in {destination}, but {listing(failures)} could not be made"
        raise RegionoptError(f"{outcome}: {type(cause).__name__}: {cause}") from cause


def _write(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def _json(data: dict[str, Any]) -> str:
    return json.dumps(data, allow_nan=False, ensure_ascii=False, separators=(",", ":")) + "\n"
