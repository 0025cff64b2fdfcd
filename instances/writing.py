"""Writing tables that open safely in a spreadsheet and read back unchanged."""

import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from scipy import sparse

from regionopt.epidemic.parameters import Parameters
from regionopt.instances.reading.formats.folder import ABOUT, About
from regionopt.instances.reading.table import FORMULA
from regionopt.model.boundaries import Boundaries
from regionopt.model.country import Country
from regionopt.support.errors import InputError


def write_table(frame: pd.DataFrame | pd.Series, path: str | os.PathLike[str]) -> Path:
    """Write CSV, whole or not at all. A named index becomes the first columns.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, which the readers take off again.
    """
    table = pd.DataFrame(frame)
    table = table.reset_index(drop=all(name is None for name in table.index.names))
    for position, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            cells = table.iloc[:, position]
            table.isetitem(position, cells.map({cell: _guarded(cell) for cell in cells.unique()}))
    # With this line end the csv module also quotes a cell that holds a lone carriage return.
    text = table.rename(columns=_guarded).to_csv(index=False, lineterminator="\r\n")
    with replacing(path) as partial:
        # Excel garbles accents unless a byte-order mark tells it the encoding.
        partial.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
    return Path(path)


def write_country(country: Country, folder: str | os.PathLike[str]) -> Path:
    """Write a new folder, whole or not at all, that ``read_country`` reads back.

    A start that is not yet a ``State`` is written as it comes out with the default parameters.
    """
    target = Path(folder)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} is in the way; a country is written to a new or an empty folder")
    with _filling(target) if target.exists() else replacing(target) as home:
        write_table(country.to_frame(), home / "areas.csv")
        write_table(_pairs(country, country.flows, "origin", "destination"), home / "flows.csv")
        if country.adjacency is not None:
            write_table(_pairs(country, sparse.triu(country.adjacency), "a", "b")[["a", "b"]], home / "adjacency.csv")
        if country.boundaries is not None:
            (home / "boundaries.geojson").write_text(_geojson(country, country.boundaries), encoding="ascii")
        if country.cases is not None:
            write_table(_wide_cases(country.cases), home / "cases.csv")
        for name, start in country.states.items():
            if not re.fullmatch(r"[^./\\][^/\\]*", name):
                raise InputError(f"the state {name!r} cannot be a file's name")
            write_table(start.to_state(country, Parameters()).to_frame(), home / "states" / f"{name}.csv")
        case_notes = () if country.cases is None else country.cases.attrs.get("notes", ())
        about = About(country.name, country.credit, country.notes, case_notes)
        (home / ABOUT).write_text(json.dumps(about._asdict(), indent=2), encoding="ascii")
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary path, for a file or a folder, that takes the place of ``path`` if the block succeeds."""
    target = Path(os.path.abspath(path))
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(target)
        finally:
            if partial.is_dir():
                shutil.rmtree(partial)
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """Like ``replacing`` for an empty folder, which stays the same folder: a process may be standing in it."""
    partial = folder / f".{uuid.uuid4().hex}.partial"
    try:
        yield partial
        for path in sorted(partial.iterdir()):
            path.rename(folder / path.name)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def _pairs(country: Country, matrix: sparse.sparray, first: str, second: str) -> pd.DataFrame:
    entries, ids = matrix.tocoo(), pd.Index(country.ids)
    return pd.DataFrame({first: ids[entries.row], second: ids[entries.col], "trips": entries.data})


def _wide_cases(cases: pd.DataFrame) -> pd.DataFrame:
    return cases.set_axis(cases.index.strftime("%Y-%m-%d")).T.rename_axis("id (cumulative cases)")


def _geojson(country: Country, boundaries: Boundaries) -> str:
    features = [
        {"type": "Feature", "id": area, "properties": {"id": area}, "geometry": shape.__geo_interface__}
        for area, shape in zip(country.ids, boundaries.shapes, strict=True)
        if shape is not None
    ]
    crs = {"crs": {"type": "name", "properties": {"name": boundaries.crs}}} if boundaries.crs else {}
    return json.dumps({"type": "FeatureCollection", **crs, "features": features})
