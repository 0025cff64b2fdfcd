"""Reading the table of areas."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.matching.area_keys import AreaKeys
from regionopt.instances.reading.options import FileOption, column_option, option
from regionopt.instances.reading.parsing.columns import named_column
from regionopt.instances.reading.parsing.count_columns import count_columns
from regionopt.instances.reading.parsing.numbers import counts_in, read_numbers
from regionopt.instances.reading.row_filters import holding, selection, with_blocks_filled
from regionopt.instances.reading.table import Table, as_text, without_point
from regionopt.instances.reading.tables.area_columns import KeyColumns, alias_columns, is_long, key_columns
from regionopt.instances.reading.tables.area_groups import group_columns
from regionopt.instances.reading.totals.grouping import codes_of
from regionopt.instances.reading.totals.levels import Levels
from regionopt.instances.reading.totals.repeated_keys import NO_KEY, redundant_rows
from regionopt.instances.reading.totals.subtotals import find_subtotals
from regionopt.instances.reading.totals.sums import is_multiple
from regionopt.instances.reading.vocabulary import MISSING
from regionopt.model.areas import AreaIndex
from regionopt.support import limits
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

_IN_THOUSANDS = re.compile(r"(?i)thousand|(?<!\d)1[ .,']?000(?!\d)|'000|milliers|tausend|\bmiles\b|migliaia")
# Fractional populations with a median below this look like rates or thousands.
_MIN_PLAUSIBLE_MEDIAN = 500
# With this many rows per id on average, repeated ids are parts of one area and not a mistake.
_MIN_ROWS_PER_SPLIT_AREA = 2
# To resolve duplicate ids, a message suggests selecting a value that more than this share of the rows have.
_MAIN_LEVEL_THRESHOLD = 0.5


class Areas(NamedTuple):
    """A table of areas with one row for each. Until the flows are read, totals may be among them.

    Attributes:
        aliases: other keys of the areas, by their headers.
        used: the columns that are not available for grouping.
        left_out: the rows that were removed, which other files may still mention.
    """

    table: Table
    ids: list[str]
    names: list[str]
    population: Floats
    aliases: dict[str, list[str]]
    used: frozenset[int]
    left_out: AreaIndex | None = None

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

    def levels(self) -> Levels:
        """The rows with their candidates for totals."""
        groupings = [self.table.text(at).each() for at in group_columns(self.table, self.used)]
        subtotals = find_subtotals(self.ids, self.names, self.population, groupings)
        return Levels(self.table, self.ids, self.names, self.population, subtotals)

    def keys(self, totals: Bools | None = None) -> AreaKeys:
        """The index of the areas. An id or a name that one of the ``totals`` shares refers to the other row."""
        ids = _with_totals_renamed(self.ids, totals)
        _require_distinct(self, ids)
        return AreaKeys(ids, _with_totals_renamed(self.names, totals), self.aliases, self.left_out)


def read_areas(table: Table) -> Areas:
    """Ids, names and populations. Several rows of one area, as for each age, are added."""
    if not len(table):
        raise table.error("there are no rows of data")
    named_keys = [named_column(table, role) for role in ("id", "name")]
    people = count_columns(table, "population", named_keys)
    long = is_long(table, people)
    if long:
        table = with_blocks_filled(table)
    table, keys = key_columns(table, people, long)
    used = {keys.id, keys.name, *people}

    table = _without_skipped(table, keys, people)
    table = _without_unknown_population(table, keys.id, people[0])
    population = read_numbers(table, people, whole=True).sum(axis=1) * table.options.population_scale
    table.context.use("population_scale")
    table, population = _without_blank_ids(table, keys.id, population)

    ids = list(map(without_point, table.text(keys.id).each()))
    area_of_row = codes_of(ids)
    if _has_split_areas(table, area_of_row, long):
        first_rows, population = _added_by_area(table, area_of_row, population, keys.id, people)
        used |= _varying_columns(table, area_of_row)
        table = table.rows(first_rows)
        ids = _select(ids, first_rows)

    if len(table) > limits.MAX_AREAS:
        raise table.error(f"it has {len(table):,} areas; the limit is {limits.MAX_AREAS:,}")
    _check_unit(table, people[0], population)
    names = _names(table, keys, ids)
    return Areas(table, ids, names, population, alias_columns(table, used, ids, names), frozenset(used))


def _select(texts: list[str], rows: Bools) -> list[str]:
    return [texts[row] for row in np.flatnonzero(rows)]


def _skipped_in(table: Table, column: int) -> Bools:
    cells = table.text(column)
    return cells.where(map(table.skips, cells.values))


def _without_skipped(table: Table, keys: KeyColumns, people: list[int]) -> Table:
    """The table without rows that are called a total or match the option ``skip``."""
    has_id = ~table.text(keys.id).blank
    skipped = _skipped_in(table, keys.id) | _skipped_in(table, keys.name)
    skipped |= ~has_id & _skipped_in(table, 0)
    if skipped.all():
        raise table.error("there are no rows of data")
    if not skipped.any():
        return table
    if len(people) == 1:
        # An area where nobody lives is left out anyway, but only once it has joined its neighbours.
        cells = table.text(people[0])
        uninhabited = cells.where(without_point(text) == "0" for text in cells.values)
        skipped &= ~(uninhabited & has_id)
    content = holding(counts_in(table.rows(skipped), people).sum(), "people")
    return table.without(skipped, f"{content} that are totals or were to be skipped".strip())


def _without_unknown_population(table: Table, id_column: int, population_column: int) -> Table:
    """Drop the rows without a population, after asking. Offices also list former areas, and headings."""
    cells = table.text(population_column)
    unknown = cells.where(text.casefold() in MISSING for text in cells.values)
    if not unknown.any() or unknown.all():
        return table
    examples = listing(map(repr, table.text(id_column).among(unknown)), most=3)
    if table.options.drop_unknown:
        table.context.use("drop_unknown")
    else:
        problem = f"{cells.among(unknown)[0]!r} under {table.describe([population_column])} is not a number"
        problem += f"; {counted(int(unknown.sum()), 'row')} without a population can be left out: {examples}"
        table.ask(problem, FileOption("drop_unknown", True), row=int(cells.rows[unknown.argmax()]))
    return table.without(unknown, f"without a population: {examples}")


def _without_blank_ids(table: Table, id_column: int, population: Floats) -> tuple[Table, Floats]:
    """Drop the rows without an id. They must be totals: called so, or together holding everybody again."""
    blank = table.text(id_column).blank
    if not blank.any():
        return table, population
    people = population[blank].sum()
    if not is_multiple(people, population[~blank].sum()):
        for row, cells in table.cells[blank].iterrows():
            if not any(table.skips(as_text(cell)) for cell in cells):
                raise table.error("the area has no id", row)
    return table.without(blank, f"with {people:,.0f} people that have no id and are totals"), population[~blank]


def _has_split_areas(table: Table, area_of_row: Ints, long: bool) -> bool:
    """Whether ids repeat because areas are split over several rows. Other repeated ids are an error."""
    area_count = len(np.unique(area_of_row))
    if area_count == len(table):
        return False
    user_says_so = bool(table.options.add or table.options.repeats)
    return long or user_says_so or _MIN_ROWS_PER_SPLIT_AREA * area_count <= len(table)


def _added_by_area(
    table: Table, area_of_row: Ints, population: Floats, id_column: int, people: list[int]
) -> tuple[Bools, Floats]:
    """The first row that counts of each area, and for those rows the area's population."""
    kept = ~redundant_rows(table, area_of_row, population, [id_column], people, repeats="once")
    is_later = pd.Series(np.where(kept, area_of_row, NO_KEY)).duplicated().to_numpy()
    first_rows = kept & ~is_later
    by_area = np.bincount(area_of_row, np.where(kept, population, 0))
    return first_rows, np.asarray(by_area[area_of_row[first_rows]], dtype=np.float64)


