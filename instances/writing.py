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
from regionopt.instances.reading.cells import FORMULA
from regionopt.instances.reading.formats.folder import ABOUT, CONTACT_FACTORS, QUANTITIES, About
from regionopt.instances.reading.formats.maps import IN_METRES
from regionopt.instances.reading.tables.flow_weights import SAVED_HEADERS
from regionopt.model.boundaries import Boundaries
from regionopt.model.country import Country
from regionopt.support.errors import InputError

# A state's name must not hide its file, or lead out of the folder.
_FILE_NAME = re.compile(r"[^./\\][^/\\]*")


def write_table(frame: pd.DataFrame | pd.Series, path: str | os.PathLike[str]) -> Path:
    """Write CSV, whole or not at all. A named index becomes the first columns.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, which the readers take off again.
    """
    table = pd.DataFrame(frame)
    has_named_index = any(name is not None for name in table.index.names)
    table = table.reset_index(drop=not has_named_index)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = table.iloc[:, position]
            escaped = {cell: _escape_formula(cell) for cell in cells.unique()}
            table.isetitem(position, cells.map(escaped))
    table = table.rename(columns=_escape_formula)
    # With this line end the csv module also quotes a cell that holds a lone carriage return.
    text = table.to_csv(index=False, lineterminator="\r\n")
    # Excel garbles accents unless a byte-order mark tells it the encoding.
    encoding = "ascii" if text.isascii() else "utf-8-sig"
    with replacing(path) as partial:
        partial.write_bytes(text.encode(encoding))
    return Path(path)


def write_country(country: Country, folder: str | os.PathLike[str]) -> Path:
    """Write a new folder, whole or not at all, that ``read_country`` reads back.

    A start that is not yet a ``State`` is written as it comes out with the default parameters.
    """
    target = Path(folder)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} is in the way; a country is written to a new or an empty folder")
    staging = _filling(target) if target.exists() else replacing(target)
    with staging as partial:
        _write_files(country, partial)
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary path, for a file or a folder, that takes the place of ``path`` if the block succeeds."""
    target = Path(os.path.abspath(path))
    partial = target.with_name(_temporary_name())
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
    """Like ``replacing`` for an empty folder, which is kept since it may be a process's working directory."""
    partial = folder / _temporary_name()
    try:
        yield partial
        for path in sorted(partial.iterdir()):
            path.rename(folder / path.name)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _temporary_name() -> str:
    return f".{uuid.uuid4().hex}.partial"


def _escape_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def _write_files(country: Country, folder: Path) -> None:
    write_table(country.to_frame(), folder / "areas.csv")
    area_tables = _area_tables(country)
    for file_name, table in area_tables.items():
        write_table(table, folder / file_name)
    write_table(_flow_list(country), folder / "flows.csv")
    if country.adjacency is not None:
        write_table(_neighbour_list(country), folder / "adjacency.csv")
    if country.boundaries is not None:
        (folder / "boundaries.geojson").write_text(_geojson(country, country.boundaries), encoding="ascii")
    case_notes = ()
    if country.cases is not None:
        write_table(_wide_cases(country.cases), folder / "cases.csv")
        case_notes = country.cases.attrs.get("notes", ())
    for name, start in country.states.items():
        if not _FILE_NAME.fullmatch(name):
            raise InputError(f"the state {name!r} cannot be a file's name")
        state = start.to_state(country, Parameters())
        write_table(state.to_frame(), folder / "states" / f"{name}.csv")
    about = About(
        country.name,
        country.credit,
        country.notes,
        case_notes,
        country.internal_trips,
        tuple(area_tables),
        tuple(country.stay_shares.items()),
    )
    (folder / ABOUT).write_text(json.dumps(about._asdict(), indent=2), encoding="ascii")


def _area_tables(country: Country) -> dict[str, pd.DataFrame]:
    """The numbers by area that have files of their own, so that they never pass for grouping columns."""
    ids = pd.Index(country.ids, name="area id")
    tables = {}
    if country.quantities:
        tables[QUANTITIES] = pd.DataFrame(dict(country.quantities), index=ids)
    if country.contact_factor is not None:
        tables[CONTACT_FACTORS] = pd.DataFrame({"contact_factor": country.contact_factor}, index=ids)
    return tables


def _flow_list(country: Country) -> pd.DataFrame:
    entries = country.flows.tocoo()
    ids = pd.Index(country.ids)
    flows = pd.DataFrame({"origin": ids[entries.row], "destination": ids[entries.col], "trips": entries.data})
    for role, weighted in (("stay", country.stay_days), ("worth", country.trip_worth)):
        if weighted is not None:
            flows[SAVED_HEADERS[role]] = weighted[entries.row, entries.col]
    return flows


def _neighbour_list(country: Country) -> pd.DataFrame:
    entries = sparse.triu(country.adjacency).tocoo()
    ids = pd.Index(country.ids)
    neighbours = pd.DataFrame({"a": ids[entries.row], "b": ids[entries.col]})
    if country.border_lengths is not None and entries.nnz:
        neighbours["km"] = country.border_lengths[entries.row, entries.col]
        # Without this column, a length of 0 may mean that two areas do not touch.
        neighbours["adjacent"] = 1
    return neighbours


def _wide_cases(cases: pd.DataFrame) -> pd.DataFrame:
    """A row for each area and a column for each day, with a corner that tells the reader what the counts are."""
    by_day = cases.set_axis(cases.index.strftime("%Y-%m-%d"))
    return by_day.T.rename_axis("id (cumulative cases)")


def _geojson(country: Country, boundaries: Boundaries) -> str:
    collection: dict[str, object] = {"type": "FeatureCollection"}
    if boundaries.crs:
        collection["crs"] = {"type": "name", "properties": {"name": boundaries.crs}}
    if boundaries.in_metres:
        collection[IN_METRES] = True
    collection["features"] = [
        {"type": "Feature", "id": area, "properties": {"id": area}, "geometry": shape.__geo_interface__}
        for area, shape in zip(country.ids, boundaries.shapes, strict=True)
        if shape is not None
    ]
    return json.dumps(collection)
