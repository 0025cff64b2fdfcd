"""The further numeric columns of a table of areas, such as a share of vaccinated people."""

from collections.abc import Collection

import numpy as np

from regionopt.instances.reading.parsing.numbers import mostly_numeric, read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.area_groups import is_attribute
from regionopt.instances.reading.vocabulary import PERCENT, mentions
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

_PERCENTAGES_IN_ONE = 100


def read_quantities(table: Table, used: Collection[int], groups: Collection[str]) -> dict[str, Floats]:
    """Each column that is sure to hold numbers, unless it is among the ``groups`` with those same numbers.

    A column that differs between the rows of one area is among the ``used``: it may be a count or a rate.
    """
    quantities = {}
    for column in table.columns:
        header = table.header[column]
        if column in used or not is_attribute(table, column) or table.header.count(header) > 1:
            continue
        numbers = _numbers(table, column)
        if numbers is not None and not (header in groups and _are_plain_integers(table, column, numbers)):
            quantities[header] = numbers
    return quantities


def _are_plain_integers(table: Table, column: int, numbers: Floats) -> bool:
    return all(text.isdigit() or not text for text in table.text(column).values) and not (numbers % 1 > 0).any()


def _numbers(table: Table, column: int) -> Floats | None:
    """A column's numbers, with percentages as shares; ``None`` if any cell is no number, or could be two."""
    if not mostly_numeric(text.removesuffix("%").rstrip() for text in table.sample(column)):
        return None
    cells = table.text(column)
    in_percent = cells.mask(lambda text: text.endswith("%"))
    silenced = table.silenced()
    if in_percent.any():
        silenced = silenced.with_column(column, cells.mapped(lambda text: text.removesuffix("%")))
    try:
        numbers = read_numbers(silenced, [column], missing=np.nan, signed=True)[:, 0]
    except InputError:
        return None
    if silenced.context.questions:
        return None
    title = table.title(column)
    # Under "pct", numbers up to 1 may well be shares already.
    if "%" in title or (mentions(title, PERCENT) and (numbers > 1).any()):
        return numbers / _PERCENTAGES_IN_ONE
    return np.where(in_percent, numbers / _PERCENTAGES_IN_ONE, numbers)
