"""A country's shapes prepared for drawing: simplified, unwrapped at the antimeridian, and with their adjacency."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from matplotlib.path import Path
from scipy import sparse

from regionopt.instances.antimeridian import unwrapped
from regionopt.instances.geometry import borders, polygonal
from regionopt.model import Country
from regionopt.model.shared_edges import has_polygons
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import InputError

# Detail finer than this share of the map's longer side is dropped.
_TOLERANCE = 1 / 2500
# Limits the aspect of a map near a pole.
_MIN_LATITUDE_COSINE = 0.1
# Along the map's longer side, in the raster that says which area lies at a point.
_RASTER_CELLS = 100
NO_AREA = -1

_atlases: WeakKeyDictionary[Country, Atlas] = WeakKeyDictionary()


def why_no_map(country: Country) -> str | None:
    """The reason that a country cannot be drawn, or ``None`` if it can."""
    if country.boundaries is not None and has_polygons(country.boundaries):
        return None
    return f"{country.name} has no boundaries; add boundaries.geojson, with a feature for each area, to its folder"


def polygons_of(country: Country) -> Any:
    """Each area's shape as valid polygons, empty where it has none."""
    if country.boundaries is None or why_no_map(country):
        raise InputError(f"cannot make a map: {why_no_map(country)}")
    polygons = np.array([polygonal(shape) for shape in country.boundaries.shapes], dtype=object)
    shapes = valid(shapely.force_2d(polygons))
    has_surface = shapely.area(shapes) > 0  # The area of a missing shape is NaN.
    shapes[~has_surface] = shapely.Polygon()
    return shapes


