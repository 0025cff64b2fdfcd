"""Reading reported cases, long or wide."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.matching.matcher import area_column
from regionopt.instances.reading.matching.resolver import AreaResolver, Resolved, note_unknown, repeats_to_drop
from regionopt.instances.reading.options import option
from regionopt.instances.reading.parsing.columns import missing_column, require_column
from regionopt.instances.reading.parsing.cumulative import are_cumulative, declared_counts
from regionopt.instances.reading.parsing.dates import date_column, is_date, read_days, time_of_day
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.support import limits
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted


class _Reports(NamedTuple):
    """Counts with the target and the day of each, in arrays that broadcast to one shape."""

    counts: Floats
    targets: Ints
    days: Ints
    resolved: Resolved
    header: str = ""


def read_case_table(table: Table, resolver: AreaResolver) -> pd.DataFrame:
    """Cumulative cases as reported, with a row for every day and a column for every area."""
    if not len(table):
        raise table.error("there are no cases in it")
    reports = _reports(table, resolver)
    counts, targets, days = (array.ravel() for array in np.broadcast_arrays(*reports[:3]))
    given = (targets >= 0) & ~np.isnan(counts)
    if empty := int((targets >= 0).sum() - given.sum()):
        table.note(f"{empty:,} of its counts are empty")
    if not given.any():
        raise table.error("it has no count for any area of the country")
    used, columns = np.unique(targets[given], return_inverse=True)
    calendar = _calendar(table, days, max(len(used), len(resolver)))
    cells = (days[given] - days.min()) * len(used) + columns
    size = len(calendar) * len(used)
    grid = np.where(np.bincount(cells, minlength=size), np.bincount(cells, counts[given], size), np.nan)
    totals = _totals(table, grid.reshape(len(calendar), len(used)), reports.header)
    shares = reports.resolved.shares[used]
    if len(silent := np.flatnonzero(shares.sum(axis=0) == 0)):
        advice = f"; if the areas are of another year, give a {option('crosswalk')}" * bool(reports.resolved.unknown)
        table.note(f"no cases are reported for {resolver.matcher.areas.describe(silent, 3)}{advice}")
    return pd.DataFrame(totals @ shares, calendar, pd.Index(resolver.matcher.areas.ids, name="id"))


def _reports(table: Table, resolver: AreaResolver) -> _Reports:
    dated = [at for at in table.columns if is_date(table.header[at])]
    # Five-digit ids look like a spreadsheet's day numbers, but then the days stand in a column.
    date = date_column(table, dated) if len(dated) < 2 or all(table.header[at].isdigit() for at in dated) else None
    if date is None:
        if not dated:
            raise missing_column(table, "date")
        return _days_across(table, dated, resolver)
    others = [at for at in table.columns if at != date and table.header[at] and not table.skips(table.header[at])]
    if resolver.match_rate([table.header[at] for at in others]) >= 0.5 and "cases" not in table.options.columns:
        return _areas_across(table, date, others, resolver)
    return _long(table, date, resolver)


def _long(table: Table, date: int, resolver: AreaResolver) -> _Reports:
    cases = require_column(table, "cases", [date])
    key = area_column(table, resolver.matchers, taken=[date, cases])
    table = table.with_clean_keys(date, key, blocks=[date])
    resolved = _resolve(table, table.text(key), resolver)
    targets, days = resolved.targets[0], read_days(table, table.text(date))
    counts = _counts(table, [cases])[:, 0]
    note_unknown(table, targets < 0, resolved)
    keys = np.where(targets < 0, -1, days * resolved.shares.shape[0] + targets)
    daily = declared_counts(table, table.header[cases]) == "daily"
    if not daily:
        keys[_superseded(table, keys, table.text(date))] = -1
    keys[repeats_to_drop(table, keys, [key], "area and day", "sum" if daily else "once")] = -1
    return _Reports(counts, np.where(keys < 0, -1, targets), days, resolved, table.header[cases])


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


def _days_across(table: Table, dated: list[int], resolver: AreaResolver) -> _Reports:
    key = area_column(table, resolver.matchers, taken=dated)
    table = table.with_clean_keys(key, blocks=[])
    strays = [at for at in range(dated[0], dated[-1]) if at not in (*dated, key)]
    days = read_days(table, table.header_text(dated + strays))
    _require_each_day_once(table, days, table.header_text(dated))
    resolved = _resolve(table, table.text(key), resolver)
    targets = resolved.targets[0]
    note_unknown(table, targets < 0, resolved)
    copies = repeats_to_drop(table, targets, [key], "area", default="once")
    return _Reports(_counts(table, dated), np.where(copies, -1, targets)[:, None], days, resolved, table.header[key])


def _areas_across(table: Table, date: int, columns: list[int], resolver: AreaResolver) -> _Reports:
    table = table.with_clean_keys(date, blocks=[])
    days = read_days(table, table.text(date))
    _require_each_day_once(table, days, table.text(date))
    resolved = _resolve(table, table.header_text(columns), resolver)
    targets = resolved.targets[0]
    if resolved.unknown:
        table.note(f"left out {counted(int((targets < 0).sum()), 'column')} of no known area: {resolved.unknown}")
    known = [column for column, target in zip(columns, targets, strict=True) if target >= 0]
    return _Reports(_counts(table, known), targets[targets >= 0], days[:, None], resolved)


def _resolve(table: Table, keys: TextColumn, resolver: AreaResolver) -> Resolved:
    resolved = resolver.resolve(table, keys, always_cross=True)
    if (resolved.targets[0] < 0).all():
        raise table.error(
            f"none of its areas, {resolved.unknown}, is in the country; a {option('crosswalk')} maps them"
        )
    return resolved


def _counts(table: Table, columns: list[int]) -> Floats:
    return read_numbers(table, columns, missing=np.nan, signed=table.options.counts != "cumulative", whole=True)


def _require_each_day_once(table: Table, days: Ints, dates: TextColumn) -> None:
    for at in np.flatnonzero(pd.Series(days).duplicated())[:1]:
        raise table.error(f"the day {dates.each()[at]!r} is given twice", dates.rows[at])


def _calendar(table: Table, days: Ints, areas: int) -> pd.DatetimeIndex:
    first, last = (datetime.date.fromordinal(day) for day in (days.min(), days.max()))
    count = (last - first).days + 1
    if count > limits.MAX_CASE_DAYS or count * areas > limits.MAX_AREA_STEPS:
        most = min(limits.MAX_CASE_DAYS, limits.MAX_AREA_STEPS // areas)
        raise table.error(f"its dates run from {first} to {last}; the limit for {areas:,} areas is {most:,} days")
    return pd.date_range(first, last, name="date")


def _totals(table: Table, counts: Floats, header: str) -> Floats:
    cumulative = are_cumulative(table, counts, header)
    missing = np.isnan(counts)
    if gaps := int((missing & np.logical_or.accumulate(~missing, axis=0)).sum()):
        filled = "keep the total of the day before" if cumulative else "count as no new cases"
        table.note(f"{gaps:,} days of an area have no count; they {filled}")
    totals = pd.DataFrame(counts).ffill().fillna(0).to_numpy() if cumulative else np.nancumsum(counts, axis=0)
    if corrections := int((np.diff(totals, axis=0) < 0).sum()):
        table.note(
            f"totals are corrected downward {counted(corrections, 'time')}; a start lowers the earlier days to match"
        )
    return np.maximum(totals, 0)