def _varying_columns(table: Table, area_of_row: Ints) -> set[int]:
    """The columns that differ between the rows of one area, and so do not describe it."""
    varying = set()
    for column in table.columns:
        values_per_area = table.cells.iloc[:, column].astype(str).groupby(area_of_row).nunique()
        if values_per_area.max() > 1:
            varying.add(column)
    return varying


def _names(table: Table, keys: KeyColumns, ids: list[str]) -> list[str]:
    """Each area's name, or its id if it has none."""
    if keys.name == keys.id:
        return ids
    return [name or area for name, area in zip(table.text(keys.name).each(), ids, strict=True)]


def _check_unit(table: Table, column: int, population: Floats) -> None:
    """Warn if the populations look like thousands or rates."""
    if table.options.population_scale != 1:
        return
    median = np.median(population)
    are_small_fractions = median < _MIN_PLAUSIBLE_MEDIAN and np.median(population % 1) > 0
    if are_small_fractions or _IN_THOUSANDS.search(table.title(column)):
        table.warn(
            f"{table.describe([column])} gives the typical area {median:,.4g} people; if it is in "
            f"thousands give {option('population_scale', 1000)}, and if it is a rate {column_option('population')}"
        )


def _with_totals_renamed(keys: list[str], totals: Bools | None) -> list[str]:
    """The keys, with a suffix on each total that shares its key with another row."""
    if totals is None or not totals.any():
        return keys
    is_shared = pd.Series(keys).str.casefold().duplicated(keep=False).to_numpy()
    renamed = totals & is_shared
    return [f"{key} [total {row}]" if renamed[row] else key for row, key in enumerate(keys)]


def _require_distinct(areas: Areas, ids: list[str]) -> None:
    duplicated = pd.Series(ids).duplicated().to_numpy()
    if not duplicated.any():
        return
    position = int(duplicated.argmax())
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
