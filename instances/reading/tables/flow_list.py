"""Reading flows that are a list of origins, destinations and trips."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances.params import CHECKS, MATCHING
from regionopt.instances.reading.matching.key_columns import area_column, columns_of_areas, with_joined_keys
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.columns import candidates, guess_column, named_column
from regionopt.instances.reading.parsing.count_columns import count_columns
from regionopt.instances.reading.parsing.date_columns import undated_rows, with_dates
from regionopt.instances.reading.parsing.dates import is_date, read_days
from regionopt.instances.reading.parsing.numbers import counts_in, is_numeric, mostly_numeric, read_numbers
from regionopt.instances.reading.row_filters import holding, with_blocks_filled, without_skipped
from regionopt.instances.reading.table import Table, as_text
from regionopt.instances.reading.tables.unknown_ends import account_for_unknown_ends
from regionopt.instances.reading.totals.repeated_keys import redundant_rows
from regionopt.instances.reading.vocabulary import HEADERS, mentions
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted


class ListColumns(NamedTuple):
    """The columns of a list of flows. Several columns of trips are added."""

    origin: int
    destination: int
    trips: list[int]
    date: int | None = None


def list_columns(table: Table, resolver: AreaResolver) -> tuple[Table, ListColumns]:
    """Which column is which, by the headers or else by what they hold; and the table, with its dates in one column."""
    if len(table.header) == 3 and is_numeric(table.header[2]) and resolver.match_rate(table.header[:2]):
        table.note("it has no header, so its columns were taken for origin, destination and trips")
        return table.headerless(), ListColumns(0, 1, [2])
    table = with_joined_keys(table, resolver.matcher)
    origins, destinations = set(candidates(table, "origin")), set(candidates(table, "destination"))
    if not any(table.header[:2]) and not origins | destinations and len(table.header) > 2:
        table.note("its first two columns have no header, so they were taken for origin and destination")
        ends = [0, 1]
    else:
        table = with_blocks_filled(table) if not origins or not destinations else table
        ends = _ends(table, resolver, origins, destinations)
    # "home_to_work" and "workers" name the count, but "work_name" does not.
    labels = (origins ^ destinations) - {*ends, *candidates(table, "trips")}
    taken = {*ends, *(at for at in labels if _holds_labels(table, at, resolver))}
    table, date = with_dates(table, taken)
    return table, ListColumns(ends[0], ends[1], count_columns(table, "trips", {*taken, date}), date)


def read_flow_list(table: Table, columns: ListColumns, resolver: AreaResolver) -> sparse.csr_array:
    """The trips from row to column on an average day."""
    ends = [columns.origin, columns.destination]
    key_columns = ends if columns.date is None else [*ends, columns.date]
    table, skipped = without_skipped(table, *key_columns, blocks=key_columns)
    skipped.note(holding(counts_in(skipped.table, columns.trips).sum(), "trips"))
    table, days = _with_days(table, columns)
    trips = _trips(table, columns.trips)
    resolved = resolver.resolve(table, *map(table.text, ends))
    origins, destinations = resolved.targets
    unknown = (origins < 0) | (destinations < 0)
    if unknown.any():
        cells = np.arange(len(table))
        account_for_unknown_ends(table, resolver, resolved, sparse.coo_array((trips, (cells, cells))), "row")
    size = resolved.shares.shape[0]
    keys = np.where(unknown, -1, (days * size + origins) * size + destinations)
    kept = ~(unknown | redundant_rows(table, keys, trips, ends, [*columns.trips, columns.date], repeats="sum"))
    flows = sparse.csr_array((trips[kept], (origins[kept], destinations[kept])), shape=(size, size))
    flows.data /= days.max() + 1
    return flows if size == len(resolver) else sparse.csr_array(resolved.shares.T @ flows @ resolved.shares)


def _trips(table: Table, columns: list[int]) -> Floats:
    """Offices withhold small counts, which are zero if the user agrees."""
    counts = read_numbers(table, columns, missing=np.nan)
    if len(withheld := np.argwhere(np.isnan(counts))):
        row, column = withheld[0, 0], columns[withheld[0, 1]]
        problem = f"{as_text(table.cells.iloc[row, column])!r} under {table.describe([column])} is not a number"
        size, at = counted(len(withheld), "such count"), int(table.cells.index[row])
        if len(withheld) == counts.size:
            raise table.error(problem, at)
        table.context.use("drop_unknown")
        if not table.options.drop_unknown:
            table.ask(f"{problem}; {size} can be left out", FileOption("drop_unknown", True), row=at)
        table.warn(f"{problem}; left out {size}", serious=len(withheld) >= CHECKS.dropped_warning * counts.size)
    return np.asarray(np.nansum(counts, axis=1))


def _holds_labels(table: Table, column: int, resolver: AreaResolver) -> bool:
    sample = table.sample(column)
    coded = mentions(table.title(column), frozenset(HEADERS["id"]))
    return coded or not mostly_numeric(sample) or resolver.match_rate(sample) > MATCHING.nearly_all


def _ends(table: Table, resolver: AreaResolver, origins: set[int], destinations: set[int]) -> list[int]:
    named = {role: named_column(table, role) for role in ("origin", "destination")}
    found = {role: at for role, at in named.items() if at is not None}
    for role, own, other in (("origin", origins, destinations), ("destination", destinations, origins)):
        # A header that names both ends, such as "home_to_work", is for neither if another will do.
        taken = {*found.values(), *(own & other if own - other - set(found.values()) else ())}
        if role not in found and own - taken:
            column = area_column(table, resolver.matchers, role, taken)
            if resolver.match_rate(table.sample(column)) or not columns_of_areas(
                table, resolver.matchers, found.values()
            ):
                found[role] = column
    one_is_known = len(found) == 1
    for role in ("origin", "destination"):
        if role not in found:
            likely = columns_of_areas(table, resolver.matchers, found.values())
            if one_is_known and len(likely) == 1 and _holds_labels(table, likely[0], resolver):
                table.note(f"took {table.describe(likely)} for the {role}, as the only other column of areas")
                found[role] = likely[0]
            else:
                found[role] = guess_column(table, role, likely)
    return [found["origin"], found["destination"]]


def _with_days(table: Table, columns: ListColumns) -> tuple[Table, Ints]:
    """The rows that have a day, and each one's day, numbered from 0."""
    if columns.date is None:
        return table, np.zeros(len(table), dtype=np.int64)
    dates = table.text(columns.date)
    if (undated := undated_rows(table, dates)).any():
        content = holding(counts_in(table.rows(undated), columns.trips).sum(), "trips")
        table = table.without(undated, f"{content} without a date".strip())
        dates = table.text(columns.date)
    days = dates.codes
    # Days may also be called 1, 2, 3 or Monday, Tuesday.
    if any(map(is_date, dates.values)):
        calendar, days = np.unique(read_days(table, dates, any_order=True), return_inverse=True)
        if len(calendar) > 2 and 7 <= (step := np.median(np.diff(calendar))) <= 31 and table.options.flow_scale == 1:
            scale = option("flow_scale", round(1 / step, 6))
            table.warn(f"its dates are {step:g} days apart; if each count is for all those days, give {scale}")
    table.note(f"averaged over its {counted(int(days.max()) + 1, 'day')}; a pair missing on a day counts as zero")
    return table, days
