"""The areas' shapes on the map."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False, repr=False)
class Boundaries:
    """A shapely geometry for each area, in the country's order; ``None`` where an area has none.

    ``in_degrees`` tells longitude and latitude from projected coordinates, and ``crs`` is the name of
    the coordinate system, if the source gave one. ``in_metres`` marks a plane that lies nowhere on the globe.
    """

    shapes: tuple[Any, ...]
    in_degrees: bool
    crs: str | None = None
    in_metres: bool = False
