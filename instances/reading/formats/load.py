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

from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats import delimited, files, maps, workbook
from regionopt.instances.reading.formats.layout import blank_rows, table_in
from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.parsing.joined_codes import with_named_codes
from regionopt.instances.reading.row_filters import selected
from regionopt.instances.reading.table import Table, as_text
from regionopt.support import limits
from regionopt.support.errors import InputError, listing, require_library

_R_SUFFIXES = (".rda", ".rdata", ".rds")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".parquet", ".pq", ".geojson", ".json", *workbook.SUFFIXES)
SUFFIXES = frozenset({*_TABLE_SUFFIXES, *_R_SUFFIXES, *maps.SUFFIXES, ".gz", ".zip"})
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def load(source: Any, kind: str, context: Context, name: str | None = None) -> Table:
    """The selected rows of a path, a DataFrame, a Series, a mapping or parsed GeoJSON with a ``kind`` of table."""
    name = name or (Path(source).name if is_path(source) else f"the {kind} table")
    table = Table(name, (), pd.DataFrame(), context, kind)
    if is_path(source):
        path = Path(source).expanduser()
        source = _parsed(files.read_bytes(path), path, table)
    if isinstance(source, Table):
        return with_named_codes(selected(source))
    frame = _as_frame(source, name)
    _require_rows(name, len(frame))
    table = replace(table, header=[as_text(header) for header in frame.columns], cells=frame)
    return with_named_codes(selected(table.without(blank_rows(frame), "without content")))


def is_path(source: object) -> bool:
    """Whether a source names a file."""
    return isinstance(source, str | os.PathLike)


def _parsed(content: bytes, path: Path, file: Table) -> Table | pd.DataFrame:
    """A file's content, which is known by its first bytes where it can be. ``file`` is its table, still empty."""
    suffix = path.suffix.lower()
    if content.startswith(b"PAR1"):
        parquet = require_library("pyarrow.parquet", f"reading {file.name}", "parquet")
        with parsing(file.name, "Parquet"):
            opened = parquet.ParquetFile(io.BytesIO(content))
            _require_rows(file.name, opened.metadata.num_rows)
            return _numbered(opened.read().to_pandas())
    if content.startswith(_ZIP):
        return _unzipped(content, path, file)
    if content.startswith(_OLD_EXCEL):
        return table_in(replace(file, cells=_numbered(workbook.read_sheet(content, file, is_xlsx=False))))
    if suffix in maps.SUFFIXES:
        return _numbered(maps.read_map(path, file))
    if suffix in _R_SUFFIXES:
        return _r_frame(path)
    content = files.as_utf8(content, file.name, file.context)
    if content[:200].lstrip().startswith(b"{") or suffix.endswith("json"):
        with parsing(file.name, "JSON"):
            parsed = json.loads(content, strict=False)
            if isinstance(parsed, dict) and parsed.get("type") == "Topology":
                return _numbered(maps.read_map(path, file))
            return _numbered(_as_frame(pd.DataFrame(parsed) if isinstance(parsed, list) else parsed, file.name))
    grid, separator = delimited.split(content, file.name, file.options.separator)
    if separator == file.options.separator:
        file.context.use("separator")
    return table_in(replace(file, cells=grid, separator=separator))


def _unzipped(content: bytes, path: Path, file: Table) -> Table | pd.DataFrame:
    """A workbook, which is a zip file too, or the map or the one table in an archive."""
    with parsing(file.name, "a workbook or a zip file"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        files.require_size(path, sum(part.file_size for part in archive.infolist()))
        names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith(".")]
        if "[Content_Types].xml" in names or "content.xml" in names:
            grid = workbook.read_sheet(
                content, file, is_xlsx="xl/workbook.bin" not in names and "content.xml" not in names
            )
            return table_in(replace(file, cells=_numbered(grid)))
        if layers := [name for name in names if name.lower().endswith(maps.SUFFIXES)]:
            return _numbered(maps.read_map(path, file, layers))
        tables = [name for name in names if name.lower().endswith(_TABLE_SUFFIXES)]
        tables = [name for name in tables if not name.lower().endswith(".txt")] or tables
        if len(tables) != 1:
            raise file.error(f"it holds {listing(tables) or 'no table and no map'}; unzip it, and name one file")
        member = archive.read(tables[0])
    return _parsed(member, path / PurePosixPath(tables[0]).name, file)


def _r_frame(path: Path) -> pd.DataFrame:
    import rdata

    with parsing(path.name, "R data"):
        objects = [rdata.read_rds(path)] if path.suffix.lower() == ".rds" else rdata.read_rda(path).values()
    frames = [frame for frame in objects if isinstance(frame, pd.DataFrame)]
    if len(frames) != 1:
        raise InputError(f"{path.name} must hold one data frame, but holds {len(frames)}")
    return frames[0]


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """A file's rows count from 1."""
    frame = _index_as_columns(frame)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _as_frame(source: Any, name: str) -> pd.DataFrame:
    if isinstance(source, Mapping):
        if "features" in source:
            return maps.read_features(source, name)
        listed = all(map(pd.api.types.is_list_like, source.values()))
        with parsing(name, "a table"):
            source = pd.DataFrame(source) if listed else pd.Series(source)
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "value")
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"{name} must be a file's path or a DataFrame, got {type(source).__name__}")
    return _index_as_columns(source)


def _index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    index = frame.index
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return frame
    names = ["" if name is None else name for name in index.names]
    flat = frame.rename_axis(names).reset_index(allow_duplicates=True)
    # An unnamed index of whole numbers is what the user sees as row numbers.
    return flat.set_axis(index.to_numpy()) if names == [""] and index.dtype.kind in "iu" else flat


def _require_rows(name: str, count: int) -> None:
    if count > limits.MAX_FLOW_ROWS:
        raise InputError(f"{name} has {count:,} rows; the limit is {limits.MAX_FLOW_ROWS:,}")
