"""Features as a table of their properties and shapes: from GeoJSON, and through GDAL from other map formats."""

import json
import math
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.table import Table
from regionopt.support.errors import counted, require_library

SUFFIXES = (".shp", ".gpkg", ".topojson", ".fgb")
# The member of a saved GeoJSON that marks a plane in metres, which lies nowhere on the globe.
IN_METRES = "in_metres"

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_ROW_NUMBER_HEADERS = ("fid", "ogc_fid", "objectid", "id")
_UNSAFE_IN_NAME = re.compile(r"[^\w. -]")


class _Layer(NamedTuple):
    """A layer of a map: the path by which GDAL opens it, its name, any geometry type, and its number of features."""

    source: str
    name: str
    geometry_type: str | None
    size: int

    @property
    def may_hold_polygons(self) -> bool:
        if not self.geometry_type:
            return False
        return "Line" not in self.geometry_type and "Point" not in self.geometry_type


def read_features(collection: Mapping[str, Any], name: str) -> pd.DataFrame:
    """GeoJSON as a table: the features' properties, their own ids, and ``geometry``."""
    with parsing(name, "GeoJSON"):
        features = collection["features"]
        properties = [feature.get("properties") or {} for feature in features]
        frame = pd.DataFrame(properties, index=range(len(features)), dtype=object)
        if any("id" in feature for feature in features):
            frame.insert(len(frame.columns), "feature id", [feature.get("id") for feature in features])
        frame["geometry"] = [feature.get("geometry") for feature in features]
        crs = collection.get("crs")
        if isinstance(crs, Mapping):
            crs = crs.get("properties", {}).get("name")
        frame.attrs["crs"] = crs
        frame.attrs[IN_METRES] = collection.get(IN_METRES) is True
    return frame


def read_map(map_files: Mapping[str, bytes], file: Table) -> pd.DataFrame:
    """One layer of a shapefile, a GeoPackage or TopoJSON, from the contents of some files by their names."""
    pyogrio = require_library("pyogrio", f"reading {file.name}, a shapefile, GeoPackage or TopoJSON,", "maps")
    # GDAL gives a meaning to some characters in a path, and cannot open every archive.
    with parsing(file.name, "a map"), tempfile.TemporaryDirectory() as folder:
        paths = {Path(folder, _UNSAFE_IN_NAME.sub("_", name)): content for name, content in map_files.items()}
        for path, content in paths.items():
            if path.suffix.lower() == ".topojson":
                _require_numeric_arcs(content, file)
            path.write_bytes(content)
        sources = [str(path) for path in paths if path.suffix.lower() in SUFFIXES]
        layers = _layers(pyogrio, sources)
        sizes = {name: counted(layer.size, "shape") for name, layer in layers.items()}
        layer = layers[file.choose_sheet(sizes, "it has several layers")]
        key_header = pyogrio.read_info(layer.source, layer=layer.name)["fid_column"]
        metadata, keys, shapes, fields = pyogrio.raw.read(layer.source, layer=layer.name, return_fids=True)
    frame = pd.DataFrame(dict(zip(metadata["fields"], fields, strict=True)))
    # A primary key that only numbers the rows would match small ids by chance.
    numbers_the_rows = np.array_equal(keys, np.arange(1, len(keys) + 1))
    if key_header and (frame.columns.empty or not numbers_the_rows or key_header.lower() not in _ROW_NUMBER_HEADERS):
        frame[key_header] = keys
    frame = frame.assign(geometry=shapes)
    frame.attrs["crs"] = metadata["crs"]
    return frame


def is_part_of_map(name: str) -> bool:
    """Whether a file is a map, or belongs to a shapefile."""
    return name.lower().endswith(SUFFIXES + _SHAPEFILE_PARTS)


def _require_numeric_arcs(topology: bytes, file: Table) -> None:
    """GDAL reads 0 for ``null``, which JavaScript writes for a failed projection, and for a position with a height."""
    try:
        parsed = json.loads(topology.decode("utf-8-sig", errors="replace"), strict=False)
    except json.JSONDecodeError:
        return  # GDAL accepts more than strict JSON, and reports what it cannot read.
    match parsed:
        case {"arcs": list(arcs)}:
            for number, arc in enumerate(arcs):
                if isinstance(arc, list) and not all(map(_is_position, arc)):
                    raise file.error(f"arc {number} has a position that is not two numbers")


def _is_position(point: object) -> bool:
    match point:
        case [int(x) | float(x), int(y) | float(y)]:
            return math.isfinite(x) and math.isfinite(y)
        case _:
            return False


def _layers(pyogrio: Any, sources: list[str]) -> dict[str, _Layer]:
    """The layers of polygons, or else all layers, by name."""
    layers = []
    for source in sources:
        for name, geometry_type in pyogrio.list_layers(source):
            count = int(pyogrio.read_info(source, layer=name, force_feature_count=True)["features"])
            layers.append(_Layer(source, name, geometry_type, count))
    polygon_layers = [layer for layer in layers if layer.may_hold_polygons]
    return {layer.name: layer for layer in polygon_layers or layers}
