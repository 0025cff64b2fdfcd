"""What follows from the areas' shapes: borders and centres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Floats

_EARTH_RADIUS_KM = 6371.0
# Neighbours drawn separately leave slivers between them; this share of a typical area's width bridges those.
_SLIVER = 1e-4


def borders(shapes: Sequence[Any]) -> sparse.coo_array:
    """True for each pair of shapes that touch, if only at a point. A missing shape touches nothing."""
    import shapely

    drawn = np.array(shapes, dtype=object)
    width = float(np.sqrt(np.nanmedian(shapely.area(drawn))))
    pairs = shapely.STRtree(drawn).query(drawn, "dwithin", distance=_SLIVER * width)
    first, second = pairs[:, pairs[0] != pairs[1]]
    return sparse.coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(len(drawn), len(drawn)))


def has_surfaces(boundaries: Boundaries) -> bool:
    """Whether the shapes are polygons, and not merely points."""
    return any(shape is not None and shape.area > 0 for shape in boundaries.shapes)


def centres(boundaries: Boundaries) -> Floats:
    """Each shape's centroid as a row (x, y); NaN where there is no shape."""
    import shapely

    points = shapely.centroid(np.array(boundaries.shapes, dtype=object))
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def on_sphere(degrees: Floats) -> Floats:
    """Rows (longitude, latitude) as points in space, in kilometres, so that straight lines measure distance."""
    longitude, latitude = np.radians(degrees).T
    ring = np.cos(latitude)
    unit: Floats = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    return _EARTH_RADIUS_KM * unit
