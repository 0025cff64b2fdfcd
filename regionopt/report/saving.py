"""Writing an answer to a folder."""

import json
import os
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import Any

from regionopt.instances.writing import replacing, write_table
from regionopt.model import Evaluation, InputError
from regionopt.printable import Printable
from regionopt.report.atlas import why_no_map
from regionopt.report.geojson import to_geojson
from regionopt.report.page import to_html
from regionopt.report.sections import evaluation_of
from regionopt.score import Score


def save(answer: Printable | Evaluation, folder: str | os.PathLike[str]) -> list[Path]:
    """Write ``result.json`` and ``report.html``, and return the paths written.

    An answer with one division also gets ``division.csv`` and, if there are boundaries, ``regions.geojson``.
    Earlier files are replaced only when all the new ones have been written in full.
    """
    if not isinstance(answer, Printable | Evaluation):
        raise InputError(f"only a result, an evaluation or a study can be saved, got {type(answer).__name__}")
    printable = answer if isinstance(answer, Printable) else _scored(answer)
    texts = {"result.json": _json(printable.to_dict()), "report.html": to_html(printable)}
    tables = {}
    if (evaluation := evaluation_of(printable)) is not None:
        tables["division.csv"] = _scored(evaluation).to_frame()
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


def _scored(evaluation: Evaluation) -> Score:
    return Score(**{field.name: getattr(evaluation, field.name) for field in fields(Evaluation)}, seconds=0.0)


def _json(data: dict[str, Any]) -> str:
    return json.dumps(data, allow_nan=False, ensure_ascii=False, separators=(",", ":")) + "\n"
