"""Writing an answer to a folder."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from regionopt.instances.writing import replacing, write_table
from regionopt.model import Evaluation
from regionopt.report.geography.atlas import why_no_map
from regionopt.report.geography.geojson import to_geojson
from regionopt.report.page import to_html
from regionopt.report.sections import as_printable, evaluation_of
from regionopt.results.printable import Printable
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.support.errors import InputError, RegionoptError, listing


def save(answer: Printable | Evaluation, folder: str | os.PathLike[str]) -> list[Path]:
    """Write ``result.json`` and ``report.html``, and return the paths written.

    An answer with one division also gets ``division.csv`` and, if there are boundaries, ``regions.geojson``.
    A study adds its tables as CSV.
    The result and its tables come first, and replace earlier files only when all have been written in full.
    If the map or the page then fails, the error says so, and the rest is saved.
    """
    printable, home = as_printable(answer), Path(folder).expanduser()
    tables = printable.to_files()
    figures = {"report.html": lambda: to_html(printable)}
    if (evaluation := evaluation_of(printable)) is not None:
        tables["division.csv"] = PrintableEvaluation.of(evaluation, seconds=0.0).to_frame()
        if not why_no_map(evaluation.division.country):
            figures["regions.geojson"] = lambda: _json(to_geojson(evaluation.division))

    paths = [home / name for name in ["result.json", *figures, *tables]]
    for path in filter(Path.is_dir, paths):
        raise InputError(f"cannot write {path}: it is a folder")
    with ExitStack() as together:
        _write(_json(printable.to_dict()), together.enter_context(replacing(home / "result.json")))
        for name, table in tables.items():
            write_table(table, together.enter_context(replacing(home / name)))
    _save_figures(figures, home)
    return paths


def _save_figures(figures: Mapping[str, Callable[[], str]], home: Path) -> None:
    for name in figures:
        (home / name).unlink(missing_ok=True)  # It would show an earlier result.
    failures = {}
    for name, draw in figures.items():
        try:
            with replacing(home / name) as partial:
                _write(draw(), partial)
        except Exception as error:  # The libraries that draw fail with errors of any type.
            failures[name] = error
    for cause in failures.values():
        problem = f"the result is saved in {home}, but {listing(failures)} could not be made"
        raise RegionoptError(f"{problem}: {type(cause).__name__}: {cause}") from cause


def _write(text: str, path: Path) -> None:
    path.write_text(text, "utf-8", "backslashreplace", "\n")


def _json(data: dict[str, Any]) -> str:
    return json.dumps(data, allow_nan=False, ensure_ascii=False, separators=(",", ":")) + "\n"
