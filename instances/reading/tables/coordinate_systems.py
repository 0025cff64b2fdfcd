"""Checking the coordinate system that a map names against its coordinates."""

import numpy as np

from regionopt.instances.reading.table import Table
from regionopt.support.arrays import Bools, Floats

# The largest absolute longitude and latitude, in degrees. Longitudes may also run from 0 to 360.
_MAX_DEGREES = (360, 90)
# How far, in degrees, a map may lie outside the part of the globe that its projection is meant for.
_MAX_DEGREES_OUTSIDE = 15
_FULL_CIRCLE = 360


def fit_on_globe(points: Floats) -> Bools:
    """Which rows can be a longitude and a latitude in degrees."""
    return np.asarray((np.abs(points) <= _MAX_DEGREES).all(axis=1))


def credible_crs(table: Table, crs: str | None, points: Floats) -> str | None:
    """The name of the coordinate system, or ``None`` with a warning if some ``points`` of the map contradict it."""
    if crs is None:
        return None
    import pyproj

    try:
        system = pyproj.CRS(crs)
        to_degrees = pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError:
        return crs
    in_degrees = bool(fit_on_globe(points).all())
    if system.is_geographic:
        fits = in_degrees
    else:
        degrees = np.column_stack(to_degrees.transform(*points.T))
        bounds = system.area_of_use.bounds if system.area_of_use else None
        fits = not in_degrees and _lie_within(degrees, bounds)
    if fits:
        return crs
    x, y = points[0]
    taken_for = "longitude and latitude" if in_degrees else "an unknown projection"
    table.warn(
        f"it names the coordinate system {system.name!r}, which coordinates such as {x:.8g}, {y:.8g} contradict; "
        f"they were taken for {taken_for}"
    )
    return None


def _lie_within(degrees: Floats, bounds: tuple[float, float, float, float] | None) -> bool:
    """Whether all points are on the globe, and any is in or near the bounds (west, south, east, north)."""
    if not np.isfinite(degrees).all():
        return False
    if bounds is None:
        return True
    west, south, east, north = bounds
    longitude, latitude = degrees.T
    width = east - west if east > west else east - west + _FULL_CIRCLE
    east_of_margin = (longitude - west + _MAX_DEGREES_OUTSIDE) % _FULL_CIRCLE
    near_in_longitude = east_of_margin <= width + 2 * _MAX_DEGREES_OUTSIDE
    near_in_latitude = (latitude >= south - _MAX_DEGREES_OUTSIDE) & (latitude <= north + _MAX_DEGREES_OUTSIDE)
    return bool((near_in_longitude & near_in_latitude).any())
