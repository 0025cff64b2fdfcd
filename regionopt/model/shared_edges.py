"""Measuring the edges that the areas' shapes have in common."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Bools, Floats, Ints

_METRES_PER_KM = 1000.0
# Outlines that were simplified one by one may lie this far apart, as a share of the width of a median area.
_MAX_GAP = 0.01
# Two segments run alongside each other if their directions are opposite to within 30 degrees.
_MAX_COSINE = -np.cos(np.radians(30))
# No country spans so many kilometres, so coordinates of no known system that do are taken as metres.
_MIN_EXTENT_IN_METRES = 10_000


class SharedEdges(NamedTuple):
    """``km`` is symmetric, with the length of the edge between two areas. ``notes`` say what was assumed."""

    km: sparse.csr_array
    notes: tuple[str, ...]


class Segments(NamedTuple):
    """The straight pieces of all outlines, each with its area on the left. ``start`` and ``end`` have rows (x, y)."""

    area: Ints
    start: Floats
    end: Floats


class _SharedStretches(NamedTuple):
    """A ``share`` of the length of a ``segment`` runs along the area ``other``."""

    segment: Ints
    other: Ints
    share: Floats


def has_polygons(boundaries: Boundaries) -> bool:
    """Whether the shapes are polygons, and not merely points."""
    return any(shape is not None and shape.area > 0 for shape in boundaries.shapes)


def shared_edges(boundaries: Boundaries) -> SharedEdges:
    """The lengths on the ellipsoid, whatever the projection. Areas that meet at a corner share no length."""
    shapes = np.array(boundaries.shapes, dtype=object)
    segments = _segments(shapes)
    identical = _identical_stretches(segments)
    unmatched = np.setdiff1d(np.arange(len(segments.area)), identical.segment)
    alongside = _stretches_alongside(segments, unmatched, _max_gap(shapes))
    segment, other, share = (np.concatenate(parts) for parts in zip(identical, alongside, strict=True))
    lengths, notes = lengths_km(segments, boundaries)
    one_side = sparse.csr_array((share * lengths[segment], (segments.area[segment], other)), (len(shapes), len(shapes)))
    return SharedEdges(((one_side + one_side.T) / 2).tocsr(), notes)


def overlap(boundaries: Boundaries, first: Ints, second: Ints) -> Bools:
    """For each pair of areas, whether their shapes overlap by more than simplified outlines may."""
    import shapely

    shapes = np.array(boundaries.shapes, dtype=object)
    cores = shapely.buffer(shapes[first], -_max_gap(shapes))
    return np.asarray(shapely.dwithin(cores, shapes[second], 0.0))


def lie_apart(boundaries: Boundaries, first: Ints, second: Ints) -> Bools:
    """For each pair of areas, whether their shapes are further apart than simplified outlines may be."""
    import shapely

    shapes = np.array(boundaries.shapes, dtype=object)
    return np.asarray(~shapely.dwithin(shapes[first], shapes[second], _max_gap(shapes)))


def _max_gap(shapes: Any) -> float:
    """``_MAX_GAP`` in the unit of the coordinates."""
    import shapely

    areas = shapely.area(shapes)
    return _MAX_GAP * float(np.sqrt(np.median(areas[areas > 0])))


def _simple_parts(shapes: Any) -> tuple[Any, Ints]:
    """The single geometries in the shapes, and the area of each. A collection may hold multipolygons."""
    import shapely

    parts = shapes
    area_of_part = np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        area_of_part = area_of_part[whole]
    return parts, area_of_part


def _segments(shapes: Any) -> Segments:
    import shapely

    parts, area_of_part = _simple_parts(shapes)
    rings, part_of_ring = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_segment = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
    area = area_of_part[part_of_ring[ring[:-1]]]
    return Segments(area[is_segment], points[:-1][is_segment], points[1:][is_segment])


def _identical_stretches(segments: Segments) -> _SharedStretches:
    """Segments that two areas draw through the same two points, as all inland ones in a clean map."""
    start = _complex(segments.start)
    end = _complex(segments.end)
    points, numbers = np.unique(np.concatenate([start, end]), return_inverse=True)
    start_number, end_number = np.split(numbers, 2)
    forward = start_number * len(points) + end_number
    backward = end_number * len(points) + start_number
    _, one, twin = np.intersect1d(forward, backward, return_indices=True)
    between_areas = segments.area[one] != segments.area[twin]
    one = one[between_areas]
    return _SharedStretches(one, segments.area[twin[between_areas]], np.ones(len(one)))


def _stretches_alongside(segments: Segments, chosen: Ints, gap: float) -> _SharedStretches:
    """Among the ``chosen`` segments, the stretches that run within ``gap`` of another area's."""
    import shapely

    lines = shapely.linestrings(np.stack([segments.start[chosen], segments.end[chosen]], axis=1))
    one, other = chosen[shapely.STRtree(lines).query(lines, "dwithin", distance=gap)]
    facing = (segments.area[one] != segments.area[other]) & _are_opposite(segments, one, other)
    one = one[facing]
    other = other[facing]
    share = _covered_share(segments, one, other, gap)
    # On a jagged outline, several segments may cover one stretch.
    covered = np.bincount(one, share, len(segments.area))
    return _SharedStretches(one, segments.area[other], share / np.maximum(covered[one], 1.0))


