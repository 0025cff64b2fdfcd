"""Reading the table of areas."""

from itertools import combinations, compress

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import Basis, Reason
from regionopt.instances.reading.cells import as_text, is_missing, is_total_label, without_point
from regionopt.instances.reading.options import column_option, option
from regionopt.instances.reading.parsing.categories import age_band
from regionopt.instances.reading.parsing.columns import named_column, named_columns
from regionopt.instances.reading.parsing.count_columns import count_columns
from regionopt.instances.reading.parsing.descriptions import (
    descriptions,
    report_scope,
    stated_multiple,
    warn_of_rates,
)
from regionopt.instances.reading.parsing.grouping import after_first, codes_of, combination_count, combined
from regionopt.instances.reading.parsing.numbers import counts_in, read_numbers
from regionopt.instances.reading.row_filters import enter_unselected, leave_out_unread, skipping, with_blocks_filled
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.area_columns import KeyColumns, alias_columns, is_long, key_columns
from regionopt.instances.reading.tables.area_rows import Areas
from regionopt.instances.reading.totals.repeated_keys import NO_KEY, RepeatedKeys
from regionopt.instances.reading.totals.sums import EXACT, NEAR, multiple_error
from regionopt.support import limits
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# Rows without a population are a warning from this share of all rows.
_UNKNOWN_POPULATION_WARNING = 0.2
# Fractional populations with a median below this look like rates or thousands.
_MIN_PLAUSIBLE_MEDIAN = 500
# With this many rows per id on average, repeated ids are parts of one area and not a mistake.
_MIN_ROWS_PER_SPLIT_AREA = 2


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

    enter_unselected(table, people)
    stated_total = None if long else _stated_total(table, keys, people)
    table = _without_skipped(table, keys, people)
    table = _without_unknown_population(table, keys.id, people)
    population = _populations(table, people)
    # A header that the user did not name was checked when it was chosen.
    named = named_columns(table, "population")
    report_scope(table, keys, [table.title(named[0])] if len(named) == 1 else [])
    table, population = _without_blank_ids(table, keys.id, population)

    ids = list(map(without_point, table.text(keys.id).each()))
    area_of_row = codes_of(ids)
    if _has_split_areas(table, area_of_row, long) or _has_two_names(table, keys, area_of_row, population):
        first_rows, population = _added_by_area(table, area_of_row, population, keys, people)
        used |= _varying_columns(table, area_of_row)
        table = table.rows(first_rows)
        ids = list(compress(ids, first_rows))

    if len(table) > limits.MAX_AREAS:
        raise table.error(f"it has {len(table):,} areas; the limit is {limits.MAX_AREAS:,}")
    population = _in_persons(table, people[0], keys, population)
    names = _names(table, keys, ids)
    return Areas(
        table,
        ids,
        names,
        population,
        alias_columns(table, used, ids, names),
        frozenset(used),
        stated_total=stated_total,
    )


def _stated_total(table: Table, keys: KeyColumns, people: list[int]) -> float | None:
    """The people in the only row that is called a total, if it is the first or the last and no row is skipped."""
    rows = np.flatnonzero(table.text(keys.id).mask(is_total_label) | table.text(keys.name).mask(is_total_label))
    if table.options.skip or rows.tolist() not in ([0], [len(table) - 1]):
        return None
    return float(counts_in(table.rows(rows), people).sum()) * table.options.population_scale


def _without_skipped(table: Table, keys: KeyColumns, people: list[int]) -> Table:
    """The table without rows that are called a total or match the option ``skip``."""
    has_id = ~table.text(keys.id).blank
    skipped = table.text(keys.id).mask(table.skips) | table.text(keys.name).mask(table.skips)
    if not has_id.all():
        skipped |= ~has_id & table.text(0).mask(table.skips)
    if skipped.all():
        raise table.error("there are no rows of data")
    if not skipped.any():
        return table
    if len(people) == 1:
        # An area where nobody lives is left out anyway, but only once it has joined its neighbours.
        cells = table.text(people[0])
        uninhabited = cells.mask(lambda text: without_point(text) == "0")
        skipped &= ~(uninhabited & has_id)
    examples = listing(map(repr, table.text(keys.name).among(skipped)), most=3)
    leave_out_unread(table.rows(skipped), people, skipping(examples))
    return table.rows(~skipped)


