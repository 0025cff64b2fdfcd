"""The columns of a table of areas that group the areas, such as the province."""

import re
from collections.abc import Collection

from regionopt.instances.reading.cells import without_point
from regionopt.instances.reading.options import option, table_and_name
from regionopt.instances.reading.parsing.categories import group_names
from regionopt.instances.reading.parsing.columns import no_such_column
from regionopt.instances.reading.parsing.numbers import is_number_column
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import FAILED, SPATIAL, normalised
from regionopt.support.errors import counted

_INTEGER_OR_WORD = re.compile(r"-?\d+|\D*")

# A table with more numeric columns than this is one of statistics, and none of those groups the areas.
_MAX_NUMERIC_GROUPINGS = 12
# A grouping has fewer groups than this share of the areas. That is required only from this many areas,
# since in a small table even a true grouping may give nearly each area its own group.
_MAX_GROUPS_PER_AREA = 0.9
_MIN_AREAS_TO_LIMIT_GROUPS = 30


def group_columns(table: Table, used: Collection[int]) -> list[int]:
    """The columns that can group the areas."""
    columns = _spare_columns(table, used)
    numeric = {at for at in columns if is_number_column(table, at)}
    if len(numeric) > _MAX_NUMERIC_GROUPINGS:
        columns = [at for at in columns if at not in numeric]
    return [at for at in columns if _can_group(table, at, is_numeric=at in numeric)]


def read_groups(table: Table, used: Collection[int]) -> dict[str, tuple[str, ...]]:
    """Each area's group in every grouping column: those of the option ``groups``, or else all that can be."""
    if table.options.groups is None:
        columns = group_columns(table, used)
        if rejected := [at for at in _spare_columns(table, used) if at not in columns]:
            headers = table.describe(rejected, most=3)
            table.note(f"not taken as groups of areas: {headers}; {option('groups')} names those")
    else:
        table.context.use("groups")
        columns = [_required_column(table, header) for header in table.options.groups]
    return {table.header[column]: _groups_in(table, column) for column in columns}


def is_attribute(table: Table, column: int) -> bool:
    """Whether a column has a header, and holds neither shapes nor coordinates."""
    header = normalised(table.header[column])
    return bool(header) and header not in SPATIAL


def _required_column(table: Table, header: str) -> int:
    column = table.column_called(header)
    if column is None:
        raise no_such_column(table, header)
    return column


def _spare_columns(table: Table, used: Collection[int]) -> list[int]:
    """The attributes that have no other use, and that the option ``where`` has not made constant."""
    single_valued = [key for key, values in table.options.where.items() if len(values) == 1]
    constant = {table.column_called(table_and_name(key).name) for key in single_valued}
    return [at for at in table.columns if at not in used and at not in constant and is_attribute(table, at)]


def _can_group(table: Table, column: int, is_numeric: bool) -> bool:
    values = [without_point(value) for value in table.text(column).values if value]
    if not values:
        return False
    holds_measurements = is_numeric and not all(map(_INTEGER_OR_WORD.fullmatch, values))
    is_constant_number = is_numeric and len(table.text(column).values) == 1
    if holds_measurements or is_constant_number:
        return False
    return len(table) < _MIN_AREAS_TO_LIMIT_GROUPS or len(values) < _MAX_GROUPS_PER_AREA * len(table)


def _groups_in(table: Table, column: int) -> tuple[str, ...]:
    """Each area's group. A failed calculation, such as ``#N/A``, gives the empty name."""
    cells = table.text(column)
    failed = cells.mask(FAILED.fullmatch)
    if failed.any():
        table.warn(
            f"{cells.among(failed)[0]!r} under {table.describe([column])} is no group, so "
            f"{counted(int(failed.sum()), 'area')} have none there; the first is in row {cells.rows[failed.argmax()]}"
        )
    return group_names(["" if has_failed else text for text, has_failed in zip(cells.each(), failed, strict=True)])
