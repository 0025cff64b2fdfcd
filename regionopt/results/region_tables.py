"""A division as tables of text: its open regions, and its closed areas by zone."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from regionopt.model import Country, Division
from regionopt.results.groupings import grouping_column
from regionopt.support.arrays import Ints
from regionopt.support.errors import listing

_ROWS_SHOWN = 10
_REGION_TOWNS_SHOWN = 3
_ZONE_TOWNS_SHOWN = 5


def region_tables(division: Division) -> dict[str, pd.DataFrame]:
    """By title, those of the two tables that have rows. Regions have the numbers of ``division.to_series()``."""
    country = division.country
    regions = {number: areas for number, areas in enumerate(division.members, 1) if len(areas) > 1}
    zones = dict(enumerate(division.closed_zones, 1))
    tables = {}
    if regions:
        rows = [
            {"region": name, **_size_cells(country, areas), "largest towns": _largest_towns(country, areas)}
            for name, areas in _first_rows(country, regions).items()
        ]
        tables["Regions"] = pd.DataFrame(rows)
        if column := grouping_column(division):
            group_of = {str(number): country.groups[column][areas[0]] for number, areas in regions.items()}
            tables["Regions"].insert(1, "name", [group_of.get(row["region"], "") for row in rows])
    if zones:
        rows = [
            {"zone": name, **_size_cells(country, areas), "closed": listing(_names(country, areas), _ZONE_TOWNS_SHOWN)}
            for name, areas in _first_rows(country, zones).items()
        ]
        tables["Closed areas"] = pd.DataFrame(rows)
    return tables


def _first_rows(country: Country, numbered: Mapping[int, Ints]) -> dict[str, Ints]:
    """The first sets of areas by their numbers, and all others as one if there are several."""
    sets = list(numbered.items())
    shown = len(sets) if len(sets) <= _ROWS_SHOWN + 1 else _ROWS_SHOWN
    rows = {str(number): areas for number, areas in sets[:shown]}
    if further := [areas for _, areas in sets[shown:]]:
        merged = np.concatenate(further)
        rows[f"{len(further):,} more"] = merged[np.argsort(-country.population[merged], kind="stable")]
    return rows


def _size_cells(country: Country, areas: Ints) -> dict[str, str]:
    return {"areas": f"{len(areas):,}", "people": f"{country.population[areas].sum():,.0f}"}


def _largest_towns(country: Country, areas: Ints) -> str:
    return ", ".join(_names(country, areas[:_REGION_TOWNS_SHOWN]))


def _names(country: Country, areas: Ints) -> Sequence[str]:
    return [country.names[area] for area in areas]
