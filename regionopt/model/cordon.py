"""A cordon around an area."""

from typing import Any

import numpy as np

from regionopt.model.boundaries import Boundaries
from regionopt.model.country import Country, require_country
from regionopt.model.division import Division
from regionopt.model.shared_edges import Segments, lengths_km
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, require_number

# A shape that spans more degrees of longitude was cut in two at the antimeridian.
_MAX_DEGREES_WIDE = 180
_FULL_CIRCLE = 360  # degrees


def cordon(country: Country, area: object, radius_km: float, *, notes: list[str] | None = None) -> Division:
    """Two regions: the areas whose centroids lie within a radius of an area's centroid, and the rest.

    Distances are measured on the ellipsoid, whatever the projection of the boundaries.

    Args:
        country: a country with boundaries, which may be points.
        area: the id or name of the area in the middle.
        radius_km: the radius, in km.
        notes: a list to which any assumption is added.
    """
    require_country("cordon", country)
    radius = require_number("a cordon's radius in km", radius_km)
    middle = country.areas.position(area)
    if country.boundaries is None:
        raise InputError("a cordon needs to know where the areas lie: give boundaries")
    centres = np.array([_centre(shape, country.boundaries) for shape in country.boundaries.shapes])
    is_located = np.isfinite(centres).all(axis=1)
    if not is_located[middle]:
        raise InputError(f"a cordon around {country.names[middle]} needs its shape, which the boundaries lack")

    located = np.flatnonzero(is_located)
    spokes = Segments(located, centres[located], np.tile(centres[middle], (len(located), 1)))
    distances, assumed = lengths_km(spokes, country.boundaries)
    inside = np.zeros(len(country), dtype=bool)
    inside[located] = distances <= radius
    if not is_located.all():
        assumed += (f"The cordon leaves out {country.areas.describe(np.flatnonzero(~is_located))}, with no shape.",)
    if notes is not None:
        notes += assumed
    return Division(country, inside)


def _centre(shape: Any, boundaries: Boundaries) -> Floats:
    """The centroid's coordinates, or NaN without a shape."""
    import shapely

    if shape is None or shape.is_empty:
        return np.full(2, np.nan)
    west, _, east, _ = shape.bounds
    if boundaries.in_degrees and east - west > _MAX_DEGREES_WIDE:
        shape = shapely.transform(shape, lambda points: np.column_stack([points[:, 0] % _FULL_CIRCLE, points[:, 1]]))
    return np.array([shape.centroid.x, shape.centroid.y])
