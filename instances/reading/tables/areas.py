"""Reading the table of areas."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.params import CHECKS
from regionopt.instances.reading.matching.area_keys import AreaKeys
from regionopt.instances.reading.options import FileOption, column_option, option
from regionopt.instances.reading.parsing.columns import named_column
from regionopt.instances.reading.parsing.count_columns import count_columns
from regionopt.instances.reading.parsing.numbers import counts_in, read_numbers
from regionopt.instances.reading.row_filters import holding, selection, with_blocks_filled
from regionopt.instances.reading.table import Table, as_text, without_point
from regionopt.instances.reading.tables.area_columns import alias_columns, group_columns, has_dimensions, key_columns
from regionopt.instances.reading.totals.levels import Levels
from regionopt.instances.reading.totals.repeated_keys import redundant_rows
from regionopt.instances.reading.totals.subtotals import find_subtotals
from regionopt.instances.reading.totals.sums import is_multiple
from regionopt.instances.reading.vocabulary import MISSING
from regionopt.model.areas import AreaIndex
from regionopt.support import limits
from regionopt.support.arrays import Bools, Floats
from regionopt.support.errors import counted, listing


class Areas(NamedTuple):
    """The rows of a table of areas, one for each. Until the flows are read, totals may be among them."""

    table: Table
    ids: list[str]
    names: list[str]
    population: Floats
    aliases: dict[str, list[str]]
    # The columns that are not for grouping.
    used: frozenset[int]
    left_out: AreaIndex | None = None

    def only(self, kept: Bools) -> "Areas":
        """Some of the areas. The others stay known, so that other files may mention them."""
        if kept.all():
            return self

        def pick(texts: list[str], rows: Bools = kept) -> list[str]:
            return [texts[row] for row in np.flatnonzero(rows)]

        before = {} if self.left_out is None else dict(zip(self.left_out.ids, self.left_out.names, strict=True))
        gone = before | dict(zip(pick(self.ids, ~kept), pick(self.names, ~kept), strict=True))
        aliases = {header: pick(keys) for header, keys in self.aliases.items()}
        left_out = AreaIndex(list(gone), list(gone.values()))
        return Areas(
            self.table.rows(kept), pick(self.ids), pick(self.names), self.population[kept], aliases, self.used, left_out
        )

    def levels(self) -> Levels:
        """The rows that may add up others."""
        groupings = [self.table.text(at).each() for at in group_columns(self.table, self.used)]
        subtotals = find_subtotals(self.ids, self.names, self.population, groupings)
        return Levels(self.table, self.ids, self.names, self.population, subtotals)

    def keys(self, totals: Bools | None = None) -> AreaKeys:
        """The index of the areas, in which a likely total yields an id or a name that it shares."""

        def distinct(texts: list[str]) -> list[str]:
            if totals is None or not totals.any():
                return texts
            shared = totals & pd.Series(texts).str.casefold().duplicated(keep=False).to_numpy()
            return [f"{text} [total {row}]" if shared[row] else text for row, text in enumerate(texts)]

        ids = distinct(self.ids)
        _require_distinct(self, ids)
        return AreaKeys(ids, distinct(self.names), self.aliases, self.left_out)


def read_areas(table: Table) -> Areas:
    """Ids, names and populations. The rows of one area, as for each age, are added."""
    if not len(table):
        raise table.error("there are no rows of data")
    named = [named_column(table, role) for role in ("id", "name")]
    people = count_columns(table, "population", named)
    if split := has_dimensions(table, people):
        table = with_blocks_filled(table)
    table, key, name = key_columns(table, people, split)
    table = _with_population(_without_skipped(table, key, name, people), key, people)
    population = read_numbers(table, people, whole=True).sum(axis=1) * table.options.population_scale
    table.context.use("population_scale")
    if (blank := table.text(key).blank).any():
        table, population = _with_ids(table, blank, population), population[~blank]
    ids = list(map(without_point, table.text(key).each()))
    used = {key, name, *people}
    codes, distinct = pd.factorize(np.array(ids, dtype=object))
    if len(distinct) < len(ids) and (
        split or 2 * len(distinct) <= len(ids) or table.options.add or table.options.repeats
    ):
        kept = ~redundant_rows(table, codes, population, [key], people, repeats="once")
        first = kept & ~pd.Series(np.where(kept, codes, -1)).duplicated().to_numpy()
        population = np.bincount(codes, population * kept)[codes[first]]
        # What differs between the rows of one area does not describe it.
        used |= {at for at in table.columns if table.cells.iloc[:, at].astype(str).groupby(codes).nunique().max() > 1}
        table, ids = table.rows(first), [ids[row] for row in np.flatnonzero(first)]
    if len(table) > limits.MAX_AREAS:
        raise table.error(f"it has {len(table):,} areas; the limit is {limits.MAX_AREAS:,}")
    _check_unit(table, people, population)
    names = ids if name == key else [text or area for text, area in zip(table.text(name).each(), ids, strict=True)]
    return Areas(table, ids, names, population, alias_columns(table, used, ids, names), frozenset(used))


def _without_skipped(table: Table, key: int, name: int, people: list[int]) -> Table:
    keys, names, first = table.text(key), table.text(name), table.text(0)
    skipped = keys.where(map(table.skips, keys.values)) | names.where(map(table.skips, names.values))
    skipped |= keys.blank & first.where(map(table.skips, first.values))
    if skipped.all():
        raise table.error("there are no rows of data")
    if not skipped.any():
        return table
    # An area where nobody lives is left out anyway, but only once it has joined its neighbours.
    empty = table.text(people[0]).where(without_point(text) == "0" for text in table.text(people[0]).values)
    skipped &= ~(empty & ~keys.blank & (len(people) == 1))
    content = holding(counts_in(table.rows(skipped), people).sum(), "people")
    return table.without(skipped, f"{content} that are totals or were to be skipped".strip())


def _with_population(table: Table, key: int, people: list[int]) -> Table:
    """Offices also list areas that no longer exist, and headings between the areas."""
    cells = table.text(people[0])
    unknown = cells.where(text.casefold() in MISSING for text in cells.values)
    if not unknown.any() or unknown.all():
        return table
    examples = listing(map(repr, table.text(key).among(unknown)), 3)
    if table.options.drop_unknown:
        table.context.use("drop_unknown")
    else:
        problem = f"{cells.among(unknown)[0]!r} under {table.describe(people[:1])} is not a number"
        problem += f"; {counted(int(unknown.sum()), 'row')} without a population can be left out: {examples}"
        table.ask(problem, FileOption("drop_unknown", True), row=int(cells.rows[unknown.argmax()]))
    return table.without(unknown, f"without a population: {examples}")


def _with_ids(table: Table, blank: Bools, population: Floats) -> Table:
    """Totals often have no id. They say what they are, or together hold everybody again."""
    if not is_multiple(population[blank].sum(), population[~blank].sum()):
        for row, cells in table.cells[blank].iterrows():
            if not any(table.skips(as_text(cell)) for cell in cells):
                raise table.error("the area has no id", row)
    return table.without(blank, f"with {population[blank].sum():,.0f} people that have no id and are totals")


def _check_unit(table: Table, people: list[int], population: Floats) -> None:
    if table.options.population_scale != 1:
        return
    header = table.title(people[0])
    in_thousands = re.search(r"(?i)thousand|(?<!\d)1[ .,']?000(?!\d)|'000|milliers|tausend|\bmiles\b|migliaia", header)
    small = np.median(population) < CHECKS.smallest_population and np.median(population % 1) > 0
    if in_thousands or small:
        table.warn(
            f"{table.describe(people[:1])} gives the typical area {np.median(population):,.4g} people; if it is in "
            f"thousands give {option('population_scale', 1000)}, and if it is a rate {column_option('population')}"
        )


def _require_distinct(areas: Areas, ids: list[str]) -> None:
    table, twice = areas.table, pd.Series(ids).duplicated().to_numpy()
    if not twice.any():
        return
    row, earlier = int(twice.argmax()), ids.index(ids[twice.argmax()])
    advice = f"; if these are two areas, add ids and name them with {column_option('id')}" * (areas.ids == areas.names)
    for column in group_columns(table, areas.used):
        cells = table.text(column)
        common = int(np.bincount(cells.codes).argmax())
        if 2 * (kept := cells.codes == common).sum() > len(ids) and not pd.Series(ids)[kept].duplicated().any():
            advice += f"; if they are two levels, {selection(table, column, cells.values[common]).flag} chooses one"
    raise table.error(f"{ids[row]!r} is also in row {table.cells.index[earlier]}{advice}", table.cells.index[row])
