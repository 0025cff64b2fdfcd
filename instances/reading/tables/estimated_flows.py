"""Estimating flows for a table of areas that comes without any."""

import numpy as np
from scipy import sparse

from regionopt.instances import flow_models, geometry
from regionopt.instances.params import SHAPES
from regionopt.instances.reading.options import column_option, option
from regionopt.instances.reading.parsing.columns import find_column
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.tables.areas import Areas
from regionopt.model.boundaries import Boundaries
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

MODELS = {"gravity": flow_models.gravity, "radiation": flow_models.radiation}


def estimate_flows(model: str, areas: Areas, boundaries: Boundaries | None) -> sparse.coo_array:
    """Flows from the areas' coordinates or, where the table has none, from the centres of their shapes."""
    if model not in MODELS:
        raise InputError(f"flow_model must be {' or '.join(map(repr, MODELS))}, got {model!r}")
    points = _points(areas, boundaries)
    if not np.ptp(points, axis=0).any():
        raise areas.table.error("all areas lie at one point, so there are no distances to estimate flows from")
    scale = areas.table.options.flow_scale
    areas.table.context.use("flow_scale")
    areas.table.context.notes.append(
        f"the flows are estimates from a {model} model, not measurements; they assume that "
        f"{flow_models.TRAVELLING_SHARE * scale:.0%} of people travel to another area each day"
    )
    destinations = max(SHAPES.estimated_flows // len(points), SHAPES.fewest_destinations)
    return MODELS[model](areas.population, points, destinations) * scale


def _points(areas: Areas, boundaries: Boundaries | None) -> Floats:
    table = areas.table
    for roles in (["longitude", "latitude"], ["x", "y"]):
        columns = [column for role in roles if (column := find_column(table, role)) is not None]
        if len(columns) == 2:
            points = read_numbers(table, columns, signed=True, whole=False)
            if roles[0] == "x":
                return points
            for row in np.flatnonzero((np.abs(points) > (360, 90)).any(axis=1))[:1]:
                problem = f"{points[row, 0]:g}, {points[row, 1]:g} is no longitude and latitude"
                raise table.error(
                    f"{problem}; for projected coordinates give {column_option('x')}", table.cells.index[row]
                )
            return geometry.on_sphere(points)
    if boundaries is None:
        raise table.error(
            f"a flow model needs the columns longitude and latitude, or x and y, or {option('boundaries')}"
        )
    points = geometry.centres(boundaries)
    if len(lost := np.flatnonzero(np.isnan(points[:, 0]))):
        raise InputError(f"a flow model needs every area's position, but {areas.keys().describe(lost)} has no shape")
    return geometry.on_sphere(points) if boundaries.in_degrees else points
