"""The three layouts of reported cases: long, with a column for each day, and with a column for each area."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import UNDATED, Reason
from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.matching.key_columns import area_column, evident_area_column, with_joined_keys
from regionopt.instances.reading.matching.resolver import AreaResolver, Resolved
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.columns import candidates, missing_column, named_column
from regionopt.instances.reading.parsing.count_columns import count_columns, may_count_cases
from regionopt.instances.reading.parsing.cumulative import declared_counts
from regionopt.instances.reading.parsing.date_columns import undated_rows, with_dates
from regionopt.instances.reading.parsing.dates import is_date, read_days, time_of_day
from regionopt.instances.reading.parsing.descriptions import report_scope
from regionopt.instances.reading.parsing.grouping import combination_count, first_repeat
from regionopt.instances.reading.parsing.numbers import mostly_numeric, read_numbers
from regionopt.instances.reading.row_filters import (
    enter_unselected,
    leave_out_unread,
    skipping,
    unread_counts,
    without_skipped,
)
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.case_omissions import Omission, omitted, unmatched
from regionopt.instances.reading.totals.repeated_keys import NO_KEY, RepeatedKeys
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted

# With this many dates among the headers, no column of dates is sought.
_MIN_DATE_HEADERS = 2
# There is a column for each area if this share of the numeric columns are headed by an area,
# or else if the headers name this share of the country's areas, and at least this many.
_MIN_AREA_HEADER_SHARE = 0.5
_MIN_COUNTRY_SHARE = 0.5
_MIN_AREA_HEADERS = 2


class Reports(NamedTuple):
    """The counts of a table. The first three arrays broadcast to one shape.

    Attributes:
        counts: NaN where a cell is empty.
        targets: each count's target in ``resolved``; negative if it has none, or would count twice.
        days: each count's day, as a Gregorian ordinal.
        header: the text that may say whether the counts are daily or cumulative.
    """

    counts: Floats
    targets: Ints
    days: Ints
    resolved: Resolved
    omissions: list[Omission]
    header: str = ""


class _LongColumns(NamedTuple):
    """The columns of a long table. Several columns of cases are added."""

    date: int
    area: int
    cases: list[int]


def read_reports(table: Table, resolver: AreaResolver) -> Reports:
    """The counts of a table in any layout."""
    day_columns = [at for at in table.columns if is_date(table.header[at])]
    date = None
    # Five-digit ids look like a spreadsheet's day numbers, but then the days stand in a column.
    if len(day_columns) < _MIN_DATE_HEADERS or all(table.header[at].isdigit() for at in day_columns):
        table, date = with_dates(table, day_columns, periods=True)
    if date is None:
        if not day_columns:
            raise missing_column(table, "date")
        return _read_column_per_day(table, day_columns, resolver)
    area_columns = _area_columns(table, date, resolver)
    if area_columns is not None:
        return _read_column_per_area(table, date, area_columns, resolver)
    return _read_long(table, date, resolver)


def _area_columns(table: Table, date: int, resolver: AreaResolver) -> list[int] | None:
    """The columns of counts if there is one for each area, and else ``None``."""
    headed = [at for at in table.columns if at != date and table.header[at] and not table.skips(table.header[at])]
    numeric = [at for at in headed if _is_numeric_or_empty(table, at)]
    match_rate = resolver.match_rate([table.header[at] for at in numeric])
    covers_country = match_rate * len(numeric) >= max(_MIN_COUNTRY_SHARE * len(resolver), _MIN_AREA_HEADERS)
    headers_are_areas = match_rate >= _MIN_AREA_HEADER_SHARE or covers_country
    if not headers_are_areas or named_column(table, "cases") is not None:
        return None
    return [at for at in headed if at in numeric or resolver.match_rate([table.header[at]])]


def _is_numeric_or_empty(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return mostly_numeric(sample) or not any(sample)


def _read_long(table: Table, date: int, resolver: AreaResolver) -> Reports:
    """Read a table with a row for each area and day, or for each case."""
    table = with_joined_keys(table, resolver.matcher)
    evident = evident_area_column(table, resolver.matchers, taken=[date, *candidates(table, "cases")])
    taken = [date, named_column(table, "area"), evident]
    key_columns = [date] if evident is None else [date, evident]
    row_per_case = _has_row_per_case(table, taken, key_columns)
    if row_per_case:
        enter_unselected(table, None)
        table = table.with_added("new cases", np.ones(len(table)))
        cases = [table.columns[-1]]
    else:
        cases = count_columns(table, "cases", taken, keys=key_columns)
        enter_unselected(table, cases)
    area = area_column(table, resolver.matchers, taken=[date, *cases])
    table, omissions = _usable_rows(table, _LongColumns(date, area, cases))
    report_scope(table, [date, area])

    resolved = _resolve(table, table.text(area), resolver)
    targets = resolved.targets[0]
    days = read_days(table, table.text(date))
    counts = _row_sums(_read_counts(table, cases))
    omissions += unmatched("row", resolved, counts, days)

    target_count = resolved.shares.shape[0]
    keys = np.where(targets < 0, NO_KEY, days * target_count + targets)
    header = table.title(cases[0])
    is_daily = declared_counts(table, header) == "daily"
    if not is_daily and (earlier := _superseded(keys, table.text(date))).any():
        reason = Reason("that a later total of the same day replaces", f"; {option('counts', 'daily')} adds them")
        what = counted(int(earlier.sum()), "row")
        omissions.append(Omission(what, reason, np.nansum(counts[earlier]), if_cumulative=0, assumes_cumulative=True))
        keys[earlier] = NO_KEY
    if not row_per_case:
        repeated = RepeatedKeys(table, keys, counts, [area], [*cases, date], repeats="sum" if is_daily else "once")
        for rows, reason in repeated.redundant():
            omissions.append(omitted("row", reason, counts[rows], targets[rows], days[rows]))
            keys[rows] = NO_KEY
    return Reports(counts, np.where(keys < 0, NO_KEY, targets), days, resolved, omissions, header)


def _has_row_per_case(table: Table, taken: list[int | None], key_columns: list[int]) -> bool:
    """Whether the table is a line list. Asks if it has no counts and no option says so."""
    if table.options.counts == "rows":
        return True
    if may_count_cases(table, taken):
        return False
    problem = "it has no column of counts, so each row may be one case"
    remedy = FileOption("counts", "rows")
    # One row for each area and day is what a table looks like that has lost its counts.
    if combination_count(*(table.text(at).codes for at in key_columns)) == len(table):
        table.ask_which(f"{problem}, though no area has two on a day", {remedy: counted(len(table), "case")})
    else:
        table.ask(problem, remedy)
    return True


def _usable_rows(table: Table, columns: _LongColumns) -> tuple[Table, list[Omission]]:
    """A long table without its skipped and its undated rows, and the omissions for those."""
    table, skipped = without_skipped(table, columns.date, columns.area, blocks=[columns.date], date=columns.date)
    undated = undated_rows(table, table.text(columns.date))
    omissions = []
    if len(skipped.table):
        omissions.append(_omitted_rows(skipped.table, columns, skipped.reason))
    if undated.any():
        omissions.append(_omitted_rows(table.rows(undated), columns, UNDATED))
    return table.rows(~undated), omissions


def _omitted_rows(rows: Table, columns: _LongColumns, reason: Reason) -> Omission:
    counts = unread_counts(rows, columns.cases).sum(axis=1)
    return omitted("row", reason, counts, rows.text(columns.area).codes, rows.text(columns.date).codes)


def _row_sums(counts: Floats) -> Floats:
    """Each row's sum; NaN only if all its cells are."""
    is_empty = np.isnan(counts).all(axis=1)
    return np.where(is_empty, np.nan, np.nansum(counts, axis=1))


