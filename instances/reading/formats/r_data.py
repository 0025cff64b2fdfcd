"""Reading R's data frames, matrices and sf tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.table import Table

SUFFIXES = (".rda", ".rdata", ".rds")

_MATRIX_DIMENSIONS = 2
# The depth of lists around an array of points, for each kind of shape.
_POLYGON_TYPES = {1: "Polygon", 2: "MultiPolygon"}


def read_r_data(content: bytes, suffix: str, file: Table) -> pd.DataFrame:
    """The table in an R file. Of several, the user names one as if it were a sheet."""
    import rdata

    systems: set[str] = set()

    def shapes(value: Any, attributes: Mapping[str, Any]) -> Any:
        if system := _crs_name(attributes.get("crs")):
            systems.add(system)
        return value

    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _time_stamps, "sfc": shapes}
    with parsing(file.name, "R data"):
        parsed = rdata.parser.parse_data(content, extension=".rds" if suffix == ".rds" else ".rda")
        converted = rdata.conversion.convert(parsed, constructors)
        objects = converted if isinstance(converted, dict) else {"": converted}
        convertible = {str(name): _as_frame(value) for name, value in objects.items()}
    frames = {name: frame for name, frame in convertible.items() if frame is not None}
    if not frames:
        raise file.error("it holds no data frame and no matrix")
    sizes = {name: f"{len(frame):,} rows" for name, frame in frames.items()}
    frame = _with_shapes(frames[file.choose_sheet(sizes, f"any of its objects may hold the {file.kind}")])
    frame.attrs["crs"] = systems.pop() if len(systems) == 1 else None
    return frame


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


def _crs_name(crs: Any) -> str | None:
    """An sf table's coordinate system, as new and old versions of sf state it."""
    if not isinstance(crs, Mapping):
        return None
    stated = (crs[key][0] for key in ("wkt", "proj4string", "input") if key in crs)
    return next((str(text) for text in stated if isinstance(text, str)), None)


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