def _are_opposite(segments: Segments, one: Ints, other: Ints) -> Bools:
    vectors = segments.end - segments.start
    directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray((directions[one] * directions[other]).sum(axis=1) < _MAX_COSINE)


def _covered_share(segments: Segments, one: Ints, other: Ints, gap: float) -> Floats:
    """The share of each segment in ``one`` that its opposite ``other`` runs along, at a distance of at most ``gap``."""
    origin = _complex(segments.start[one])
    vector = _complex(segments.end[one]) - origin
    # In this frame the segment runs from 0 to 1 along the real axis.
    near = (_complex(segments.end[other]) - origin) / vector
    far = (_complex(segments.start[other]) - origin) / vector
    max_offset = gap / np.abs(vector)
    slope = (far.imag - near.imag) / (far.real - near.real)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = near.real + (np.array([-max_offset, max_offset]) - near.imag) / slope
    begin = np.fmax(np.maximum(near.real, 0), crossings.min(axis=0))
    end = np.fmin(np.minimum(far.real, 1), crossings.max(axis=0))
    return np.asarray(np.maximum(end - begin, 0))


def _complex(points: Floats) -> NDArray[np.complex128]:
    return np.asarray(points[:, 0] + 1j * points[:, 1])


def lengths_km(segments: Segments, boundaries: Boundaries) -> tuple[Floats, tuple[str, ...]]:
    """Each segment's length, and a note if its unit had to be assumed."""
    degrees = _in_degrees(segments, boundaries)
    if degrees is not None:
        import pyproj

        metres = pyproj.Geod(ellps="WGS84").inv(*degrees.start.T, *degrees.end.T)[2]
        return metres / _METRES_PER_KM, ()
    planar = np.linalg.norm(segments.end - segments.start, axis=1)
    extent = np.ptp(segments.start, axis=0).max()
    in_metres = boundaries.in_metres or extent > _MIN_EXTENT_IN_METRES
    km = planar / _METRES_PER_KM if in_metres else planar
    if boundaries.in_metres:
        return km, ()
    unit = "metres" if in_metres else "kilometres"
    across = extent / _METRES_PER_KM if in_metres else extent
    note = (
        f"The boundaries are in no known coordinate system, so border lengths take them as {unit}: the country is then "
        f"{across:,.0f} km across. If that is wrong, name the system in the file, or give lengths in the adjacency."
    )
    return km, (note,)


def _in_degrees(segments: Segments, boundaries: Boundaries) -> Segments | None:
    """The segments in longitude and latitude, if the coordinate system is known and fits them."""
    if boundaries.in_degrees:
        return segments
    if boundaries.crs is None:
        return None
    import pyproj

    try:
        system = pyproj.CRS(boundaries.crs)
    except pyproj.exceptions.CRSError:
        return None
    if not system.is_projected or system.geodetic_crs is None:
        return None
    # Its own datum needs no shift of datum, which is slow to look up and changes no length.
    geographic = pyproj.crs.GeographicCRS(datum=system.geodetic_crs.datum)
    transform = pyproj.Transformer.from_crs(system, geographic, always_xy=True).transform
    start = np.column_stack(transform(*segments.start.T))
    end = np.column_stack(transform(*segments.end.T))
    return Segments(segments.area, start, end) if np.isfinite(start).all() else None
