"""The columns in which rows of one area, pair or day differ: age, sex, mode, year, indicator, and so on."""

import re
from collections.abc import Collection
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.params import MATCHING, TOTALS
from regionopt.instances.reading.parsing.categories import names_a_part, names_a_total
from regionopt.instances.reading.parsing.count_columns import is_count_header
from regionopt.instances.reading.parsing.dates import is_date
from regionopt.instances.reading.parsing.numbers import mostly_numeric
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.instances.reading.vocabulary import (
    ALTERNATIVES,
    CUMULATIVE,
    OTHER_COUNTS,
    PARTS,
    SPANS,
    STATISTICS,
    TIMES,
    TYPES,
    mentions,
)
from regionopt.support.arrays import Ints

_PERIOD = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_HOUR = re.compile(r"([01]?\d|2[0-4])(:\d\d)*")
_MEASURES = OTHER_COUNTS | CUMULATIVE | STATISTICS


class Kind(Enum):
    """What a column's values are to each other, in the order in which columns are settled."""

    TIMES = 1
    ALTERNATIVES = 2
    PARTS = 3
    UNKNOWN = 4


class Dimension(NamedTuple):
    """A column that tells rows with one key apart."""

    column: int
    cells: TextColumn
    kind: Kind


def kind_of(table: Table, column: int) -> Kind:
    """What the header, or else the values, say about a column."""
    header, values = table.title(column), [text for text in dict.fromkeys(table.sample(column)) if text]
    if is_added(table, column) or mentions(header, PARTS):
        return Kind.PARTS
    categories = [text for text in values if not names_a_total(text)]
    # Cases have several dates, such as of onset and of report, and the others split each day's count.
    dated = all(_PERIOD.search(text) and (table.kind == "areas" or not is_date(text)) for text in values)
    if mentions(header, TIMES) or (values and dated and not is_count_header(header)):
        return Kind.TIMES
    if mentions(header, SPANS) and all(map(_HOUR.fullmatch, values)):
        return Kind.PARTS if table.kind == "flows" else Kind.TIMES
    if any(mentions(text, _MEASURES) for text in values):
        return Kind.ALTERNATIVES
    if len(categories) > 1 and np.mean(list(map(names_a_part, categories))) > MATCHING.most:
        return Kind.PARTS
    # Types of trip or of case are mostly parts, but types of area are levels.
    typed = table.kind == "areas" and mentions(header, TYPES)
    return Kind.ALTERNATIVES if typed or mentions(header, ALTERNATIVES) else Kind.UNKNOWN


def is_added(table: Table, column: int) -> bool:
    """Whether the user said that rows which differ in a column are to be added."""
    return any(table.column_called(header) == column for header in table.options.add)


def find_dimensions(table: Table, keys: Ints, taken: Collection[int | None]) -> list[Dimension]:
    """A few columns that together tell apart the rows with one key. Other measures vary too, but are none."""
    found = []
    for column in table.columns:
        if column not in taken and (table.header[column] or not mostly_numeric(table.sample(column))):
            dimension = Dimension(column, table.text(column), kind_of(table, column))
            if _has_categories(table, dimension, keys):
                found.append(dimension)
    found.sort(key=lambda each: (each.kind.value, mostly_numeric(each.cells.values), len(each.cells.values)))
    chosen, groups = [], combined(keys)
    for dimension in found:
        if (finer := combined(groups, dimension.cells.codes)).max() > groups.max():
            chosen.append(dimension)
            groups = finer
    return chosen


def combined(keys: Ints, *codes: Ints) -> Ints:
    """A number from 0 for each combination."""
    groups = _numbered(keys)
    for more in codes:
        groups = _numbered(groups * (int(more.max()) + 1) + more)
    return groups


def _numbered(keys: Ints) -> Ints:
    """Keys that lie close together need no hashing."""
    if len(keys) and keys.min() >= 0 and keys.max() < 4 * len(keys):
        present = np.zeros(keys.max() + 1, dtype=bool)
        present[keys] = True
        return np.asarray((np.cumsum(present) - 1)[keys])
    return np.asarray(pd.factorize(keys)[0])


def _has_categories(table: Table, dimension: Dimension, keys: Ints) -> bool:
    """Numbers are categories if most keys have most of them, as with codes of age."""
    values = dimension.cells.values
    if len(values) < 2 or is_added(table, dimension.column) or not mostly_numeric(values):
        return len(values) > 1
    if dimension.kind is not Kind.UNKNOWN:
        return len(values) <= TOTALS.categories
    if len(values) > TOTALS.categories or is_count_header(table.title(dimension.column)):
        return False
    cells = combined(keys, dimension.cells.codes).max() + 1
    return bool(cells >= MATCHING.most * len(values) * (combined(keys).max() + 1))
