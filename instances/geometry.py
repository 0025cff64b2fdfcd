"""What follows from the areas' shapes: borders and centres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Bools, Floats, Ints

_EARTH_RADIUS_KM = 6371.0
# The distance within which two shapes touch, relative to the square root of the median area.
_TOUCH_TOLERANCE = 1e-4
# The widest gap along an edge between neighbours that were drawn separately, in the same unit.
_MAX_GAP = 1e-3
# A contact is an edge, and not a corner, if it is this many times as long as that gap,
_MIN_EDGE_IN_GAPS = 10
# or, for areas that are hardly larger than the gap, this share of the shorter perimeter.
_MIN_EDGE_SHARE = 1 / 8


def borders(shapes: Sequence[Any], shared_edge: bool = False) -> sparse.coo_array:
    """True for each pair of shapes that touch: at any point, or along a ``shared_edge``. ``None`` touches nothing."""
    import shapely

    geometries = np.array(shapes, dtype=object)
    typical_width = float(np.sqrt(np.nanmedian(shapely.area(geometries))))
    gap = _MAX_GAP * typical_width
    first, second = shapely.STRtree(geometries).query(geometries, "dwithin", distance=gap)
    ordered = first < second
    first = first[ordered]
    second = second[ordered]

    adjacent = np.zeros(len(first), dtype=bool)
    if not shared_edge:
        shapely.prepare(geometries)
        adjacent = shapely.dwithin(geometries[first], geometries[second], _TOUCH_TOLERANCE * typical_width)
        shapely.destroy_prepared(geometries)
    # A gap is bridged only along an edge: corners that merely come close do not touch.
    # Either outline may show the edge: only that of an enclave does, if the area around it has no hole.
    for one, other in ((first, second), (second, first)):
        undecided = ~adjacent
        adjacent[undecided] = _share_an_edge(geometries, one[undecided], other[undecided], gap)

    rows = np.concatenate([first[adjacent], second[adjacent]])
    columns = np.concatenate([second[adjacent], first[adjacent]])
    size = len(geometries)
    return sparse.coo_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=(size, size))


def _share_an_edge(shapes: Any, first: Ints, second: Ints, gap: float) -> Bools:
    """For each pair, whether the first's outline stays within the gap of the second for longer than at a corner."""
    import shapely

    distinct_seconds, inverse = np.unique(second, return_inverse=True)
    buffers = shapely.buffer(shapes[distinct_seconds], gap, quad_segs=2)
    contacts = shapely.intersection(shapely.boundary(shapes[first]), buffers[inverse])
    perimeters = shapely.length(shapes)
    shorter_perimeter = np.minimum(perimeters[first], perimeters[second])
    min_length = np.minimum(_MIN_EDGE_IN_GAPS * gap, _MIN_EDGE_SHARE * shorter_perimeter)
    return np.asarray(shapely.length(contacts) >= min_length)


def planar_shapes(boundaries: Boundaries) -> Any:
    """The shapes as an array in which neighbours on the globe are also neighbours in the plane."""
    from regionopt.instances.antimeridian import unwrapped

    shapes = np.array(boundaries.shapes, dtype=object)
    return unwrapped(shapes) if boundaries.in_degrees else shapes


def polygonal(shape: Any) -> Any:
    """A shape without the lines and points that a collection holds beside its polygons."""
    import shapely

    if shape is None or shape.geom_type != "GeometryCollection":
        return shape
    parts = [polygonal(part) for part in shape.geoms]
    polygons = [part for part in parts if part.geom_type.endswith("Polygon")]
    if not polygons:
        return shape
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def centres(boundaries: Boundaries) -> Floats:
    """Each shape's centroid as a row (x, y); NaN where there is no shape."""
    import shapely

    points = shapely.centroid(planar_shapes(boundaries))
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def on_sphere(degrees: Floats) -> Floats:
    """Rows (longitude, latitude) as Cartesian points in kilometres, between which distances are chords."""
    longitude, latitude = np.radians(degrees).T
    x = np.cos(latitude) * np.cos(longitude)
    y = np.cos(latitude) * np.sin(longitude)
    z = np.sin(latitude)
    unit_vectors: Floats = np.column_stack([x, y, z])
    return _EARTH_RADIUS_KM * unit_vectors
