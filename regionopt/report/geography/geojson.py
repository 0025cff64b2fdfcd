"""The regions as GeoJSON."""

import json
from typing import Any

import numpy as np
import pyproj
import shapely

from regionopt.instances.antimeridian import cut
from regionopt.model import Division
from regionopt.report.geography.atlas import merged, polygons_of, valid

# Seven decimals of a degree are about a centimetre.
_DECIMALS = 7


def to_geojson(division: Division) -> dict[str, Any]:
    """A feature for each region, with its ``region`` number, ``areas``, ``population``, ``largest_towns`` and ``ids``.

    Coordinates are longitude and latitude (RFC 7946) if the boundaries are, or if they name their coordinate system.
    A region that crosses the antimeridian is then cut there. Otherwise they stay as they were given, and the
    collection's ``note`` says so.
    """
    country = division.country
    shapes = merged(polygons_of(country), division)
    assert country.boundaries is not None
    heading: dict[str, Any] = {"type": "FeatureCollection"}
    if projection := _projection(country.boundaries.crs):
        shapes = shapely.transform(shapes, lambda x, y: np.round(projection(x, y), _DECIMALS), interleaved=False)
        # Projecting and rounding can make two edges intersect that lay very close.
        shapes = valid(_cut_at_antimeridian(shapes))
    elif country.boundaries.in_degrees:
        shapes = _cut_at_antimeridian(shapes)
    else:
        heading["note"] = "The coordinates are those of the boundaries given, and are not longitude and latitude."
        if country.boundaries.crs:
            heading["crs"] = {"type": "name", "properties": {"name": country.boundaries.crs}}
    rows = division.regions().reset_index().to_dict("records")
    features = [
        {
            "type": "Feature",
            "id": row["region"],
            "properties": row | {"ids": [country.ids[area] for area in areas]},
            "geometry": None if shape.is_empty else json.loads(shapely.to_geojson(shape)),
        }
        for row, areas, shape in zip(rows, division.members, shapely.orient_polygons(shapes), strict=True)
    ]
    return heading | {"features": features}


def _cut_at_antimeridian(shapes: Any) -> Any:
    return np.array([cut(shape) for shape in shapes], dtype=object)


def _projection(crs: str | None) -> Any:
    """The function from a named coordinate system to longitude and latitude; ``None`` if the name is unknown."""
    if not crs:
        return None
    try:
        return pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        return None