def valid(shapes: Any) -> Any:
    """The shapes, with any self-intersections repaired."""
    invalid = ~shapely.is_valid(shapes)
    repaired = shapes.copy()
    repaired[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return repaired


def rings_of(shapes: Any) -> list[list[Floats]]:
    """The closed rings of each shape. Holes wind the other way round, so that they stay empty when filled."""
    polygons, shape_of_polygon = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    ring_ends = np.cumsum(shapely.get_num_coordinates(rings))
    # Splitting at the last end leaves an empty remainder.
    *ring_vertices, _ = np.split(shapely.get_coordinates(rings), ring_ends)
    rings_by_shape: list[list[Floats]] = [[] for _ in shapes]
    for shape, vertices in zip(shape_of_polygon[polygon_of_ring], ring_vertices, strict=True):
        rings_by_shape[shape].append(vertices)
    return rings_by_shape


def merged(shapes: Any, groups: Sequence[Ints]) -> Any:
    """The areas' ``shapes`` joined into one for each group of areas."""
    return np.array([shapely.union_all(shapes[areas]) for areas in groups], dtype=object)


@dataclass(frozen=True, eq=False)
class Atlas:
    """The shapes in their own coordinates, except that longitudes run on past ±180° where the country does.

    Attributes:
        shapes: simplified polygons for each area.
        aspect: the length on paper of a unit of y, over that of a unit of x.
        neighbours: the pairs of areas that touch on the map or are adjacent in the country's data, as two rows.
    """

    shapes: Any
    aspect: float
    neighbours: Ints

    @classmethod
    def of(cls, country: Country) -> Atlas:
        """The country's atlas, made once."""
        if country not in _atlases:
            shapes = polygons_of(country)
            aspect = 1.0
            if country.boundaries is not None and country.boundaries.in_degrees:
                shapes = unwrapped(shapes)
                aspect = _equirectangular_aspect(shapes)
            shapes = _simplified(shapes)
            _atlases[country] = cls(shapes, aspect, _neighbours(country, shapes))
        return _atlases[country]

    @cached_property
    def drawn(self) -> Bools:
        """Which areas have a shape."""
        return np.asarray(~shapely.is_empty(self.shapes))

    @cached_property
    def paths(self) -> list[Path]:
        """Each area's shape for matplotlib."""
        paths = []
        for rings in rings_of(self.shapes):
            parts = [Path(ring, closed=True) for ring in rings]
            paths.append(parts[0] if len(parts) == 1 else Path.make_compound_path(*parts))
        return paths

    @cached_property
    def bounds(self) -> Floats:
        """The corners (left, bottom) and (right, top)."""
        return np.reshape(shapely.total_bounds(self.shapes), (2, 2))

    @cached_property
    def extent(self) -> Floats:
        """The map's width and height, the longer being 1."""
        return np.asarray(np.ptp(self.on_paper(self.bounds), axis=0))

    @cached_property
    def anchors(self) -> Floats:
        """A point inside each area; NaN where there is no shape."""
        points = np.full((len(self.shapes), 2), np.nan)
        points[self.drawn] = shapely.get_coordinates(shapely.point_on_surface(self.shapes[self.drawn]))
        return points

    @cached_property
    def surfaces(self) -> Floats:
        """Each area's surface, as a share of the square on the map's longer side."""
        return np.asarray(shapely.area(self.shapes) * self.aspect / self._longer_side**2)

    def outlines(self, groups: Sequence[Ints]) -> list[Floats]:
        """The rings around each group of areas, without the slivers that lie between areas drawn separately."""
        # A morphological closing: dilate, and then erode by the same distance.
        distance = _TOLERANCE * self._longer_side
        dilated = shapely.buffer(merged(self.shapes, groups), distance, join_style="mitre")
        closed = shapely.buffer(dilated, -distance, join_style="mitre")
        return [ring for rings in rings_of(closed) for ring in rings]

    def on_paper(self, points: Floats) -> Floats:
        """Points as distances right and down from the top left corner, the map's longer side being 1."""
        left, _, _, top = self.bounds.ravel()
        return np.asarray((points - [left, top]) * [1, -self.aspect] / self._longer_side)

    def areas_at(self, paper_points: Floats) -> Ints:
        """The area at each point on paper, to the resolution of a raster; ``NO_AREA`` at sea and beside the map."""
        cells = np.floor(_RASTER_CELLS * paper_points).astype(np.int64)
        # The raster has a border of empty cells.
        cells = np.clip(cells + 1, 0, _RASTER_CELLS + 1)
        return np.asarray(self._raster[cells[..., 0], cells[..., 1]])

    @cached_property
    def _raster(self) -> Ints:
        centres = (np.arange(_RASTER_CELLS) + 0.5) / _RASTER_CELLS
        x, y = np.meshgrid(centres, centres, indexing="ij")
        points = shapely.STRtree(shapely.points(x.ravel(), y.ravel()))
        areas, cells = points.query(shapely.transform(self.shapes, self.on_paper), "contains")
        raster = np.full(x.shape, NO_AREA)
        raster.flat[cells] = areas
        return np.pad(raster, 1, constant_values=NO_AREA)

    @cached_property
    def _longer_side(self) -> float:
        """In units of x."""
        width, height = np.ptp(self.bounds, axis=0)
        return float(max(width, height * self.aspect))


def _equirectangular_aspect(shapes: Any) -> float:
    """The length of a degree of latitude over that of a degree of longitude, at the shapes' median latitude."""
    _, south, _, north = shapely.bounds(shapes).T
    latitude = np.nanmedian([south, north])
    return 1 / max(math.cos(math.radians(latitude)), _MIN_LATITUDE_COSINE)


def _neighbours(country: Country, shapes: Any) -> Ints:
    adjacency = borders([None if shape.is_empty else shape for shape in shapes]).tocsr()
    if country.adjacency is not None:
        adjacency = adjacency + country.adjacency
    return np.array(sparse.triu(adjacency).nonzero(), dtype=np.int64)


def _simplified(shapes: Any) -> Any:
    """Simplify all shapes together, so that neighbours keep sharing their borders."""
    drawn = ~shapely.is_empty(shapes)
    left, bottom, right, top = shapely.total_bounds(shapes)
    longer_side = max(right - left, top - bottom)
    simplified = shapes.copy()
    simplified[drawn] = shapely.coverage_simplify(shapes[drawn], _TOLERANCE * longer_side)
    # Shapes that overlapped to begin with can come out self-intersecting.
    return valid(simplified)
