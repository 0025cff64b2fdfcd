"""Features as a table of their properties and shapes: from GeoJSON, and through GDAL from other map formats."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.options import FileOption
from regionopt.instances.reading.table import Table
from regionopt.support.errors import listing, require_library

SUFFIXES = (".shp", ".gpkg", ".topojson", ".fgb")
# The member of a saved GeoJSON that marks a plane in metres, which lies nowhere on the globe.
IN_METRES = "in_metres"


class _Layer(NamedTuple):
    """A layer of a map: the path by which GDAL opens it, its name, and its geometry type if it has shapes."""

    source: str
    name: str
    geometry_type: str | None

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


def read_map(path: Path, file: Table, members: list[str] | None = None) -> pd.DataFrame:
    """One layer of a shapefile, a GeoPackage or TopoJSON, or of such ``members`` of a zip file."""
    pyogrio = require_library("pyogrio", f"reading {path.name}, a shapefile, GeoPackage or TopoJSON,", "maps")
    sources = [str(path)] if members is None else [f"/vsizip/{{{path.resolve()}}}/{member}" for member in members]
    with parsing(path.name, "a map"):
        layer = _choose_layer(file, _layers_by_size(pyogrio, sources))
        metadata, _, shapes, fields = pyogrio.raw.read(layer.source, layer=layer.name)
    frame = pd.DataFrame(dict(zip(metadata["fields"], fields, strict=True)))
    frame = frame.assign(geometry=shapes)
    frame.attrs["crs"] = metadata["crs"]
    return frame


def _layers_by_size(pyogrio: Any, sources: list[str]) -> list[_Layer]:
    """The layers of polygons, or else all layers: one of each name, those with the most features first."""

    def feature_count(layer: _Layer) -> int:
        return int(pyogrio.read_info(layer.source, layer=layer.name, force_feature_count=True)["features"])

    layers = [_Layer(source, *described) for source in sources for described in pyogrio.list_layers(source)]
    polygon_layers = [layer for layer in layers if layer.may_hold_polygons]
    by_name = {layer.name: layer for layer in polygon_layers or layers}
    return sorted(by_name.values(), key=feature_count, reverse=True)


def _choose_layer(file: Table, layers: list[_Layer]) -> _Layer:
    """The layer that the user named, or else the first; the user is asked if there are several."""
    names = [layer.name for layer in layers]
    key = file.own(file.options.sheets).get("sheet")
    if key and file.options.sheets[key] in names:
        file.context.use("sheet")
        return layers[names.index(file.options.sheets[key])]
    if len(layers) > 1:
        problem = f"it has the layers {listing(map(repr, names), most=12)}, of which the first has the most shapes"
        file.ask(problem, FileOption("sheet", f"{file.kind}:{names[0]}"))
    return layers[0]