def _superseded(keys: Ints, dates: TextColumn) -> Bools:
    """The rows for which the same area has a later time stamp on the same day."""
    times = dates.mapped(time_of_day).astype(np.int64)
    latest = pd.Series(times).groupby(keys).transform("max").to_numpy()
    return np.asarray((times < latest) & (keys >= 0))


def _read_column_per_day(table: Table, columns: list[int], resolver: AreaResolver) -> Reports:
    area = area_column(table, resolver.matchers, taken=columns)
    enter_unselected(table, columns)
    table, skipped = without_skipped(table, area)
    report_scope(table, [area])
    # Any other header between the days is a mistyped date, so it is parsed too, which reports it.
    mistyped = [at for at in range(columns[0], columns[-1]) if at != area and at not in columns]
    days = read_days(table, table.header_text(columns + mistyped))
    repeat = first_repeat(days)
    if repeat is not None:
        raise table.error(f"the day {table.header[columns[repeat]]!r} is given twice", table.header_row)

    resolved = _resolve(table, table.text(area), resolver)
    targets = resolved.targets[0]
    counts = _read_counts(table, columns)
    omissions = unmatched("row", resolved, counts, days)
    if len(skipped.table):
        skipped_counts = unread_counts(skipped.table, columns)
        omissions.append(omitted("row", skipped.reason, skipped_counts, skipped.table.text(area).codes, days))
    targets = targets.copy()
    for rows, reason in RepeatedKeys(table, targets, np.nansum(counts, axis=1), [area], columns).redundant():
        omissions.append(omitted("row", reason, counts[rows], targets[rows], days))
        targets[rows] = NO_KEY
    return Reports(counts, targets[:, None], days, resolved, omissions, table.header[area])


