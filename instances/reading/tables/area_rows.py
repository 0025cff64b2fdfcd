"""The rows of a table of areas as they were read, and the index of their keys."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.matching.area_keys import AreaKeys
from regionopt.instances.reading.options import FileOption, column_option
from regionopt.instances.reading.parsing.grouping import codes_of, first_repeat
from regionopt.instances.reading.row_filters import selection
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.area_groups import group_columns
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Bools, Floats

# To resolve duplicate ids, a message suggests selecting a value that more than this share of the rows have.
_MAIN_LEVEL_THRESHOLD = 0.5


class Areas(NamedTuple):
    """A table of areas with one row for each. Until the flows are read, totals may be among them.

    Attributes:
        aliases: other keys of the areas, by their headers.
        used: the columns that are not available for grouping.
        left_out: the rows that were removed, which other files may still mention.
        stated_total: the people in a first or last row that is called the total.
    """

    table: Table
    ids: list[str]
    names: list[str]
    population: Floats
    aliases: dict[str, list[str]]
    used: frozenset[int]
    left_out: AreaIndex | None = None
    stated_total: float | None = None

    def only(self, kept: Bools) -> "Areas":
        """Some of the areas. The others are added to ``left_out``."""
        if kept.all():
            return self
        removed: dict[str, str] = {}
        if self.left_out is not None:
            removed.update(zip(self.left_out.ids, self.left_out.names, strict=True))
        removed.update(zip(_select(self.ids, ~kept), _select(self.names, ~kept), strict=True))
        return self._replace(
            table=self.table.rows(kept),
            ids=_select(self.ids, kept),
            names=_select(self.names, kept),
            population=self.population[kept],
            aliases={header: _select(keys, kept) for header, keys in self.aliases.items()},
            left_out=AreaIndex(list(removed), list(removed.values())),
        )

    def groupings(self) -> list[list[str]]:
        """Each row's group, in every column that can group the areas."""
        return [self.table.text(at).each() for at in group_columns(self.table, self.used)]

    def keys(self, totals: Bools | None = None) -> AreaKeys:
        """The index of the areas. An id or a name that one of the ``totals`` shares refers to the other row."""
        ids = _with_totals_renamed(self.ids, totals)
        _require_distinct(self, ids)
        return AreaKeys(ids, _with_totals_renamed(self.names, totals), self.aliases, self.left_out)


def _select(texts: list[str], rows: Bools) -> list[str]:
    return [texts[row] for row in np.flatnonzero(rows)]


def _with_totals_renamed(keys: list[str], totals: Bools | None) -> list[str]:
    """The keys, with a suffix on each total that shares its key with another row."""
    if totals is None or not totals.any():
        return keys
    is_shared = pd.Series(keys).str.casefold().duplicated(keep=False).to_numpy()
    renamed = totals & is_shared
    return [f"{key} [total {row}]" if renamed[row] else key for row, key in enumerate(keys)]


def _require_distinct(areas: Areas, ids: list[str]) -> None:
    position = first_repeat(codes_of(ids))
    if position is None:
        return
    row_numbers = areas.table.cells.index
    problem = f"{ids[position]!r} is also in row {row_numbers[ids.index(ids[position])]}"
    if areas.ids == areas.names:
        problem += f"; if these are two areas, add ids and name them with {column_option('id')}"
    for level in _distinct_levels(areas, ids):
        problem += f"; if they are two levels, {level.flag} chooses one"
    raise areas.table.error(problem, row_numbers[position])


def _distinct_levels(areas: Areas, ids: list[str]) -> list[FileOption]:
    """The selections of a grouping column's commonest value that keep most rows and make the ids distinct."""
    selections = []
    for column in group_columns(areas.table, areas.used):
        cells = areas.table.text(column)
        commonest = int(np.bincount(cells.codes).argmax())
        kept = cells.codes == commonest
        if kept.sum() > _MAIN_LEVEL_THRESHOLD * len(ids) and pd.Series(ids)[kept].is_unique:
            selections.append(selection(areas.table, column, cells.values[commonest]))
    return selections
