"""A country's shapes made ready to draw: light, in one piece around the globe, and knowing their neighbours."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from matplotlib.path import Path
from scipy import sparse

from regionopt.instances.antimeridian import unwrapped
from regionopt.instances.geometry import borders, has_surfaces, polygonal
from regionopt.model import Country, Division
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import InputError

# Detail finer than this share of the map's longer side is dropped.
_DETAIL = 1 / 2500

_atlases: WeakKeyDictionary[Country, Atlas] = WeakKeyDictionary()


def why_no_map(country: Country) -> str | None:
    """The reason that a country cannot be drawn, or ``None`` if it can."""
    if country.boundaries is not None and has_surfaces(country.boundaries):
        return None
    return f"{country.name} has no boundaries; add boundaries.geojson, with a feature for each area, to its folder"


def polygons_of(country: Country) -> Any:
    """Each area's shape as valid polygons, empty where it has none."""
    if country.boundaries is None or why_no_map(country):
        raise InputError(f"cannot make a map: {why_no_map(country)}")
    shapes = valid(shapely.force_2d(np.array(list(map(polygonal, country.boundaries.shapes)), dtype=object)))
    shapes[~(shapely.area(shapes) > 0)] = shapely.Polygon()
    return shapes


def valid(shapes: Any) -> Any:
    """The shapes, with any that cross themselves mended."""
    mended, invalid = shapes.copy(), ~shapely.is_valid(shapes)
    mended[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return mended


def rings_of(shapes: Any) -> list[list[Floats]]:
    """The closed rings of each shape. Holes wind the other way round, so that they stay empty when filled."""
    polygons, owners = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, parents = shapely.get_rings(polygons, return_index=True)
    points, ends = shapely.get_coordinates(rings), np.cumsum(shapely.get_num_coordinates(rings))
    found: list[list[Floats]] = [[] for _ in shapes]
    for owner, ring in zip(owners[parents], np.split(points, ends)[:-1], strict=True):
        found[owner].append(ring)
    return found


def merged(shapes: Any, division: Division) -> Any:
    """The areas' ``shapes`` joined into one for each region."""
    return np.array([shapely.union_all(shapes[areas]) for areas in division.members], dtype=object)


@dataclass(frozen=True, eq=False)
class Atlas:
    """The shapes in their own coordinates, except that longitudes run on past ±180° where the country does.

    Attributes:
        shapes: simplified polygons for each area.
        stretch: how much longer a unit of y is than a unit of x.
        neighbours: the pairs of areas that touch on the map or are adjacent in the country's data, as two rows.
    """

    shapes: Any
    stretch: float
    neighbours: Ints

    @classmethod
    def of(cls, country: Country) -> Atlas:
        """The country's atlas, made once."""
        if country not in _atlases:
            shapes, stretch = polygons_of(country), 1.0
            if country.boundaries is not None and country.boundaries.in_degrees:
                shapes = unwrapped(shapes)
                latitude = np.nanmedian(shapely.bounds(shapes)[:, 1::2])
                stretch = 1 / max(math.cos(math.radians(latitude)), 0.1)
            shapes = _simplified(shapes)
            touching = borders([shape or None for shape in shapes]).tocsr()
            touching = touching if country.adjacency is None else touching + country.adjacency
            _atlases[country] = cls(shapes, stretch, np.array(sparse.triu(touching).nonzero(), dtype=np.int64))
        return _atlases[country]

    @cached_property
    def drawn(self) -> Bools:
        """Which areas have a shape."""
        return np.asarray(~shapely.is_empty(self.shapes))

    @cached_property
    def paths(self) -> list[Path]:
        """Each area's shape for matplotlib."""
        rings = ([Path(ring, closed=True) for ring in shape] for shape in rings_of(self.shapes))
        return [parts[0] if len(parts) == 1 else Path.make_compound_path(*parts) for parts in rings]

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
        """Each area's size, as a share of the square on the map's longer side."""
        return np.asarray(shapely.area(self.shapes) * self.stretch / self._longer_side**2)

    def outlines(self, division: Division) -> list[Floats]:
        """The rings around each region, without the slivers that lie between areas drawn separately."""
        reach = _DETAIL * self._longer_side
        grown = shapely.buffer(merged(self.shapes, division), reach, join_style="mitre")
        return [ring for rings in rings_of(shapely.buffer(grown, -reach, join_style="mitre")) for ring in rings]

    def on_paper(self, points: Floats) -> Floats:
        """Points as distances right and down from the top left corner, the map's longer side being 1."""
        (left, _), (_, top) = self.bounds
        return np.asarray((points - [left, top]) * [1, -self.stretch] / self._longer_side)

    @cached_property
    def _longer_side(self) -> float:
        return float((np.ptp(self.bounds, axis=0) * [1, self.stretch]).max())


def _simplified(shapes: Any) -> Any:
    """Simplify all shapes together, so that neighbours keep sharing their borders."""
    drawn = ~shapely.is_empty(shapes)
    side = np.ptp(np.reshape(shapely.total_bounds(shapes), (2, 2)), axis=0).max()
    light = shapes.copy()
    light[drawn] = shapely.coverage_simplify(shapes[drawn], _DETAIL * side)
    # Shapes that overlapped to begin with can come out crossed.
    return valid(light)
