"""Estimating flows for a table of areas that comes without any."""

import numpy as np
from scipy import sparse

from regionopt.instances import flow_models, geometry
from regionopt.instances.reading.options import column_option, option
from regionopt.instances.reading.parsing.columns import find_column
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.area_rows import Areas
from regionopt.instances.reading.tables.coordinate_systems import fit_on_globe
from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

MODELS = {"gravity": flow_models.gravity, "radiation": flow_models.radiation}

# The number of flows at which the destinations of each area are cut off. This is every pair up to about 1,400 areas.
_MAX_FLOWS = 2_000_000
# The number of destinations that an area gets in a country of any size.
_MIN_DESTINATIONS = 20


def estimate_flows(model: str, areas: Areas, boundaries: Boundaries | None) -> sparse.coo_array:
    """Flows from the areas' coordinates or, where the table has none, from the centres of their shapes."""
    if model not in MODELS:
        raise InputError(f"flow_model must be {' or '.join(map(repr, MODELS))}, got {model!r}")
    table = areas.table
    points = _points(areas, boundaries)
    if not np.ptp(points, axis=0).any():
        raise table.error("all areas lie at one point, so there are no distances to estimate flows from")
    scale = table.options.flow_scale
    table.context.use("flow_scale")
    table.context.notes.append(
        f"the flows are estimates from a {model} model, not measurements; they assume that "
        f"{flow_models.TRAVELLING_SHARE * scale:.0%} of people travel to another area each day"
    )
    destinations = max(_MAX_FLOWS // len(points), _MIN_DESTINATIONS)
    return MODELS[model](areas.population, points, destinations) * scale


def _points(areas: Areas, boundaries: Boundaries | None) -> Floats:
    """Each area's position in Cartesian coordinates."""
    table = areas.table
    degrees = _coordinates(table, "longitude", "latitude")
    if degrees is not None:
        _require_degrees(table, degrees)
        return geometry.on_sphere(degrees)
    projected = _coordinates(table, "x", "y")
    if projected is not None:
        return projected
    if boundaries is None:
        raise table.error(
            f"a flow model needs the columns longitude and latitude, or x and y, or {option('boundaries')}"
        )
    return _centres(areas, boundaries)


def _coordinates(table: Table, east_role: str, north_role: str) -> Floats | None:
    """The numbers in the columns of two roles, if the table has both."""
    east = find_column(table, east_role)
    north = find_column(table, north_role)
    if east is None or north is None:
        return None
    return read_numbers(table, [east, north], signed=True, integers=False)


def _require_degrees(table: Table, points: Floats) -> None:
    valid = fit_on_globe(points)
    if not valid.all():
        position = valid.argmin()
        longitude, latitude = points[position]
        problem = f"{longitude:g}, {latitude:g} is no longitude and latitude"
        advice = f"for projected coordinates give {column_option('x')}"
        raise table.error(f"{problem}; {advice}", table.cells.index[position])


def _centres(areas: Areas, boundaries: Boundaries) -> Floats:
    centres = geometry.centres(boundaries)
    missing = np.flatnonzero(np.isnan(centres[:, 0]))
    if len(missing):
        raise InputError(f"a flow model needs every area's position, but {areas.keys().describe(missing)} has no shape")
    return geometry.on_sphere(centres) if boundaries.in_degrees else centres