def _without_unknown_population(table: Table, id_column: int, people: list[int]) -> Table:
    """Drop the rows without a population, after asking. Offices also list former areas, and headings."""
    columns = [table.text(at) for at in people]
    unknown = np.logical_and.reduce([cells.mask(is_missing) for cells in columns])
    if not unknown.any() or unknown.all():
        return table
    cells = columns[0]
    rows = counted(int(unknown.sum()), "row")
    examples = listing(map(repr, table.text(id_column).among(unknown)), most=3)
    problem = f"{cells.among(unknown)[0]!r} under {table.describe(people[:1])} is not a number"
    problem += f"; {rows} without a population ({examples}) can be left out"
    table.ask_to_drop(problem, unknown.mean(), row=int(cells.rows[unknown.argmax()]))
    table.warn(f"left out {rows} without a population: {examples}", unknown.mean() >= _UNKNOWN_POPULATION_WARNING)
    return table.rows(~unknown)


def _populations(table: Table, people: list[int]) -> Floats:
    """Each row's people. A cell may be empty only for an age band that other rows use in place of this row's."""
    bands = [band for at in people if (band := age_band(table.header[at]))]
    has_alternatives = any(one != other and one.overlaps(other) for one, other in combinations(bands, 2))
    missing = 0 if has_alternatives else None
    return np.asarray(read_numbers(table, people, missing=missing, integers=True, balance=table.balance).sum(axis=1))


def _without_blank_ids(table: Table, id_column: int, population: Floats) -> tuple[Table, Floats]:
    """Drop the rows without an id. They must be totals: called so, or together holding everybody again."""
    blank = table.text(id_column).blank
    if not blank.any():
        return table, population
    people = population[blank].sum()
    error = multiple_error(people, population[~blank].sum())
    unlabelled = [row for row, cells in table.cells[blank].iterrows() if not any(map(table.skips, map(as_text, cells)))]
    if unlabelled and error > NEAR:
        raise table.error("the area has no id", unlabelled[0])
    basis = Basis.GUESSED if unlabelled and error > EXACT else Basis.STATED
    table.balance.leave_out(counted(int(blank.sum()), "row"), people, Reason("in totals without an id", basis=basis))
    return table.rows(~blank), population[~blank]


def _has_split_areas(table: Table, area_of_row: Ints, long: bool) -> bool:
    """Whether ids repeat because areas are split over several rows. Other repeated ids are an error."""
    area_count = len(np.unique(area_of_row))
    if area_count == len(table):
        return False
    user_says_so = bool(table.options.add or table.options.repeats)
    return long or user_says_so or _MIN_ROWS_PER_SPLIT_AREA * area_count <= len(table)


def _has_two_names(table: Table, keys: KeyColumns, area_of_row: Ints, population: Floats) -> bool:
    """Whether ids repeat only with another name and the same people, as in a table in two languages."""
    area_count = combination_count(area_of_row)
    names_differ = combination_count(area_of_row, table.text(keys.name).codes) == len(table) > area_count
    return names_differ and combination_count(area_of_row, pd.factorize(population)[0]) == area_count


def _added_by_area(
    table: Table, area_of_row: Ints, population: Floats, keys: KeyColumns, people: list[int]
) -> tuple[Bools, Floats]:
    """The first row that counts of each area, and for those rows the area's population."""
    compared = list(keys) if _has_two_names(table, keys, area_of_row, population) else [keys.id]
    kept = ~RepeatedKeys(table, area_of_row, population, compared, people).leave_out()
    is_later = after_first(combined(np.where(kept, area_of_row, NO_KEY)))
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


def _in_persons(table: Table, column: int, keys: KeyColumns, population: Floats) -> Floats:
    """The populations times the option ``population_scale``. Without it, warn if they look like thousands or rates."""
    scale = table.options.population_scale
    table.context.use("population_scale")
    warn_of_rates(table)
    if scale != 1:
        table.balance.change(population.sum() * (scale - 1), f"by --population-scale {scale:g}")
        return population * scale
    median = np.median(population)
    typical = f"{table.describe([column])} gives the typical area {round(median, 2):,.10g} people"
    if stated := stated_multiple(table, descriptions(table, table.title(column), keys)):
        multiple, text = stated
        table.warn(
            f"{typical}, but it says {text!r}; if that is their unit, give {option('population_scale', multiple)}"
        )
    elif median < _MIN_PLAUSIBLE_MEDIAN and np.median(population % 1) > 0:
        table.warn(
            f"{typical}; if it is in thousands give {option('population_scale', 1000)}, "
            f"and if it is a rate {column_option('population')}"
        )
    return population
