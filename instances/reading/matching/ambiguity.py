"""Telling areas with the same name apart, by a column that gives their group, such as the province."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.matching.matcher import AMBIGUOUS, Matcher
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import normalised
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError, listing

# The share of the unambiguous rows in which a column must give the area's group.
_MIN_GROUP_AGREEMENT = 0.9


class _GroupColumn(NamedTuple):
    """A column that repeats one of the country's groupings, and each area's group in normalised spelling."""

    column: int
    group_of_area: list[str]


def disambiguate(
    table: Table, keys: TextColumn, targets: Ints, matcher: Matcher, groupings: Iterable[Sequence[str]]
) -> None:
    """Replace each ``AMBIGUOUS`` among the keys' ``targets`` by an area, in place, or raise an error."""
    if AMBIGUOUS not in targets:
        return
    # Keys that stand in the header have no row to give their group.
    if len(targets) == len(table):
        for group_column in _group_columns(table, targets, groupings, len(matcher.areas)):
            _match_by_group(table, keys, targets, matcher, group_column)
    ambiguous = targets == AMBIGUOUS
    if ambiguous.any():
        raise _ambiguous_name(table, keys, int(ambiguous.argmax()), matcher)


def _group_columns(
    table: Table, targets: Ints, groupings: Iterable[Sequence[str]], area_count: int
) -> list[_GroupColumn]:
    """For each grouping the column that agrees with it best, if that is one column and agrees well enough."""
    clear_rows = np.flatnonzero((targets >= 0) & (targets < area_count))
    if not len(clear_rows):
        return []
    found = []
    for grouping in groupings:
        group_of_area = [normalised(group) for group in grouping]
        agreement = _agreement(table, group_of_area, clear_rows, targets[clear_rows])
        maximum = max(agreement.values(), default=0.0)
        best = [column for column, share in agreement.items() if share == maximum]
        if len(best) == 1 and maximum >= _MIN_GROUP_AGREEMENT:
            found.append(_GroupColumn(best[0], group_of_area))
    return found


def _agreement(table: Table, group_of_area: list[str], rows: Ints, areas: Ints) -> dict[int, float]:
    """For each column that holds any group's name, the share of the ``rows`` in which it gives their area's group."""
    groups = set(group_of_area)
    expected = np.array(group_of_area, dtype=object)[areas]
    agreement = {}
    for column in table.columns:
        if any(normalised(text) in groups for text in table.sample(column) if text):
            given = table.text(column).subset(rows).mapped(normalised)
            agreement[column] = float((given == expected).mean())
    return agreement


def _match_by_group(table: Table, keys: TextColumn, targets: Ints, matcher: Matcher, groups: _GroupColumn) -> None:
    """Set the target of each ambiguous row whose group has exactly one area of that name."""
    cells = table.text(groups.column)
    ambiguous = targets == AMBIGUOUS
    combinations = set(zip(keys.codes[ambiguous].tolist(), cells.codes[ambiguous].tolist(), strict=True))
    for key_code, group_code in combinations:
        group = normalised(cells.values[group_code])
        areas = [area for area in matcher.meanings(keys.values[key_code]) if groups.group_of_area[area] == group]
        if len(areas) == 1:
            rows = ambiguous & (keys.codes == key_code) & (cells.codes == group_code)
            targets[rows] = areas[0]
    if (targets[ambiguous] != AMBIGUOUS).any():
        table.note(f"told areas with one name apart by {table.describe([groups.column])}")


def _ambiguous_name(table: Table, keys: TextColumn, cell: int, matcher: Matcher) -> InputError:
    key = keys.at(cell)
    ids = listing(matcher.areas.ids[area] for area in matcher.meanings(key)) or "spelt almost alike"
    return table.error(
        f"{key!r} is the name of several areas ({ids}); give ids instead, "
        "and if need be name their column with --column (columns=)",
        int(keys.rows[cell]),
    )
