"""Reading reported cases, long or wide."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.matching.matcher import area_column
from regionopt.instances.reading.matching.placing import Gazetteer, Placement, note_unknown, repeats_to_drop
from regionopt.instances.reading.options import option
from regionopt.instances.reading.parsing.columns import missing_column, require_column
from regionopt.instances.reading.parsing.counting import are_cumulative, declared_counts
from regionopt.instances.reading.parsing.dates import date_column, is_date, read_days, time_of_day
from regionopt.instances.reading.parsing.numerals import read_numbers
from regionopt.instances.reading.table import Labels, Table
from regionopt.support import limits
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted


class _Reports(NamedTuple):
    """Counts with the slot and the day of each, in arrays that broadcast to one shape."""

    counts: Floats
    slots: Ints
    days: Ints
    placement: Placement
    header: str = ""


def read_case_table(table: Table, gazetteer: Gazetteer) -> pd.DataFrame:
    """Cumulative cases as reported, with a row for every day and a column for every area."""
    if not len(table):
        raise table.error("there are no cases in it")
    reports = _reports(table, gazetteer)
    counts, slots, days = (array.ravel() for array in np.broadcast_arrays(*reports[:3]))
    given = (slots >= 0) & ~np.isnan(counts)
    if empty := int((slots >= 0).sum() - given.sum()):
        table.note(f"{empty:,} of its counts are empty")
    if not given.any():
        raise table.error("it has no count for any area of the country")
    used, columns = np.unique(slots[given], return_inverse=True)
    calendar = _calendar(table, days, max(len(used), len(gazetteer)))
    cells = (days[given] - days.min()) * len(used) + columns
    size = len(calendar) * len(used)
    grid = np.where(np.bincount(cells, minlength=size), np.bincount(cells, counts[given], size), np.nan)
    totals = _totals(table, grid.reshape(len(calendar), len(used)), reports.header)
    shares = reports.placement.shares[used]
    if len(silent := np.flatnonzero(shares.sum(axis=0) == 0)):
        advice = f"; if the areas are of another year, give a {option('crosswalk')}" * bool(reports.placement.unknown)
        table.note(f"no cases are reported for {gazetteer.matcher.areas.describe(silent, 3)}{advice}")
    return pd.DataFrame(totals @ shares, calendar, pd.Index(gazetteer.matcher.areas.ids, name="id"))


def _reports(table: Table, gazetteer: Gazetteer) -> _Reports:
    dated = [at for at in table.columns if is_date(table.header[at])]
    # Five-digit ids look like a spreadsheet's day numbers, but then the days stand in a column.
    date = date_column(table, dated) if len(dated) < 2 or all(table.header[at].isdigit() for at in dated) else None
    if date is None:
        if not dated:
            raise missing_column(table, "date")
        return _days_across(table, dated, gazetteer)
    others = [at for at in table.columns if at != date and table.header[at] and not table.skips(table.header[at])]
    if gazetteer.knows([table.header[at] for at in others]) >= 0.5 and "cases" not in table.options.columns:
        return _areas_across(table, date, others, gazetteer)
    return _long(table, date, gazetteer)


def _long(table: Table, date: int, gazetteer: Gazetteer) -> _Reports:
    cases = require_column(table, "cases", [date])
    key = area_column(table, gazetteer.matchers, taken=[date, cases])
    table = table.tidied(date, key, blocks=[date])
    placement = _place(table, table.labels(key), gazetteer)
    slots, days = placement.slots[0], read_days(table, table.labels(date))
    counts = _counts(table, [cases])[:, 0]
    note_unknown(table, slots < 0, placement)
    keys = np.where(slots < 0, -1, days * placement.shares.shape[0] + slots)
    daily = declared_counts(table, table.header[cases]) == "daily"
    if not daily:
        keys[_superseded(table, keys, table.labels(date))] = -1
    keys[repeats_to_drop(table, keys, [key], "area and day", "sum" if daily else "once")] = -1
    return _Reports(counts, np.where(keys < 0, -1, slots), days, placement, table.header[cases])


def _superseded(table: Table, keys: Ints, dates: Labels) -> Bools:
    """The rows for which the same area has a later time stamp on the same day."""
    times = np.array([time_of_day(text) for text in dates.values])[dates.codes]
    earlier: Bools = (times < pd.Series(times).groupby(keys).transform("max").to_numpy()) & (keys >= 0)
    if earlier.any():
        table.note(
            f"left out {counted(int(earlier.sum()), 'row')} that a later total of the same day replaces; "
            f"{option('counts', 'daily')} adds them"
        )
    return earlier


def _days_across(table: Table, dated: list[int], gazetteer: Gazetteer) -> _Reports:
    key = area_column(table, gazetteer.matchers, taken=dated)
    table = table.tidied(key, blocks=[])
    strays = [at for at in range(dated[0], dated[-1]) if at not in (*dated, key)]
    days = read_days(table, table.header_labels(dated + strays))
    _require_each_day_once(table, days, table.header_labels(dated))
    placement = _place(table, table.labels(key), gazetteer)
    slots = placement.slots[0]
    note_unknown(table, slots < 0, placement)
    copies = repeats_to_drop(table, slots, [key], "area", default="once")
    return _Reports(_counts(table, dated), np.where(copies, -1, slots)[:, None], days, placement, table.header[key])


def _areas_across(table: Table, date: int, columns: list[int], gazetteer: Gazetteer) -> _Reports:
    table = table.tidied(date, blocks=[])
    days = read_days(table, table.labels(date))
    _require_each_day_once(table, days, table.labels(date))
    placement = _place(table, table.header_labels(columns), gazetteer)
    slots = placement.slots[0]
    if placement.unknown:
        table.note(f"left out {counted(int((slots < 0).sum()), 'column')} of no known area: {placement.unknown}")
    known = [column for column, slot in zip(columns, slots, strict=True) if slot >= 0]
    return _Reports(_counts(table, known), slots[slots >= 0], days[:, None], placement)


def _place(table: Table, keys: Labels, gazetteer: Gazetteer) -> Placement:
    placement = gazetteer.place(table, keys, always_cross=True)
    if (placement.slots[0] < 0).all():
        raise table.error(
            f"none of its areas, {placement.unknown}, is in the country; a {option('crosswalk')} maps them"
        )
    return placement


def _counts(table: Table, columns: list[int]) -> Floats:
    return read_numbers(table, columns, missing=np.nan, signed=table.options.counts != "cumulative", whole=True)


def _require_each_day_once(table: Table, days: Ints, dates: Labels) -> None:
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
