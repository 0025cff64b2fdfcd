"""The regions, and the zones of closed areas, as GeoJSON."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
import shapely

from regionopt.instances.antimeridian import cut
from regionopt.model import Change, Country, Division
from regionopt.report.geography.atlas import merged, polygons_of, valid
from regionopt.report.geography.colouring import CLOSED_COLOUR, colour
from regionopt.report.geography.layout import Layout
from regionopt.report.geography.parts import Parts
from regionopt.support.arrays import Ints
from regionopt.support.errors import require_type

# Seven decimals of a degree are about a centimetre.
_DECIMALS = 7


def to_geojson(division: Division, *, change: Change | None = None) -> dict[str, Any]:
    """A feature for each region, closed areas included.

    The properties are ``region``, ``name``, ``areas``, ``population``, ``largest_towns``, ``ids``, ``closed``, a closed
    area's ``zone``, and the ``fill`` that it has on the maps. With a ``change``, ``moved_ids`` are the areas that move.

    Coordinates are longitude and latitude (RFC 7946) if the boundaries are, or if they name their coordinate system.
    A region that crosses the antimeridian is then cut there. Otherwise they stay as they were given, and the
    collection's ``note`` says so.
    """
    require_type(division, Division, "to_geojson takes a Division, such as result.division")
    country = division.country
    parts = Parts.of(division)
    part_names = parts.names()
    colours = Layout.of(division).colours
    rows = division.regions().reset_index().to_dict("records")
    for row, areas, number in zip(rows, division.members, colours, strict=True):
        part = int(parts.of_area[areas[0]])
        closed = part >= parts.region_count
        row["name"] = country.names[areas[0]] if closed else part_names[part]
        row["closed"] = closed
        row["zone"] = part - parts.region_count + 1 if closed else None
        row["fill"] = colour(number)
        if change is not None:
            row["moved_ids"] = [country.ids[area] for area in areas[change.moved[areas]]]
    return _collection(country, division.members, rows)


def zones_to_geojson(division: Division) -> dict[str, Any]:
    """A feature for each connected set of closed areas, whose outline is the border to enforce.

    The properties are ``zone``, ``name``, ``areas``, ``population``, ``fill`` and ``ids``.
    """
    require_type(division, Division, "zones_to_geojson takes a Division, such as result.division")
    country = division.country
    rows = [
        {
            "zone": number,
            "name": country.names[areas[0]],
            "areas": len(areas),
            "population": float(country.population[areas].sum()),
            "fill": CLOSED_COLOUR,
        }
        for number, areas in enumerate(division.closed_zones, start=1)
    ]
    return _collection(country, division.closed_zones, rows)


def _collection(country: Country, groups: Sequence[Ints], rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """A feature for each group of areas, numbered from 1, with its row and its ``ids`` as properties."""
    shapes = merged(polygons_of(country), groups)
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
    oriented = shapely.orient_polygons(shapes)
    features = [
        {
            "type": "Feature",
            "id": number,
            "properties": row | {"ids": [country.ids[area] for area in areas]},
            "geometry": None if shape.is_empty else json.loads(shapely.to_geojson(shape)),
        }
        for number, (row, areas, shape) in enumerate(zip(rows, groups, oriented, strict=True), start=1)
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
