"""Turning whatever the user has, a file of any format or an object, into a ``Table``."""

import io
import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from regionopt.instances.reading.cells import as_text
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats import delimited, files, maps, r_data, spatial_weights, workbook
from regionopt.instances.reading.formats.frames import flattened, numbered
from regionopt.instances.reading.formats.layout import blank_rows, table_in
from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.parsing.joined_codes import with_named_codes
from regionopt.instances.reading.row_filters import selected
from regionopt.instances.reading.table import Table
from regionopt.support.errors import InputError, listing, require_library

_PLAIN_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".parquet", ".pq", ".geojson", ".json")
_TABLE_SUFFIXES = (*_PLAIN_SUFFIXES, *workbook.SUFFIXES, *r_data.SUFFIXES, *spatial_weights.SUFFIXES)
SUFFIXES = frozenset({*_TABLE_SUFFIXES, *maps.SUFFIXES, ".gz", ".zip"})

_PARQUET_SIGNATURE = b"PAR1"
_ZIP_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
# JSON is recognised by an opening brace after any white space, within this many bytes.
_JSON_SEARCH_BYTES = 200
# The members by which a zip file is recognised as a workbook.
_EXCEL_MEMBER = "[Content_Types].xml"
_BINARY_EXCEL_MEMBER = "xl/workbook.bin"
_OPEN_DOCUMENT_MEMBER = "content.xml"


def load(source: Any, kind: str, context: Context, name: str | None = None) -> Table:
    """The selected rows of a path, a DataFrame, a Series, a mapping or parsed GeoJSON with a ``kind`` of table."""
    if not name:
        name = Path(source).name if is_path(source) else f"the {kind} table"
    empty = Table(name, (), pd.DataFrame(), context, kind)
    if is_path(source):
        path = Path(source).expanduser()
        source = _parsed(files.read_bytes(path), path, empty)
    table = source if isinstance(source, Table) else _table_of_object(source, empty)
    return with_named_codes(selected(table))


def is_path(source: object) -> bool:
    """Whether a source names a file."""
    return isinstance(source, str | os.PathLike)


def _parsed(content: bytes, path: Path, file: Table) -> Table | pd.DataFrame:
    """A file's content, in the format that its signature or else its suffix shows. ``file`` is its empty table."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if content.startswith(_PARQUET_SIGNATURE):
        return _parquet_frame(content, file.name)
    if content.startswith(_ZIP_SIGNATURE):
        return _unzipped(content, path, file)
    if content.startswith(_XLS_SIGNATURE):
        return _workbook_table(content, file, is_xlsx=False)
    if suffix in maps.SUFFIXES:
        return numbered(maps.read_map(_map_files(content, path, suffix), file))
    if suffix in r_data.SUFFIXES:
        return r_data.read_r_data(content, suffix, file)
    content = files.as_utf8(content, file.name, file.context)
    if suffix in spatial_weights.SUFFIXES:
        pairs = spatial_weights.read_spatial_weights(content, suffix, file)
        return replace(file, header=list(pairs.columns), cells=pairs)
    if content[:_JSON_SEARCH_BYTES].lstrip().startswith(b"{") or suffix.endswith("json"):
        return _json_frame(content, file)
    return _delimited_table(content, file)


def _map_files(content: bytes, path: Path, suffix: str) -> dict[str, bytes]:
    """A map's content by its name, and that of a shapefile's other parts."""
    if suffix != ".shp":
        return {f"map{suffix}": content}
    parts = [part for part in path.parent.iterdir() if part.stem == path.stem and maps.is_part_of_map(part.name)]
    siblings = {part.name: files.read_bytes(part) for part in parts if part.suffix.lower() not in maps.SUFFIXES}
    return {**siblings, f"{path.stem}.shp": content}


def _parquet_frame(content: bytes, name: str) -> pd.DataFrame:
    parquet = require_library("pyarrow.parquet", f"reading {name}", "parquet")
    with parsing(name, "Parquet"):
        opened = parquet.ParquetFile(io.BytesIO(content))
        files.require_rows(name, opened.metadata.num_rows)
        return numbered(opened.read().to_pandas())


def _unzipped(content: bytes, path: Path, file: Table) -> Table | pd.DataFrame:
    """A workbook, which is a zip file too, or the map or the one table in an archive."""
    with parsing(file.name, "a workbook or a zip file"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        files.require_size(path, sum(member.file_size for member in archive.infolist()))
        members = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith(".")]
        if _OPEN_DOCUMENT_MEMBER in members:
            return _workbook_table(content, file, is_xlsx=False)
        if _EXCEL_MEMBER in members:
            return _workbook_table(content, file, is_xlsx=_BINARY_EXCEL_MEMBER not in members)
        if any(name.lower().endswith(maps.SUFFIXES) for name in members):
            map_files = {PurePosixPath(name).name: archive.read(name) for name in filter(maps.is_part_of_map, members)}
            return numbered(maps.read_map(map_files, file))
        member = _only_table(members, file)
        member_content = archive.read(member)
    return _parsed(member_content, path / PurePosixPath(member).name, file)


def _only_table(members: list[str], file: Table) -> str:
    """The one member of an archive that is a table. Beside another table, a text file is taken for a README."""
    tables = [name for name in members if name.lower().endswith(_TABLE_SUFFIXES)]
    tables = [name for name in tables if not name.lower().endswith(".txt")] or tables
    if len(tables) != 1:
        raise file.error(f"it holds {listing(tables) or 'no table and no map'}; unzip it, and name one file")
    return tables[0]


def _workbook_table(content: bytes, file: Table, is_xlsx: bool) -> Table:
    return table_in(workbook.read_sheet(content, file, is_xlsx))


def _json_frame(content: bytes, file: Table) -> pd.DataFrame:
    """TopoJSON, GeoJSON, a list of records or a mapping."""
    with parsing(file.name, "JSON"):
        parsed = json.loads(content, strict=False)
        if isinstance(parsed, dict) and parsed.get("type") == "Topology":
            return numbered(maps.read_map({"map.topojson": content}, file))
        if isinstance(parsed, list):
            parsed = pd.DataFrame(parsed)
        return numbered(_as_frame(parsed, file.name))


def _delimited_table(content: bytes, file: Table) -> Table:
    grid, separator = delimited.split(content, file.name, file.options.separator)
    if separator == file.options.separator:
        file.context.use("separator")
    return table_in(replace(file, cells=grid, separator=separator))


def _table_of_object(source: Any, empty: Table) -> Table:
    """The ``empty`` table, filled from an object that has its own header."""
    frame = _as_frame(source, empty.name)
    files.require_rows(empty.name, len(frame))
    table = replace(empty, header=[as_text(header) for header in frame.columns], cells=frame)
    return table.without(blank_rows(frame), "without content")


def _as_frame(source: Any, name: str) -> pd.DataFrame:
    if isinstance(source, Mapping):
        if "features" in source:
            return maps.read_features(source, name)
        holds_columns = all(map(pd.api.types.is_list_like, source.values()))
        with parsing(name, "a table"):
            source = pd.DataFrame(source) if holds_columns else pd.Series(source)
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "value")
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"{name} must be a file's path or a DataFrame, got {type(source).__name__}")
    return flattened(source)
