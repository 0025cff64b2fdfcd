"""Reading R's data frames, matrices and sf tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.options import FileOption
from regionopt.instances.reading.table import Table

SUFFIXES = (".rda", ".rdata", ".rds")

_MATRIX_DIMENSIONS = 2
# The depth of lists around an array of points, for each kind of shape.
_POLYGON_TYPES = {1: "Polygon", 2: "MultiPolygon"}


def read_r_data(content: bytes, suffix: str, file: Table) -> pd.DataFrame:
    """The table in an R file. Of several, the user names one as if it were a sheet."""
    import rdata

    systems: list[str] = []

    def shapes(value: Any, attributes: Mapping[str, Any]) -> Any:
        systems.extend(_crs_names(attributes.get("crs")))
        return value

    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _time_stamps, "sfc": shapes}
    with parsing(file.name, "R data"):
        parsed = rdata.parser.parse_data(content, extension=".rds" if suffix == ".rds" else ".rda")
        converted = rdata.conversion.convert(parsed, constructors)
        objects = converted if isinstance(converted, dict) else {"": converted}
        frames = {str(name): frame for name, value in objects.items() if (frame := _as_frame(value)) is not None}
    frame = _with_shapes(frames[_choose(frames, file)])
    frame.attrs["crs"] = systems[0] if len(set(systems)) == 1 else None
    return frame


def _choose(frames: dict[str, pd.DataFrame], file: Table) -> str:
    if not frames:
        raise file.error("it holds no data frame and no matrix")
    named = file.named_sheet()
    if named in frames:
        file.context.use("sheet")
        return named
    if len(frames) > 1:
        choices = {FileOption("sheet", f"{file.kind}:{name}"): f"{len(frames[name]):,} rows" for name in frames}
        raise file.undecided(f"any of its objects may hold the {file.kind}", choices)
    return next(iter(frames))


def _as_frame(value: Any) -> pd.DataFrame | None:
    """A data frame, or a matrix with the names of its rows and columns if it has any."""
    if isinstance(value, pd.DataFrame):
        return value
    if getattr(value, "ndim", None) != _MATRIX_DIMENSIONS:
        return None
    if isinstance(value, np.ndarray):
        return pd.DataFrame(value)
    rows, columns = (value.coords[axis].to_numpy() if axis in value.coords else None for axis in value.dims)
    return pd.DataFrame(value.to_numpy(), index=rows, columns=columns)


def _dates(days: Any, _attributes: Mapping[str, Any]) -> Any:
    """R counts the days since 1970."""
    return pd.to_datetime(np.ma.filled(days.astype(np.float64), np.nan), unit="D")


def _time_stamps(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """R counts the seconds since 1970 in UTC. The day is that in the column's own zone, if it names one."""
    stamps = pd.to_datetime(np.ma.filled(seconds.astype(np.float64), np.nan), unit="s", utc=True)
    zone = str(attributes.get("tzone", [""])[0])
    return stamps.tz_convert(zone or "UTC").tz_localize(None)


def _crs_names(crs: Any) -> list[str]:
    """An sf table's coordinate system, as new and old versions of sf state it; nothing if it has none."""
    if not isinstance(crs, Mapping):
        return []
    stated = (crs[key][0] for key in ("wkt", "proj4string", "input") if key in crs)
    return [str(text) for text in stated if isinstance(text, str)][:1]


def _with_shapes(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with sf's nested lists of points as a column ``geometry`` of GeoJSON."""
    for header in frame.columns[frame.dtypes == np.dtype(object)]:
        shapes = [_geojson(cell) for cell in frame[header]]
        if any(shapes):
            return frame.drop(columns=header).assign(geometry=shapes)
    return frame


def _geojson(cell: Any) -> dict[str, Any] | None:
    depth = 0
    points = cell
    while isinstance(points, list) and points:
        points = points[0]
        depth += 1
    dimensions = getattr(points, "ndim", None)
    if dimensions == 1 and depth == 0:
        return {"type": "Point", "coordinates": points.tolist()}
    if dimensions == _MATRIX_DIMENSIONS and depth in _POLYGON_TYPES:
        return {"type": _POLYGON_TYPES[depth], "coordinates": _as_lists(cell)}
    return None


def _as_lists(nested: Any) -> Any:
    return [_as_lists(part) for part in nested] if isinstance(nested, list) else np.asarray(nested).tolist()
