"""The three layouts of reported cases: long, with a column for each day, and with a column for each area."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.params import MATCHING
from regionopt.instances.reading.matching.key_columns import area_column, with_joined_keys
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import LEFT_OUT, AreaResolver, Resolved
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.columns import missing_column, named_column
from regionopt.instances.reading.parsing.count_columns import count_columns, may_count_cases
from regionopt.instances.reading.parsing.cumulative import declared_counts
from regionopt.instances.reading.parsing.date_columns import undated_rows, with_dates
from regionopt.instances.reading.parsing.dates import is_date, read_days, time_of_day
from regionopt.instances.reading.parsing.numbers import counts_in, mostly_numeric, read_numbers
from regionopt.instances.reading.row_filters import without_skipped
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.instances.reading.totals.repeated_keys import redundant_rows
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted


class Omission(NamedTuple):
    """Rows or columns that are left out. How many cases they hold depends on whether the counts are cumulative."""

    what: str
    why: str
    if_daily: float
    if_cumulative: float
    # Whether they may be cases of the country that are now missing.
    lost: bool = False


class Reports(NamedTuple):
    """Counts with the target and the day of each, in arrays that broadcast to one shape."""

    counts: Floats
    targets: Ints
    days: Ints
    resolved: Resolved
    omissions: list[Omission]
    header: str = ""


def read_reports(table: Table, resolver: AreaResolver) -> Reports:
    """The counts of a table in any layout. Those that would count twice have no target."""
    dated = [at for at in table.columns if is_date(table.header[at])]
    date = None
    # Five-digit ids look like a spreadsheet's day numbers, but then the days stand in a column.
    if len(dated) < 2 or all(table.header[at].isdigit() for at in dated):
        table, date = with_dates(table, dated, weeks=True)
    if date is None:
        if not dated:
            raise missing_column(table, "date")
        return _days_across(table, dated, resolver)
    headed = [at for at in table.columns if at != date and table.header[at] and not table.skips(table.header[at])]
    counts = [at for at in headed if mostly_numeric(sample := table.sample(at)) or not any(sample)]
    known = resolver.match_rate([table.header[at] for at in counts])
    many = known >= MATCHING.most or known * len(counts) >= max(MATCHING.most * len(resolver), 2)
    if many and named_column(table, "cases") is None:
        others = [at for at in headed if at not in counts and not resolver.match_rate([table.header[at]])]
        return _areas_across(table, date, [at for at in headed if at not in others], resolver)
    return _long(table, date, resolver)


def _long(table: Table, date: int, resolver: AreaResolver) -> Reports:
    table = with_joined_keys(table, resolver.matcher)
    taken = [date, named_column(table, "area")]
    listed = table.options.counts == "rows"
    if not listed and not may_count_cases(table, taken):
        table.ask("it has no column of counts, so each row may be one case", FileOption("counts", "rows"))
        listed = True
    if listed:
        table = table.with_added("new cases", np.ones(len(table)))
    cases = [table.columns[-1]] if listed else count_columns(table, "cases", taken)
    key = area_column(table, resolver.matchers, taken=[date, *cases])
    table, skipped = without_skipped(table, date, key, blocks=[date])
    undated = undated_rows(table, table.text(date))
    omissions = [
        _omission("row", why, counts_in(rows, cases).sum(axis=1), rows.text(key), rows.text(date).codes, lost)
        for rows, why, lost in [
            (skipped.table, f"for {skipped.keys}", False),
            (table.rows(undated), "without a date", True),
        ]
        if len(rows)
    ]
    table = table.rows(~undated)
    resolved = _resolve(table, table.text(key), resolver)
    targets, days = resolved.targets[0], read_days(table, table.text(date))
    counts = _counts(table, cases)
    counts = np.where(np.isnan(counts).all(axis=1), np.nan, np.nansum(counts, axis=1))
    omissions += _unmatched("row", resolved, counts, days)
    keys = np.where(targets < 0, -1, days * resolved.shares.shape[0] + targets)
    daily = declared_counts(table, table.title(cases[0])) == "daily"
    if not daily:
        keys[_superseded(table, keys, table.text(date))] = -1
    if not listed:
        keys[redundant_rows(table, keys, counts, [key], [*cases, date], "sum" if daily else "once")] = -1
    return Reports(counts, np.where(keys < 0, -1, targets), days, resolved, omissions, table.title(cases[0]))


def _days_across(table: Table, dated: list[int], resolver: AreaResolver) -> Reports:
    key = area_column(table, resolver.matchers, taken=dated)
    table, skipped = without_skipped(table, key)
    strays = [at for at in range(dated[0], dated[-1]) if at not in (*dated, key)]
    days = read_days(table, table.header_text(dated + strays))
    for at in np.flatnonzero(pd.Series(days).duplicated())[:1]:
        raise table.error(f"the day {table.header[dated[at]]!r} is given twice", table.header_row)
    resolved = _resolve(table, table.text(key), resolver)
    targets, counts = resolved.targets[0], _counts(table, dated)
    omissions = _unmatched("row", resolved, counts, days)
    if len(rows := skipped.table):
        omissions.append(_omission("row", f"for {skipped.keys}", counts_in(rows, dated), rows.text(key), days))
    twice = redundant_rows(table, targets, np.nansum(counts, axis=1), [key], dated, repeats="once")
    return Reports(counts, np.where(twice, -1, targets)[:, None], days, resolved, omissions, table.header[key])


def _areas_across(table: Table, date: int, columns: list[int], resolver: AreaResolver) -> Reports:
    table, skipped = without_skipped(table, date)
    skipped.note()
    resolved = _resolve(table, table.header_text(columns), resolver)
    targets = resolved.targets[0]
    known = [column for column, target in zip(columns, targets, strict=True) if target >= 0]
    undated = undated_rows(table, table.text(date))
    lost = float(counts_in(table.rows(undated), known).sum())
    omissions = [Omission(counted(int(undated.sum()), "row"), "without a date", lost, lost, True)] * bool(undated.any())
    table = table.rows(~undated)
    days, counts = read_days(table, table.text(date)), np.zeros((len(table), len(columns)))
    counts[:, targets >= 0] = _counts(table, known)
    for at in np.flatnonzero(targets < 0):
        counts[:, at] = counts_in(table, [columns[at]])[:, 0]
    omissions += _unmatched("column", resolved, counts.T, days)
    if pd.Series(days).duplicated().any() and len(table.header) == len(columns) + 1:
        row = int(pd.Series(days).duplicated().argmax())
        raise table.error(f"the day {table.text(date).each()[row]!r} is given twice", table.cells.index[row])
    twice = redundant_rows(table, days, np.nansum(counts[:, targets >= 0], axis=1), [date], columns, repeats="once")
    return Reports(counts[~twice], targets, days[~twice, None], resolved, omissions)


def _superseded(table: Table, keys: Ints, dates: TextColumn) -> Bools:
    """The rows for which the same area has a later time stamp on the same day."""
    times = np.array([time_of_day(text) for text in dates.values])[dates.codes]
    earlier: Bools = (times < pd.Series(times).groupby(keys).transform("max").to_numpy()) & (keys >= 0)
    if earlier.any():
        table.note(
            f"left out {counted(int(earlier.sum()), 'row')} that a later total of the same day replaces; "
            f"{option('counts', 'daily')} adds them"
        )
    return earlier


def _resolve(table: Table, keys: TextColumn, resolver: AreaResolver) -> Resolved:
    resolved = resolver.resolve(table, keys, always_cross=True)
    if (resolved.targets[0] < 0).all():
        raise table.error(
            f"none of its areas, {resolved.examples()}, is in the country; a {option('crosswalk')} maps them"
        )
    return resolved


def _counts(table: Table, columns: list[int]) -> Floats:
    return read_numbers(table, columns, missing=np.nan, signed=table.options.counts != "cumulative", whole=True)


def _unmatched(unit: str, resolved: Resolved, counts: Floats, days: Ints) -> list[Omission]:
    keys, found = resolved.keys[0], []
    for reason, why in ((UNKNOWN, "of no known area"), (LEFT_OUT, "of totals or empty areas")):
        if (rows := resolved.targets[0] == reason).any():
            own = keys._replace(codes=keys.codes[rows])
            why = f"{why}: {resolved.examples(reason)}"
            found.append(
                _omission(unit, why, counts[rows], own, days[rows] if counts.ndim == 1 else days, reason == UNKNOWN)
            )
    return found


def _omission(unit: str, why: str, counts: Floats, keys: TextColumn, days: Ints, lost: bool = False) -> Omission:
    """``counts`` has an entry for each key, or a row with one for each day."""
    arrays = np.broadcast_arrays(np.nan_to_num(counts), keys.codes if counts.ndim == 1 else keys.codes[:, None], days)
    daily = pd.Series(arrays[0].ravel()).groupby([arrays[1].ravel(), arrays[2].ravel()]).sum()
    return Omission(
        counted(len(counts), unit), why, float(daily.sum()), float(daily.groupby(level=0).last().sum()), lost
    )
