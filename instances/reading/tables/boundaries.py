"""Reading the areas' shapes."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from regionopt.instances.geometry import polygonal
from regionopt.instances.reading.formats.maps import IN_METRES
from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unmatched
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.coordinate_systems import credible_crs, fit_on_globe
from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Bools, Floats

# A closed ring is at least a triangle, with its first point repeated.
_MIN_RING_POINTS = 4
# The number of characters of an invalid shape that a message quotes.
_QUOTED_LENGTH = 60


class LazyBoundaries(Boundaries):
    """Boundaries whose features are checked, but become shapes only when a map or a border needs them."""

    features: list[list[Any]]

    def __init__(self, features: list[list[Any]], crs: str | None, in_metres: bool = False) -> None:
        object.__setattr__(self, "features", features)
        object.__setattr__(self, "crs", crs)
        object.__setattr__(self, "in_metres", in_metres)

    @property
    def has_shape(self) -> Bools:
        """Which areas have a feature."""
        return np.array([bool(own) for own in self.features])

    def only(self, kept: Bools) -> "LazyBoundaries":
        """The boundaries of some areas."""
        if kept.all():
            return self
        return LazyBoundaries([self.features[at] for at in np.flatnonzero(kept)], self.crs, self.in_metres)

    @cached_property
    def shapes(self) -> tuple[Any, ...]:
        """A valid shape for each area, or ``None`` if it has none."""
        return tuple(map(_union, self.features))

    @cached_property
    def in_degrees(self) -> bool:
        """As the coordinate system says; without a known one, whether the coordinates fit on the globe."""
        import shapely

        corners = shapely.total_bounds(self.shapes).reshape(2, 2)
        if self.in_metres or not fit_on_globe(corners).all():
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
    for column, dtype in enumerate(table.cells.dtypes):
        if str(dtype) == "geometry" or table.header[column].casefold() == "geometry":
            return column
    return None


def read_boundaries(table: Table, resolver: AreaResolver) -> LazyBoundaries:
    """The features of each area."""
    column = geometry_column(table)
    if column is None or not len(table):
        raise table.error("found no shapes; boundaries are GeoJSON, TopoJSON, a shapefile or a GeoDataFrame")
    key = area_column(table, resolver.matchers, taken=[column])
    resolved = resolver.resolve(table, table.text(key))
    targets = resolved.targets[0]
    if (targets < 0).all():
        raise table.error(f"no feature is an area of the country; they are called {resolved.examples()}")
    note_unmatched(table, targets == UNKNOWN, resolved)

    # A feature that a crosswalk splits goes to the area with the largest share.
    area_of_target = resolved.shares.argmax(axis=1)
    cells = table.cells.iloc[:, column]
    features = defaultdict(list)
    for target, (row, cell) in zip(targets, cells.items(), strict=True):
        if target < 0:
            continue
        feature = _validated(table, cell, row)
        if feature is not None:
            features[area_of_target[target]].append(feature)
    if not features:
        raise table.error("no feature of an area has a shape")
    crs = getattr(cells.array, "crs", None) or table.cells.attrs.get("crs")
    by_area = [features[area] for area in range(len(resolver))]
    points = np.array([_first_point(own[0]) for own in by_area if own])
    credible = credible_crs(table, str(crs) if crs else None, points)
    return LazyBoundaries(by_area, credible, in_metres=bool(table.cells.attrs.get(IN_METRES)))


def _first_point(feature: Any) -> list[float]:
    """One point (x, y) of a validated feature."""
    if not isinstance(feature, Mapping):
        import shapely

        return list(shapely.get_coordinates(feature)[0])
    polygon = feature["coordinates"] if feature["type"] == "Polygon" else feature["coordinates"][0]
    return [float(coordinate) for coordinate in polygon[0][0]]


def _without_heights(geometry: Any) -> Any:
    """GeoJSON with two coordinates in each position. Any one position may have a third."""
    if isinstance(geometry, Mapping):
        return {key: _without_heights(member) for key, member in geometry.items() if key != "bbox"}
    if not isinstance(geometry, list | tuple):
        return geometry
    if geometry and isinstance(geometry[0], int | float):
        return geometry[:2]
    return [_without_heights(part) for part in geometry]


def _validated(table: Table, cell: object, row: int) -> Any:
    """GeoJSON or a shapely geometry that is sure to give a shape, or ``None`` if the cell is empty."""
    if isinstance(cell, Mapping) and _is_plain_polygon(cell):
        return cell
    import shapely

    try:
        shape = _parsed(cell)
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise table.error(f"{str(cell)[:_QUOTED_LENGTH]!r} is not a shape ({error})", row) from None
    if not shapely.is_geometry(shape) or shapely.is_empty(shape):
        return None
    if not np.isfinite(shapely.get_coordinates(shape)).all():
        raise table.error("the shape has a coordinate that is not a number", row)
    return shape


def _parsed(cell: object) -> Any:
    """The shapely geometry for GeoJSON, WKT or WKB. Anything else is returned as it is."""
    import shapely

    if isinstance(cell, Mapping):
        try:
            return shapely.geometry.shape(cell)
        except ValueError:
            return shapely.geometry.shape(_without_heights(cell))
    if isinstance(cell, str) and cell:
        return shapely.from_wkt(cell)
    if isinstance(cell, bytes) and cell:
        return shapely.from_wkb(cell)
    return cell


def _is_plain_polygon(geometry: Mapping[str, Any]) -> bool:
    """Whether GeoJSON is polygons with rings of finite points, which can be checked without loading shapely."""
    if geometry.get("type") not in ("Polygon", "MultiPolygon"):
        return False
    try:
        coordinates = geometry["coordinates"]
        polygons = [coordinates] if geometry["type"] == "Polygon" else coordinates
        rings = [np.array(ring, dtype=np.float64) for polygon in polygons for ring in polygon]
        return all(map(_is_plain_ring, rings)) and bool(polygons) and all(polygons)
    except (LookupError, TypeError, ValueError):
        return False


def _is_plain_ring(points: Floats) -> bool:
    is_planar = points.shape[1:] == (2,)
    return is_planar and len(points) >= _MIN_RING_POINTS and bool(np.isfinite(points).all())


def _union(features: list[Any]) -> Any:
    """One valid shape for an area's features, or ``None`` if they are all empty."""
    import shapely

    shapes = [shape for shape in map(_repaired, features) if not shape.is_empty]
    if not shapes:
        return None
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)


def _repaired(feature: Any) -> Any:
    """A feature as a valid two-dimensional shape, cut at the antimeridian if it crosses that."""
    import shapely

    from regionopt.instances.antimeridian import cut, jumps

    shape = polygonal(shapely.force_2d(_parsed(feature)))
    if jumps(shape):
        shape = cut(shape)
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)
