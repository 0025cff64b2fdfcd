"""Turning whatever the user has, a file of any format or an object, into a ``Table``."""

import io
import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.instances.reading.formats import delimited, files, workbook
from regionopt.instances.reading.formats.layout import blank_rows, table_in
from regionopt.instances.reading.options import Options
from regionopt.instances.reading.table import Table, as_text
from regionopt.support import limits
from regionopt.support.errors import InputError

R_SUFFIXES = (".rda", ".rdata", ".rds")
GIS_SUFFIXES = (".shp", ".gpkg")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def load(source: Any, what: str, options: Options, notes: list[str]) -> Table:
    """The table in a path, a DataFrame, a Series, a mapping or parsed GeoJSON. ``what`` names its content."""
    name = Path(source).name if is_path(source) else f"the {what} table"
    if is_path(source):
        source = _open(Path(source).expanduser(), what, options, notes)
    if isinstance(source, Table):
        return source
    frame = _as_frame(source, name)
    _require_rows(name, len(frame))
    table = Table(name, [as_text(header) for header in frame.columns], frame, options, notes)
    return table.without(blank_rows(frame), "without content")


def is_path(source: object) -> bool:
    """Whether a source names a file."""
    return isinstance(source, str | os.PathLike)


def require_library(module: str, purpose: str, extra: str = "") -> Any:
    """Import an optional library, or say what to install."""
    try:
        return import_module(module)
    except ImportError:
        library, bundled = module.partition(".")[0], f", the extra regionopt[{extra}]" if extra else ""
        raise InputError(f"{purpose} needs {library}{bundled}: pip install {library}") from None


def _open(path: Path, what: str, options: Options, notes: list[str]) -> Any:
    content = files.read_bytes(path)
    suffix = path.suffix.lower()
    if content.startswith(b"PAR1"):
        parquet = require_library("pyarrow.parquet", f"reading {path.name}", "parquet")
        with _parsing(path, "Parquet"):
            file = parquet.ParquetFile(io.BytesIO(content))
            _require_rows(path.name, file.metadata.num_rows)
            return _numbered(file.read().to_pandas())
    if suffix in GIS_SUFFIXES:
        geopandas = require_library("geopandas", f"reading {path.name}")
        with _parsing(path, "a map"):
            return _numbered(geopandas.read_file(path))
    if content.startswith(b"PK\x03\x04"):
        with _parsing(path, "an Excel workbook"):
            grid = workbook.read_sheet(path, content, what, options.sheet, notes)
        return table_in(_numbered(grid), path.name, options, notes)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path.name} is an old or a locked Excel file; save it as .xlsx or as CSV")
    if suffix in R_SUFFIXES:
        return _r_frame(path)
    content = files.as_utf8(content, path.name, options.encoding, notes)
    if content[:200].lstrip().startswith(b"{") or suffix.endswith("json"):
        with _parsing(path, "JSON"):
            return _numbered(_as_frame(json.loads(content, strict=False), path.name))
    grid, separator = delimited.split(content, path.name, options.separator)
    return table_in(grid, path.name, options, notes, separator)


@contextmanager
def _parsing(path: Path, kind: str) -> Iterator[None]:
    """Parsers of binary formats fail on a damaged file with errors of any type, and warn of styles and classes."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path.name} cannot be read as {kind}: {' '.join(str(error).split())}") from error


def _r_frame(path: Path) -> pd.DataFrame:
    import rdata

    with _parsing(path, "R data"):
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
            return _features(source, name)
        listed = all(map(pd.api.types.is_list_like, source.values()))
        with _parsing(Path(name), "a table"):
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


def _features(collection: Mapping[str, Any], name: str) -> pd.DataFrame:
    """GeoJSON as a table: the features' own ids, their properties, and ``geometry``."""
    with _parsing(Path(name), "GeoJSON"):
        features = collection["features"]
        frame = pd.DataFrame(
            [feature.get("properties") or {} for feature in features], range(len(features)), dtype=object
        )
        if any("id" in feature for feature in features):
            frame.insert(len(frame.columns), "feature id", [feature.get("id") for feature in features])
        frame["geometry"] = [feature.get("geometry") for feature in features]
        crs = collection.get("crs")
        frame.attrs["crs"] = crs.get("properties", {}).get("name") if isinstance(crs, Mapping) else crs
    return frame


def _require_rows(name: str, count: int) -> None:
    if count > limits.MAX_FLOW_ROWS:
        raise InputError(f"{name} has {count:,} rows; the limit is {limits.MAX_FLOW_ROWS:,}")
