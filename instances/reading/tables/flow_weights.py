"""The columns of a list of flows that weight its trips: the days that they last, and what they are worth."""

from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.parsing.columns import named_columns
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import words
from regionopt.support.arrays import Bools, Floats

# For each role, the header under which a saved country has the weighted trips. A quotient would lose digits.
SAVED_HEADERS = {"stay": "trips_times_stay", "worth": "trips_times_worth"}
_DAYS_PER_UNIT = {
    **dict.fromkeys(("day", "days", "night", "nights"), 1.0),
    **dict.fromkeys(("hr", "hrs", "hour", "hours"), 1 / 24),
    **dict.fromkeys(("mins", "minute", "minutes"), 1 / (24 * 60)),
    "weeks": 7.0,
}


class WeightColumn(NamedTuple):
    """A column for the role ``stay`` or ``worth``, which holds either a weight for each trip or the weighted trips."""

    role: str
    column: int
    per_trip: bool = True

    def weighted(self, table: Table, trips: Floats, needed: Bools) -> Floats:
        """Each row's weighted trips. A row needs a weight only if it is ``needed`` and has trips."""
        needed = needed & (trips > 0)
        weights = np.zeros(len(table))
        if needed.any():
            weights[needed] = read_numbers(table.rows(needed), [self.column])[:, 0]
        if self.role == "stay":
            weights *= _days_per_unit(table, self.column)
        return trips * weights if self.per_trip else weights


def _days_per_unit(table: Table, column: int) -> float:
    """The days in the first unit of time that a header names, as in ``hours per day``; by default 1."""
    unit = next((word for word in words(table.title(column)) if word in _DAYS_PER_UNIT), "days")
    if _DAYS_PER_UNIT[unit] != 1:
        table.note(f"converted {table.describe([column])} from {unit} to days")
    return _DAYS_PER_UNIT[unit]


def weight_columns(table: Table) -> list[WeightColumn]:
    """The columns that the user named, or that ``write_country`` wrote. No other header is taken for one."""
    found = []
    for role, saved_header in SAVED_HEADERS.items():
        named = named_columns(table, role)
        if len(named) > 1:
            raise table.error(f"the {role} must be one column, not {table.describe(named)}")
        if named:
            found.append(WeightColumn(role, named[0]))
        elif saved_header in table.header:
            found.append(WeightColumn(role, table.header.index(saved_header), per_trip=False))
    return found
