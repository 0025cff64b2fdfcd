"""The columns in which rows of one area, pair or day differ: age, sex, mode, year, indicator, and so on."""

import re
from collections.abc import Collection
from enum import Enum
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.parsing.categories import names_a_part, names_a_total
from regionopt.instances.reading.parsing.count_headers import is_count_header
from regionopt.instances.reading.parsing.dates import is_date
from regionopt.instances.reading.parsing.grouping import combination_count, combined
from regionopt.instances.reading.parsing.numbers import mostly_numeric
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import (
    ALTERNATIVES,
    CUMULATIVE,
    OTHER_COUNTS,
    PARTS,
    SPANS,
    STATISTICS,
    TIMES,
    TYPES,
    WORKING,
    YEAR,
    mentions,
)
from regionopt.support.arrays import Bools, Ints

NO_COLUMN = -1

_HOUR = re.compile(r"([01]?\d|2[0-4])(:\d\d)*")
_MEASURES = OTHER_COUNTS | CUMULATIVE | STATISTICS

# A column holds parts if more than this share of its categories name a sex, a mode or an age band.
_PART_NAMES_THRESHOLD = 0.5
# The maximum number of distinct values in a numeric column that holds categories, such as age codes.
_MAX_NUMERIC_CATEGORIES = 200
# Under an unknown header, numbers are categories if this share of all combinations of a key and a value occur.
_MIN_COMBINATION_DENSITY = 0.5


class Relation(Enum):
    """How the values of a column relate to each other. Dimensions are handled in this order."""

    TIMES = 1  # Years or other periods, of which one is chosen.
    ALTERNATIVES = 2  # Indicators, units or sources, of which one is chosen.
    PARTS = 3  # Ages, sexes or modes, which are added.
    UNKNOWN = 4


class Dimension(NamedTuple):
    """A column that distinguishes rows with the same key."""

    column: int
    cells: TextColumn
    relation: Relation

    def subset(self, rows: Bools | Ints) -> "Dimension":
        """The dimension in some of the rows."""
        return self._replace(cells=self.cells.subset(rows))


def no_dimension(row_count: int) -> Dimension:
    """The dimension of rows that no column distinguishes."""
    zeros = np.zeros(row_count, dtype=np.int64)
    return Dimension(NO_COLUMN, TextColumn(zeros, [""], zeros), Relation.UNKNOWN)


def relation_of(table: Table, column: int) -> Relation:
    """Classify a column by its header, or else by its values."""
    header = table.title(column)
    if is_added(table, column) or mentions(header, PARTS):
        return Relation.PARTS
    values = [text for text in dict.fromkeys(table.sample(column)) if text]
    if mentions(header, TIMES) or (_are_periods(table, values) and not is_count_header(header)):
        return Relation.TIMES
    if mentions(header, SPANS) and all(map(_HOUR.fullmatch, values)):
        return Relation.PARTS if table.kind == "flows" else Relation.TIMES
    # Those who work are what a table of commuters counts.
    measures = _MEASURES - WORKING if table.kind == "flows" else _MEASURES
    if any(mentions(text, measures) for text in values):
        return Relation.ALTERNATIVES
    if _are_parts(values):
        return Relation.PARTS
    # Types of trip or of case are mostly parts, but types of area are levels.
    holds_levels = table.kind == "areas" and mentions(header, TYPES)
    if holds_levels or mentions(header, ALTERNATIVES):
        return Relation.ALTERNATIVES
    return Relation.UNKNOWN


def is_added(table: Table, column: int) -> bool:
    """Whether the option ``add`` names a column."""
    return any(table.column_called(header) == column for header in table.options.add)


def find_dimensions(table: Table, keys: Ints, taken: Collection[int | None]) -> list[Dimension]:
    """Columns of categories that together distinguish the rows with the same key, chosen greedily."""
    candidates = _category_columns(table, keys, taken)
    # A column that the user adds stands for any other that splits the rows in the same way, such as its codes.
    candidates.sort(key=lambda dimension: (not is_added(table, dimension.column), _priority(dimension)))
    chosen = []
    groups = combined(keys)
    for dimension in candidates:
        refined = combined(groups, dimension.cells.codes)
        if refined.max() > groups.max():
            chosen.append(dimension)
            groups = refined
    return sorted(chosen, key=_priority)


def _are_periods(table: Table, values: list[str]) -> bool:
    """Whether all values contain a year."""
    if not values or not all(map(YEAR.search, values)):
        return False
    # Cases have several dates, such as of onset and of report, and the others split each day's count.
    return table.kind == "areas" or not any(map(is_date, values))


def _are_parts(values: list[str]) -> bool:
    categories = [text for text in values if not names_a_total(text)]
    if len(categories) <= 1:
        return False
    share = np.mean([names_a_part(text) for text in categories])
    return bool(share > _PART_NAMES_THRESHOLD)


def _category_columns(table: Table, keys: Ints, taken: Collection[int | None]) -> list[Dimension]:
    found = []
    for column in table.columns:
        if column in taken:
            continue
        is_row_number = not table.header[column] and mostly_numeric(table.sample(column))
        if is_row_number:
            continue
        dimension = Dimension(column, table.text(column), relation_of(table, column))
        if _has_categories(table, dimension, keys):
            found.append(dimension)
    return found


def _priority(dimension: Dimension) -> tuple[int, bool, int]:
    """The sort key: by relation, then text before numbers, then few values before many."""
    values = dimension.cells.values
    return dimension.relation.value, mostly_numeric(values), len(values)


def _has_categories(table: Table, dimension: Dimension, keys: Ints) -> bool:
    """Whether a column holds categories, and not a further measure, which also varies between rows."""
    values = dimension.cells.values
    if len(values) <= 1:
        return False
    if is_added(table, dimension.column) or not mostly_numeric(values):
        return True
    if len(values) > _MAX_NUMERIC_CATEGORIES:
        return False
    if dimension.relation is not Relation.UNKNOWN:
        return True
    if is_count_header(table.title(dimension.column)):
        return False
    possible = len(values) * combination_count(keys)
    return combination_count(keys, dimension.cells.codes) >= _MIN_COMBINATION_DENSITY * possible
