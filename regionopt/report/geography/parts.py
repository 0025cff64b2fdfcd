"""The parts that a map tells apart: the open regions, and the zones of closed areas."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regionopt.model import Change, Division
from regionopt.results.groupings import region_names
from regionopt.support.arrays import Ints
from regionopt.support.errors import counted


@dataclass(frozen=True)
class Parts:
    """A division's open regions and then its zones, each in order of population.

    Attributes:
        members: each part's areas, the most populous first.
        of_area: each area's part.
    """

    division: Division
    members: tuple[Ints, ...]
    of_area: Ints

    @classmethod
    def of(cls, division: Division) -> Parts:
        """Closed areas that touch become one part."""
        open_regions = [areas for areas in division.members if len(areas) > 1]
        members = (*open_regions, *division.closed_zones)
        of_area = np.empty(len(division.country), dtype=np.int64)
        of_area[np.concatenate(members)] = np.repeat(np.arange(len(members)), [len(areas) for areas in members])
        return cls(division, members, of_area)

    @property
    def region_count(self) -> int:
        """How many of the parts are open regions."""
        return self.division.open_region_count

    @property
    def heads(self) -> Ints:
        """Each part's most populous area."""
        return np.array([areas[0] for areas in self.members])

    def names(self) -> list[str]:
        """A region has the name that the tables give it, and a zone that of its most populous area."""
        heads = self.heads
        towns = self.division.country.names
        zone_names = [towns[head] for head in heads[self.region_count :]]
        return [*region_names(self.division, heads[: self.region_count]), *zone_names]


def closed_legend(division: Division) -> str:
    """Such as "Closed: 54 areas in 12 zones"."""
    closed_count = int(division.is_closed.sum())
    zone_count = len(division.closed_zones)
    zones = f" in {counted(zone_count, 'zone')}" if zone_count < closed_count else ""
    return f"Closed: {counted(closed_count, 'area')}{zones}"


def change_legend(change: Change) -> str:
    """Such as "Changes region: 12 areas, 300,000 people"."""
    return f"Changes region: {counted(change.areas, 'area')}, {change.people:,.0f} people"
