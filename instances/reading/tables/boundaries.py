"""Reading the areas' shapes."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from regionopt.instances.reading.matching.matcher import area_column
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unknown
from regionopt.instances.reading.table import Table
from regionopt.model.boundaries import Boundaries

# EPSG numbers its systems of longitude and latitude from 4000, and its map projections mostly elsewhere.
_PROJECTED = re.compile(r"EPSG\D+(?!4\d{3}$)\d+$", re.IGNORECASE)


def geometry_column(table: Table) -> int | None:
    """The column of shapes, if the table has one."""
    kinds = [str(kind) for kind in table.cells.dtypes]
    found = (at for at in table.columns if kinds[at] == "geometry" or table.header[at].casefold() == "geometry")
    return next(found, None)


def read_boundaries(table: Table, resolver: AreaResolver) -> Boundaries:
    """A shape for each area; features of one area are joined."""
    import shapely

    column = geometry_column(table)
    if column is None or not len(table):
        raise table.error("found no shapes; boundaries are a GeoJSON FeatureCollection or a GeoDataFrame")
    resolved = resolver.resolve(table, table.text(area_column(table, resolver.matchers, taken=[column])))
    targets = resolved.targets[0]
    if (targets < 0).all():
        raise table.error(f"no feature is an area of the country; they are called {resolved.unknown}")
    note_unknown(table, targets < 0, resolved)
    owners = resolved.shares.argmax(axis=1)
    parts = defaultdict(list)
    for target, (row, cell) in zip(targets, table.cells.iloc[:, column].items(), strict=True):
        if target >= 0 and (shape := _shape(table, cell, row)) is not None:
            parts[owners[target]].append(shape)
    if not parts:
        raise table.error("no feature of an area has a shape")
    shapes: list[Any] = [None] * len(resolver)
    for area, own in parts.items():
        shapes[area] = own[0] if len(own) == 1 else shapely.union_all(own)
    if shapeless := [area for area, shape in enumerate(shapes) if shape is None]:
        table.note(f"there is no shape for {resolver.matcher.areas.describe(shapeless)}")
    west, south, east, north = np.abs(shapely.total_bounds(shapes))
    crs = getattr(table.cells.iloc[:, column].array, "crs", None) or table.cells.attrs.get("crs")
    fits_globe = max(west, east) <= 360 and max(south, north) <= 90
    in_degrees = getattr(crs, "is_geographic", fits_globe and not _PROJECTED.search(str(crs)))
    return Boundaries(tuple(shapes), bool(in_degrees), str(crs) if crs else None)


def _shape(table: Table, cell: object, row: int) -> Any:
    import shapely

    try:
        if isinstance(cell, Mapping):
            cell = shapely.geometry.shape(cell)
        elif isinstance(cell, str | bytes) and cell:
            cell = shapely.from_wkt(cell) if isinstance(cell, str) else shapely.from_wkb(cell)
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise table.error(f"{str(cell)[:60]!r} is not a shape ({error})", row) from None
    if not shapely.is_geometry(cell):
        return None
    if not np.isfinite(shapely.get_coordinates(cell)).all():
        raise table.error("the shape has a coordinate that is not a number", row)
    shape = shapely.force_2d(cell)
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    return None if shape.is_empty else shape
