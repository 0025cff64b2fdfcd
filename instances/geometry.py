"""What follows from the areas' shapes: borders and centres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.model.arrays import Floats
from regionopt.model.boundaries import Boundaries

_EARTH_RADIUS_KM = 6371.0
# Neighbours drawn separately leave slivers between them; this share of a typical area's width bridges those.
_SLIVER = 1e-3


def borders(shapes: Sequence[Any]) -> sparse.coo_array:
    """True for each pair of shapes that touch, if only at a point. A missing shape touches nothing."""
    import shapely

    shapes = np.array(shapes, dtype=object)  # type: ignore[assignment]
    width = float(np.sqrt(np.nanmedian(shapely.area(shapes))))
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", distance=_SLIVER * width)
    return sparse.coo_array((first != second, (first, second)), shape=(len(shapes), len(shapes)))


def centres(boundaries: Boundaries) -> Floats:
    """Each shape's centroid as a row (x, y); NaN where there is no shape."""
    import shapely

    points = shapely.centroid(np.array(boundaries.shapes, dtype=object))
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def on_sphere(degrees: Floats) -> Floats:
    """Rows (longitude, latitude) as points in space, in kilometres, so that straight lines measure distance."""
    longitude, latitude = np.radians(degrees).T
    ring = np.cos(latitude)
    return _EARTH_RADIUS_KM * np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
