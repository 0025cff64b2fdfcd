"""Shapes in degrees near ±180°: joined to measure and draw them, and cut to export them (RFC 7946, 3.1.9)."""

from typing import Any

import numpy as np
import shapely

from regionopt.support.arrays import Floats


def unwrapped(shapes: Any) -> Any:
    """The shapes on one side of the antimeridian, with longitudes that run on past ±180° where the country does."""
    west, _, east, _ = shapely.total_bounds(shapes)
    if not east - west > 180:
        return shapes
    parts, owners = shapely.get_parts(shapes, return_index=True)
    parts, owners = parts[~shapely.is_empty(parts)], owners[~shapely.is_empty(parts)]
    parts = np.array([_continuous(part) for part in parts], dtype=object)
    middles = shapely.bounds(parts)[:, ::2].mean(axis=1)
    # The map is opened where the parts leave the widest gap.
    around = np.sort(middles % 360)
    start = around[(np.argmax(np.diff(around, append=around[0] + 360)) + 1) % len(around)]
    turns = np.round((start + (middles % 360 - start) % 360 - middles) / 360)
    turns -= np.round(np.median(turns))
    parts = np.array([_turned(part, turn) for part, turn in zip(parts, turns, strict=True)], dtype=object)
    joined = shapes.copy()
    for owner in np.unique(owners[(turns != 0) | (np.abs(shapely.bounds(parts)[:, ::2]) > 180).any(axis=1)]):
        joined[owner] = shapely.union_all(shapely.make_valid(parts[owners == owner], method="structure"))
    return joined


def cut(shape: Any) -> Any:
    """A polygon or several with longitudes from -180° to 180°, in two parts where it crosses the antimeridian."""
    west, _, east, _ = shape.bounds
    if not (east - west > 180 or west < -180 or east > 180):
        return shape
    parts = shapely.make_valid([_continuous(part) for part in shapely.get_parts(shape)], method="structure")
    pieces = [
        _turned(piece, -turn)
        for turn in (-1, 0, 1)
        for piece in shapely.get_parts(
            shapely.intersection(parts, shapely.box(360 * turn - 180, -90, 360 * turn + 180, 90))
        )
        if piece.area > 0
    ]
    return shapely.union_all(pieces) if pieces else shape


def jumps(shape: Any) -> bool:
    """Whether a shape that fits on the globe has an edge from one side of the antimeridian to the other."""
    west, south, east, north = shape.bounds
    if not (-180 <= west < -90 and 90 < east <= 180 and -90 <= south <= north <= 90 and shape.area):
        return False
    return any(_continuous(part).bounds != part.bounds for part in shapely.get_parts(shape))


def _continuous(polygon: Any) -> Any:
    """An edge from 179° to -179° goes the short way. A ring that would not close so, around a pole, is left."""
    west, _, east, _ = polygon.bounds
    if not east - west > 180 or polygon.geom_type != "Polygon":
        return polygon
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    for ring in rings:
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        ring[:, 0] -= 360 * np.round((ring[0, 0] - rings[0][0, 0]) / 360)
    closed = all(abs(ring[0, 0] - ring[-1, 0]) < 180 and np.ptp(ring[:, 0]) > 0 for ring in rings)
    return shapely.Polygon(rings[0], rings[1:]) if closed else polygon


def _turned(shape: Any, turns: float) -> Any:
    def moved(points: Floats) -> Floats:
        return np.asarray(points + np.array([360 * turns, 0]))

    return shapely.transform(shape, moved) if turns else shape
