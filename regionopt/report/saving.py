"""Writing an answer to a folder."""

import json
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from regionopt.instances.writing import replacing, write_table
from regionopt.model import Evaluation
from regionopt.report.atlas import why_no_map
from regionopt.report.geojson import to_geojson
from regionopt.report.page import to_html
from regionopt.report.sections import as_printable, evaluation_of
from regionopt.results.printable import Printable
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.support.errors import InputError


def save(answer: Printable | Evaluation, folder: str | os.PathLike[str]) -> list[Path]:
    """Write ``result.json`` and ``report.html``, and return the paths written.

    An answer with one division also gets ``division.csv`` and, if there are boundaries, ``regions.geojson``.
    A study adds its tables as CSV.
    Earlier files are replaced only when all the new ones have been written in full.
    """
    printable = as_printable(answer)
    texts = {"result.json": _json(printable.to_dict()), "report.html": to_html(printable)}
    tables = printable.to_files()
    if (evaluation := evaluation_of(printable)) is not None:
        tables["division.csv"] = PrintableEvaluation.of(evaluation, seconds=0.0).to_frame()
        if not why_no_map(evaluation.division.country):
            texts["regions.geojson"] = _json(to_geojson(evaluation.division))

    paths = {name: Path(folder).expanduser() / name for name in [*texts, *tables]}
    for path in filter(Path.is_dir, paths.values()):
        raise InputError(f"cannot write {path}: it is a folder")
    with ExitStack() as together:
        for name, text in texts.items():
            together.enter_context(replacing(paths[name])).write_text(text, "utf-8", "backslashreplace", "\n")
        for name, table in tables.items():
            write_table(table, together.enter_context(replacing(paths[name])))
    return list(paths.values())


def _json(data: dict[str, Any]) -> str:
    return json.dumps(data, allow_nan=False, ensure_ascii=False, separators=(",", ":")) + "\n"
