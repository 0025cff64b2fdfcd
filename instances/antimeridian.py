"""Shapes in degrees near ±180°: joined to measure and draw them, and cut to export them (RFC 7946, 3.1.9)."""

from typing import Any

import numpy as np
import shapely

from regionopt.support.arrays import Floats

# In degrees.
_FULL_TURN = 360
_HALF_TURN = 180
_QUARTER_TURN = 90
_MAX_LONGITUDE = 180
_MAX_LATITUDE = 90


def unwrapped(shapes: Any) -> Any:
    """The shapes on one side of the antimeridian, with longitudes that run on past ±180° where the country does."""
    if not _is_wider_than_a_hemisphere(shapely.total_bounds(shapes)):
        return shapes
    parts, owners = shapely.get_parts(shapes, return_index=True)
    filled = ~shapely.is_empty(parts)
    owners = owners[filled]
    parts = np.array([_continuous(part) for part in parts[filled]], dtype=object)
    turns = _turns_to_gather(_longitude_ranges(parts).mean(axis=1))
    parts = np.array([_shifted(part, turn) for part, turn in zip(parts, turns, strict=True)], dtype=object)
    beyond_antimeridian = (np.abs(_longitude_ranges(parts)) > _MAX_LONGITUDE).any(axis=1)
    joined = shapes.copy()
    for owner in np.unique(owners[(turns != 0) | beyond_antimeridian]):
        valid_parts = shapely.make_valid(parts[owners == owner], method="structure")
        joined[owner] = shapely.union_all(valid_parts)
    return joined


def cut(shape: Any) -> Any:
    """A polygon or several with longitudes from -180° to 180°, in two parts where it crosses the antimeridian."""
    west, _, east, _ = shape.bounds
    out_of_range = west < -_MAX_LONGITUDE or east > _MAX_LONGITUDE
    if not (out_of_range or _is_wider_than_a_hemisphere(shape.bounds)):
        return shape
    parts = shapely.make_valid([_continuous(part) for part in shapely.get_parts(shape)], method="structure")
    pieces = []
    for turn in (-1, 0, 1):
        meridian = _FULL_TURN * turn
        globe = shapely.box(meridian - _MAX_LONGITUDE, -_MAX_LATITUDE, meridian + _MAX_LONGITUDE, _MAX_LATITUDE)
        inside = shapely.get_parts(shapely.intersection(parts, globe))
        pieces += [_shifted(piece, -turn) for piece in inside if piece.area > 0]
    return shapely.union_all(pieces) if pieces else shape


def jumps(shape: Any) -> bool:
    """Whether a shape that fits on the globe has an edge from one side of the antimeridian to the other."""
    west, south, east, north = shape.bounds
    reaches_far_west = -_MAX_LONGITUDE <= west < -_QUARTER_TURN
    reaches_far_east = _QUARTER_TURN < east <= _MAX_LONGITUDE
    has_latitudes = -_MAX_LATITUDE <= south <= north <= _MAX_LATITUDE
    if not (reaches_far_west and reaches_far_east and has_latitudes and shape.area):
        return False
    return any(_continuous(part).bounds != part.bounds for part in shapely.get_parts(shape))


def _is_wider_than_a_hemisphere(bounds: Any) -> bool:
    west, _, east, _ = bounds
    return bool(east - west > _HALF_TURN)


def _longitude_ranges(shapes: Any) -> Floats:
    """A row (west, east) for each shape."""
    west, _, east, _ = shapely.bounds(shapes).T
    return np.column_stack([west, east])


def _turns_to_gather(longitudes: Floats) -> Floats:
    """The full turns to add to each longitude, so that the map's edge falls in the widest gap and most stay put."""
    on_circle = longitudes % _FULL_TURN
    ordered = np.sort(on_circle)
    gaps = np.diff(ordered, append=ordered[0] + _FULL_TURN)
    westernmost = ordered[(np.argmax(gaps) + 1) % len(ordered)]
    gathered = westernmost + (on_circle - westernmost) % _FULL_TURN
    turns = np.round((gathered - longitudes) / _FULL_TURN)
    return np.asarray(turns - np.round(np.median(turns)))


def _continuous(polygon: Any) -> Any:
    """The polygon with each edge the short way round, so from 179° to 181° for -179°. One around a pole is kept."""
    if not _is_wider_than_a_hemisphere(polygon.bounds) or polygon.geom_type != "Polygon":
        return polygon
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    shell, *holes = rings
    for ring in rings:
        longitudes = np.unwrap(ring[:, 0], period=_FULL_TURN)
        turns_from_shell = np.round((longitudes[0] - shell[0, 0]) / _FULL_TURN)
        ring[:, 0] = longitudes - _FULL_TURN * turns_from_shell
    if all(_closes(ring[:, 0]) for ring in rings):
        return shapely.Polygon(shell, holes)
    return polygon


def _closes(longitudes: Floats) -> bool:
    """Whether an unwrapped ring ends where it began, and has a width."""
    return bool(abs(longitudes[0] - longitudes[-1]) < _HALF_TURN and np.ptp(longitudes) > 0)


def _shifted(shape: Any, turns: float) -> Any:
    """The shape moved east by full turns."""
    if not turns:
        return shape
    offset = np.array([_FULL_TURN * turns, 0])
    return shapely.transform(shape, lambda points: points + offset)
