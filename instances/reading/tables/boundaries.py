"""Reading the areas' shapes."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from regionopt.instances.geometry import polygonal
from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unmatched
from regionopt.instances.reading.table import Table
from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Bools


class LazyBoundaries(Boundaries):
    """Boundaries whose features are checked, but become shapes only when a map or a border needs them."""

    features: list[list[Any]]

    def __init__(self, features: list[list[Any]], crs: str | None) -> None:
        object.__setattr__(self, "features", features)
        object.__setattr__(self, "crs", crs)

    @property
    def drawn(self) -> Bools:
        """Which areas have a feature."""
        return np.array([bool(own) for own in self.features])

    def only(self, kept: Bools) -> "LazyBoundaries":
        """Those of some areas."""
        return self if kept.all() else LazyBoundaries([self.features[at] for at in np.flatnonzero(kept)], self.crs)

    @cached_property
    def shapes(self) -> tuple[Any, ...]:
        """A valid shape for each area, in which its features are joined."""
        import shapely

        parts = ([shape for shape in map(_mended, own) if not shape.is_empty] for own in self.features)
        return tuple(None if not own else own[0] if len(own) == 1 else shapely.union_all(own) for own in parts)

    @cached_property
    def in_degrees(self) -> bool:
        """As the coordinate system says; without a known one, whether the coordinates fit on the globe."""
        import shapely

        west, south, east, north = np.abs(shapely.total_bounds(self.shapes))
        if not (max(west, east) <= 360 and max(south, north) <= 90):
            return False
        if self.crs is None:
            return True
        import pyproj

        try:
            return bool(pyproj.CRS(self.crs).is_geographic)
        except pyproj.exceptions.CRSError:
            return True


def geometry_column(table: Table) -> int | None:
    """The column of shapes, if the table has one."""
    kinds = [str(kind) for kind in table.cells.dtypes]
    found = (at for at in table.columns if kinds[at] == "geometry" or table.header[at].casefold() == "geometry")
    return next(found, None)


def read_boundaries(table: Table, resolver: AreaResolver) -> LazyBoundaries:
    """The features of each area."""
    column = geometry_column(table)
    if column is None or not len(table):
        raise table.error("found no shapes; boundaries are GeoJSON, TopoJSON, a shapefile or a GeoDataFrame")
    resolved = resolver.resolve(table, table.text(area_column(table, resolver.matchers, taken=[column])))
    targets = resolved.targets[0]
    if (targets < 0).all():
        raise table.error(f"no feature is an area of the country; they are called {resolved.examples()}")
    note_unmatched(table, targets == UNKNOWN, resolved)
    owners = resolved.shares.argmax(axis=1)
    features = defaultdict(list)
    for target, (row, cell) in zip(targets, table.cells.iloc[:, column].items(), strict=True):
        if target >= 0 and (feature := _checked(table, cell, row)) is not None:
            features[owners[target]].append(feature)
    if not features:
        raise table.error("no feature of an area has a shape")
    crs = getattr(table.cells.iloc[:, column].array, "crs", None) or table.cells.attrs.get("crs")
    return LazyBoundaries([features[area] for area in range(len(resolver))], str(crs) if crs else None)


def _checked(table: Table, cell: object, row: int) -> Any:
    """A cell that is sure to give a shape, or ``None`` if it is empty."""
    if isinstance(cell, Mapping) and _is_plain_polygon(cell):
        return cell
    import shapely

    try:
        if isinstance(cell, Mapping):
            cell = shapely.geometry.shape(cell)
        elif isinstance(cell, str | bytes) and cell:
            cell = shapely.from_wkt(cell) if isinstance(cell, str) else shapely.from_wkb(cell)
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise table.error(f"{str(cell)[:60]!r} is not a shape ({error})", row) from None
    if not shapely.is_geometry(cell) or shapely.is_empty(cell):
        return None
    if not np.isfinite(shapely.get_coordinates(cell)).all():
        raise table.error("the shape has a coordinate that is not a number", row)
    return cell


def _is_plain_polygon(geometry: Mapping[str, Any]) -> bool:
    """Whether GeoJSON is polygons with rings of finite points, which can be told without loading shapely."""
    try:
        polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[geometry["type"]]
        rings = [np.array(ring, dtype=np.float64) for polygon in polygons for ring in polygon]
        plain = all(ring.shape[1:] == (2,) and len(ring) > 3 and np.isfinite(ring).all() for ring in rings)
        return plain and bool(polygons) and all(polygons)
    except (LookupError, TypeError, ValueError):
        return False


def _mended(feature: Any) -> Any:
    import shapely

    from regionopt.instances.antimeridian import cut, jumps

    shape = polygonal(shapely.force_2d(shapely.geometry.shape(feature) if isinstance(feature, Mapping) else feature))
    if jumps(shape):
        shape = cut(shape)
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)