def _read_column_per_area(table: Table, date: int, columns: list[int], resolver: AreaResolver) -> Reports:
    enter_unselected(table, columns)
    table, skipped = without_skipped(table, date, date=date)
    leave_out_unread(skipped.table, columns, skipped.reason)
    report_scope(table, [date])
    resolved = _resolve(table, table.header_text(columns), resolver)
    targets = resolved.targets[0]
    is_known = targets >= 0
    known_columns = [columns[at] for at in np.flatnonzero(is_known)]
    if (twice := first_repeat(targets[is_known])) is not None:
        raise table.error(f"the area {table.header[known_columns[twice]]!r} has two columns", table.header_row)

    omissions = []
    undated = undated_rows(table, table.text(date))
    if undated.any():
        cases = float(unread_counts(table.rows(undated), known_columns).sum())
        omissions.append(Omission(counted(int(undated.sum()), "row"), UNDATED, if_daily=cases, if_cumulative=cases))
    table = table.rows(~undated)

    days = read_days(table, table.text(date))
    counts = np.zeros((len(table), len(columns)))
    counts[:, is_known] = _read_counts(table, known_columns)
    counts[:, ~is_known] = unread_counts(table, [columns[at] for at in np.flatnonzero(~is_known)])
    omissions += unmatched("column", resolved, counts.T, days)
    if skipped_columns := [at for at in table.columns if at != date and table.skips(table.header[at])]:
        reason = skipping(table.describe(skipped_columns, most=3))
        skipped_counts = unread_counts(table, skipped_columns).T
        omissions.append(omitted("column", reason, skipped_counts, np.array(skipped_columns), days))

    repeat = first_repeat(days)
    has_other_columns = len(table.header) > len(columns) + 1
    if repeat is not None and not has_other_columns:
        raise table.error(f"the day {table.text(date).at(repeat)!r} is given twice", table.cells.index[repeat])
    day_sums = np.nansum(counts[:, is_known], axis=1)
    kept = np.ones(len(table), dtype=bool)
    for rows, reason in RepeatedKeys(table, days, day_sums, [date], columns).redundant():
        omissions.append(omitted("row", reason, day_sums[rows], np.zeros_like(days[rows]), days[rows]))
        kept &= ~rows
    return Reports(counts[kept], targets, days[kept, None], resolved, omissions)


def _resolve(table: Table, keys: TextColumn, resolver: AreaResolver) -> Resolved:
    resolved = resolver.resolve(table, keys, always_cross=True)
    if (resolved.targets[0] < 0).all():
        raise table.error(
            f"none of its areas, {resolved.examples()}, is in the country; a {option('crosswalk')} maps them"
        )
    return resolved


def _read_counts(table: Table, columns: list[int]) -> Floats:
    """The counts in some columns, with NaN for none. Daily counts may be negative, as corrections."""
    signed = table.options.counts != "cumulative"
    return read_numbers(table, columns, missing=np.nan, signed=signed, integers=True, balance=table.balance)
