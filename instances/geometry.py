"""What follows from the areas' shapes: borders and centres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Bools, Floats, Ints

# Gap between separately drawn neighbours, relative to the median area's width.
_MAX_GAP = 0.001
# Distance within which shapes touch, relative to the median area's width.
_TOUCH_TOLERANCE = 0.0001
# A shorter contact, in multiples of the gap, is a corner.
_MIN_EDGE_IN_GAPS = 10

_EARTH_RADIUS_KM = 6371.0


def borders(shapes: Sequence[Any], shared_edge: bool = False) -> sparse.coo_array:
    """True for each pair of shapes that touch: at any point, or along a ``shared_edge``. ``None`` touches nothing."""
    import shapely

    drawn = np.array(shapes, dtype=object)
    width = float(np.sqrt(np.nanmedian(shapely.area(drawn))))
    gap, tree = _MAX_GAP * width, shapely.STRtree(drawn)
    pairs = tree.query(drawn, "dwithin", distance=gap)
    pairs = pairs[:, pairs[0] < pairs[1]]
    shapely.prepare(drawn)
    # A gap is bridged only along an edge: corners that merely come close do not touch.
    kept = shapely.dwithin(*drawn[pairs], _TOUCH_TOLERANCE * width) & (not shared_edge)
    shapely.destroy_prepared(drawn)
    kept[~kept] = _run_alongside(drawn, pairs[:, ~kept], gap)
    pairs = np.hstack([pairs[:, kept], pairs[::-1, kept]])
    return sparse.coo_array((np.ones(pairs.shape[1], dtype=bool), tuple(pairs)), shape=(len(drawn), len(drawn)))


def _run_alongside(shapes: Any, pairs: Ints, gap: float) -> Bools:
    """Whether the one's outline stays within the gap of the other for longer than it would at a corner."""
    import shapely

    others, place = np.unique(pairs[1], return_inverse=True)
    margins = shapely.buffer(shapes[others], gap, quad_segs=2)
    contact = shapely.length(shapely.intersection(shapely.boundary(shapes[pairs[0]]), margins[place]))
    # An area that is hardly larger than the gap has no long edge at all.
    return np.asarray(contact >= np.minimum(_MIN_EDGE_IN_GAPS * gap, shapely.length(shapes)[pairs].min(axis=0) / 8))


def planar_shapes(boundaries: Boundaries) -> Any:
    """The shapes as an array in which neighbours on the globe lie side by side."""
    from regionopt.instances.antimeridian import unwrapped

    shapes = np.array(boundaries.shapes, dtype=object)
    return unwrapped(shapes) if boundaries.in_degrees else shapes


def polygonal(shape: Any) -> Any:
    """A shape without the lines and points that a collection holds beside its polygons."""
    import shapely

    if shape is None or shape.geom_type != "GeometryCollection":
        return shape
    parts = [polygonal(part) for part in shape.geoms]
    surfaces = [part for part in parts if part.geom_type.endswith("Polygon")]
    return (
        shapely.union_all(shapely.make_valid(surfaces, method="structure", keep_collapsed=False)) if surfaces else shape
    )


def has_surfaces(boundaries: Boundaries) -> bool:
    """Whether the shapes are polygons, and not merely points."""
    return any(shape is not None and shape.area > 0 for shape in boundaries.shapes)


def centres(boundaries: Boundaries) -> Floats:
    """Each shape's centroid as a row (x, y); NaN where there is no shape."""
    import shapely

    points = shapely.centroid(planar_shapes(boundaries))
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def on_sphere(degrees: Floats) -> Floats:
    """Rows (longitude, latitude) as points in space, in kilometres, so that straight lines measure distance."""
    longitude, latitude = np.radians(degrees).T
    ring = np.cos(latitude)
    unit: Floats = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    return _EARTH_RADIUS_KM * unit
