"""Features as a table of their properties and shapes: from GeoJSON, and through GDAL from other map formats."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.instances.reading.formats.libraries import parsing
from regionopt.instances.reading.options import Setting
from regionopt.instances.reading.table import Table
from regionopt.support.errors import listing, require_library

SUFFIXES = (".shp", ".gpkg", ".topojson", ".fgb")


def read_features(collection: Mapping[str, Any], name: str) -> pd.DataFrame:
    """GeoJSON as a table: the features' own ids, their properties, and ``geometry``."""
    with parsing(name, "GeoJSON"):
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


def read_map(path: Path, file: Table, members: list[str] | None = None) -> pd.DataFrame:
    """One layer of a shapefile, a GeoPackage or TopoJSON, or of such ``members`` of a zip file."""
    pyogrio = require_library("pyogrio", f"reading {path.name}, a shapefile, GeoPackage or TopoJSON,", "maps")
    sources = [str(path)] if members is None else [f"/vsizip/{{{path.resolve()}}}/{member}" for member in members]
    with parsing(path.name, "a map"):
        layers = [(source, name, kind) for source in sources for name, kind in pyogrio.list_layers(source)]
        surfaces = [layer for layer in layers if layer[2] and not ("Line" in layer[2] or "Point" in layer[2])]
        sizes = {
            name: (pyogrio.read_info(source, layer=name, force_feature_count=True)["features"], source)
            for source, name, _ in surfaces or layers
        }
        layer = _chosen(file, sorted(sizes, key=lambda name: -sizes[name][0]))
        about, _, shapes, fields = pyogrio.raw.read(sizes[layer][1], layer=layer)
    frame = pd.DataFrame(dict(zip(about["fields"], fields, strict=True))).assign(geometry=shapes)
    frame.attrs["crs"] = about["crs"]
    return frame


def _chosen(file: Table, layers: list[str]) -> str:
    key = file.own(file.options.sheets).get("sheet")
    if key and file.options.sheets[key] in layers:
        file.context.use("sheet")
        return file.options.sheets[key]
    if len(layers) > 1:
        problem = f"it has the layers {listing(map(repr, layers), 12)}, of which the first has the most shapes"
        file.ask(problem, Setting("sheet", f"{file.kind}:{layers[0]}"))
    return layers[0]
