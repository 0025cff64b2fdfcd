"""Grouping columns in answers: which one stands for the provinces, and the names that regions get."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from regionopt.model import Country, Division

_PROVINCE_COLUMNS = ("province", "state")
_TYPICAL_PROVINCE_COUNT = 12
# In place of the name of a closed area's region.
_CLOSED = "closed"


def province_column(country: Country) -> str | None:
    """The grouping that a government would close first: provinces or states, or else the nearest to a dozen groups."""
    group_counts = {column: Division.by_column(country, column).region_count for column in country.groups}

    def rank(column: str) -> tuple[bool, float]:
        log_ratio = math.log(group_counts[column] / _TYPICAL_PROVINCE_COUNT)
        return column.lower() not in _PROVINCE_COLUMNS, abs(log_ratio)

    candidates = [column for column, count in group_counts.items() if 1 < count < len(country)]
    return min(candidates, key=rank, default=None)


def grouping_column(division: Division) -> str | None:
    """The grouping column whose groups are the regions, if there is one."""
    country = division.country
    for column, groups in country.groups.items():
        if (
            len(set(groups)) == division.region_count
            and all(groups)
            and Division.by_column(country, column) == division
        ):
            return column
    return None


def column_noun(column: str) -> str:
    """What sentences call one group of a grouping column."""
    return column.replace("_", " ")


def region_names(division: Division, heads: Iterable[int]) -> list[str]:
    """Names for regions, given as the positions of their most populous areas.

    A region has that area's name, or its group's name if the division is a grouping column.
    """
    column = grouping_column(division)
    names = division.country.groups[column] if column else division.country.names
    return [names[head] for head in heads]


def region_label(division: Division, region: int) -> str:
    """Such as "region 2 (Eindhoven)", for a region that is counted from 0."""
    (name,) = region_names(division, [division.members[region][0]])
    return f"region {region + 1} ({name})"


def region_of(division: Division, area: int) -> str:
    """The ``region_label`` of an area's region, or "closed"."""
    return _CLOSED if division.is_closed[area] else region_label(division, division.labels[area])


def region_columns(division: Division) -> pd.DataFrame:
    """Each area's ``region``, from 1, and the ``region_name`` that maps give it, or "closed". Indexed by id."""
    names = np.array(region_names(division, [areas[0] for areas in division.members]), dtype=object)
    by_area = np.where(division.is_closed, _CLOSED, names[division.labels])
    return division.to_series().to_frame().assign(region_name=by_area)


def division_frame(division: Division) -> pd.DataFrame:
    """Each area's ``name`` and its ``region_columns``, as in ``division.csv``."""
    return division.country.to_frame()[["name"]].join(region_columns(division))
