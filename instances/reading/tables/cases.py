"""Reading reported cases into a series for every area."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import CROSSWALK, MAX_MINOR_LOSS
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.options import option
from regionopt.instances.reading.parsing.count_headers import is_rate, names_a_denominator, summed_days
from regionopt.instances.reading.parsing.cumulative import are_cumulative, are_fractional
from regionopt.instances.reading.parsing.descriptions import (
    descriptions,
    warn_of_outcomes,
    warn_of_rates,
)
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.case_layouts import Reports, read_reports
from regionopt.instances.reading.tables.case_omissions import EARLIER_DAYS, report_omission
from regionopt.instances.reading.vocabulary import FIGURES, MEANS, RATES, mentions
from regionopt.model.areas import AreaIndex
from regionopt.support import limits
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted

# If some keys match no area, areas without a report are a warning from this share of the people.
_UNREPORTED_WARNING = 0.05
# Empty cells among daily counts are a warning from this share of the cells.
_EMPTY_CELLS_WARNING = 0.05
# This many negative daily counts, if they are all the same number, may be a code for a withheld count.
_MIN_CODED_FALLS = 10
# Words for fractions that are no cases. A mean of daily cases still is.
_NO_COUNTS = RATES | (FIGURES - MEANS)


class _Grid(NamedTuple):
    """Counts with a row for each day of the calendar and a column for each target; NaN where there is none."""

    counts: Floats
    calendar: pd.DatetimeIndex
    targets: Ints


def read_case_table(table: Table, resolver: AreaResolver, population: Floats) -> pd.DataFrame:
    """Cumulative cases as reported, with a row for every day and a column for every area."""
    if not len(table):
        raise table.error("there are no cases in it")
    areas = resolver.matcher.areas
    reports = read_reports(table, resolver)
    grid = _grid(table, reports, len(areas))
    cumulative = are_cumulative(table, grid.counts, reports.header)
    _check_descriptions(table, reports.header, grid.counts)
    _report_empty_cells(table, reports, cumulative)
    shares = reports.resolved.shares[grid.targets]
    by_target = _running_totals(table, grid.counts, cumulative)
    totals = by_target @ shares
    final_totals = totals[-1]
    table.balance.change(final_totals.sum() - by_target[-1].sum(), CROSSWALK)

    unreported = np.flatnonzero(shares.sum(axis=0) == 0)
    unreported_share = float(population[unreported].sum() / population.sum())
    for omission in reports.omissions:
        report_omission(table, omission, cumulative, float(final_totals.sum()), unreported_share)
    if len(unreported):
        has_unknown_keys = bool(reports.resolved.unmatched())
        _report_unreported(table, areas.describe(unreported, most=3), unreported_share, has_unknown_keys)
    _check_against_population(table, areas, final_totals, population)
    table.balance.close(final_totals.sum())
    return pd.DataFrame(totals, grid.calendar, pd.Index(areas.ids, name="id"))


def _grid(table: Table, reports: Reports, area_count: int) -> _Grid:
    """Add up the counts by day and target."""
    counts, targets, days = map(np.ravel, np.broadcast_arrays(reports.counts, reports.targets, reports.days))
    given = (targets >= 0) & ~np.isnan(counts)
    if not given.any():
        raise table.error("it has no count for any area of the country")
    distinct_targets, columns = np.unique(targets[given], return_inverse=True)
    width = len(distinct_targets)
    calendar = _calendar(table, days, max(width, area_count))

    rows = days[given] - days.min()
    cells = rows * width + columns
    cell_count = len(calendar) * width
    sums = np.bincount(cells, counts[given], minlength=cell_count)
    is_reported = np.bincount(cells, minlength=cell_count) > 0
    grid = np.where(is_reported, sums, np.nan).reshape(len(calendar), width)
    return _Grid(grid, calendar, distinct_targets)


def _calendar(table: Table, days: Ints, area_count: int) -> pd.DatetimeIndex:
    """Every date from the first of the days to the last."""
    first = datetime.date.fromordinal(days.min())
    last = datetime.date.fromordinal(days.max())
    day_count = (last - first).days + 1
    max_days = min(limits.MAX_CASE_DAYS, limits.MAX_AREA_STEPS // area_count)
    if day_count > max_days:
        raise table.error(
            f"its dates run from {first} to {last}; the limit for {area_count:,} areas is {max_days:,} days"
        )
    return pd.date_range(first, last, name="date")


def _check_descriptions(table: Table, header: str, counts: Floats) -> None:
    """Warn if the table says that its numbers are not all cases, or not those of the days between its reports."""
    warn_of_rates(table)
    warn_of_outcomes(table, header)
    is_reported = ~np.isnan(counts)
    spacings = np.diff(np.flatnonzero(is_reported.any(axis=1)))
    spacing = np.median(spacings) if len(spacings) else np.nan
    # A title's denominator may be that of another column, though not of a percentage.
    has_column_of_rates = any(is_rate(text) and "%" not in text for text in table.header)
    for text in descriptions(table, header):
        days = summed_days(text)
        is_per_people = names_a_denominator(text) and (text == header or not has_column_of_rates)
        if is_per_people or (mentions(text, _NO_COUNTS) and are_fractional(counts)):
            problem = "its numbers may be rates and not cases"
        elif spacing < days:
            problem = f"its reports are closer than that, so a case may count several times; keep one in {days} days"
        elif mentions(text, MEANS) and days == 1 and spacing > 1:
            problem = f"its reports are {spacing:g} days apart, so each may stand for {spacing:g} times as many cases"
        else:
            continue
        table.warn(f"it says {text!r}, and {problem}")
        return


def _report_empty_cells(table: Table, reports: Reports, cumulative: bool) -> None:
    """Count the cells without a number. Among daily counts they may be withheld cases, which no later count holds."""
    is_empty, targets = np.broadcast_arrays(np.isnan(reports.counts), reports.targets)
    is_empty = is_empty[targets >= 0]
    if not is_empty.any():
        return
    text = f"{is_empty.sum():,} of its counts are empty"
    # A pivot table leaves its zeros empty. It has ones, which are the first counts that an office would withhold.
    is_wide = reports.counts.ndim > 1
    are_zeros = is_wide and (reports.counts == 1).any() and not (reports.counts == 0).any()
    if cumulative or are_zeros or is_empty.mean() < _EMPTY_CELLS_WARNING:
        table.note(text)
        return
    table.context.use("drop_unknown")
    table.warn(
        f"{text} ({is_empty.mean():.0%}), so any cases that they withhold are lost; "
        f"{option('drop_unknown', True)} accepts that",
        serious=not table.options.drop_unknown,
    )


def _report_corrections(table: Table, totals: Floats, cumulative: bool) -> None:
    """Count the falls of some running totals. They are a warning if they are large, or look like a code."""
    steps = np.diff(totals, axis=0, prepend=0)
    falls = -steps[steps < 0]
    if not len(falls):
        return
    text = f"totals are corrected downward {counted(len(falls), 'time')}, by {falls.sum():,.0f} cases"
    are_large = falls.sum() >= MAX_MINOR_LOSS * steps[steps > 0].sum()
    if cumulative and are_large:
        table.warn(f"{text}; cases are lost if the counts start again, lack a part, or have 0 for no report")
    elif not cumulative and (are_large or (len(falls) >= _MIN_CODED_FALLS and not np.ptp(falls))):
        table.warn(f"{text}; if a negative number stands for a withheld count, empty those cells")
    else:
        table.note(text)


def _running_totals(table: Table, counts: Floats, cumulative: bool) -> Floats:
    """Cumulative counts without gaps, from counts with a row for each day."""
    missing = np.isnan(counts)
    has_started = np.logical_or.accumulate(~missing, axis=0)
    if gaps := int((missing & has_started).sum()):
        filled = "keep the total of the day before" if cumulative else "count as no new cases"
        table.note(f"{gaps:,} days of an area have no count; they {filled}")
    totals = pd.DataFrame(counts).ffill().fillna(0).to_numpy() if cumulative else np.nancumsum(counts, axis=0)
    _report_corrections(table, totals, cumulative)
    if cumulative:
        table.balance.change(totals[-1].sum() - np.nansum(counts), EARLIER_DAYS)
    if below_zero := np.minimum(totals[-1], 0).sum():
        table.note(f"corrections take some areas {-below_zero:,.0f} cases below zero; they count as having none")
        table.balance.change(-below_zero, "for totals below zero")
    return np.maximum(totals, 0)


def _report_unreported(table: Table, names: str, share: float, has_unknown_keys: bool) -> None:
    text = f"no cases are reported for {names}, with {share:.1%} of the people"
    if has_unknown_keys:
        text += f"; if the areas are of another year, give a {option('crosswalk')}"
    table.warn(text, serious=has_unknown_keys and share >= _UNREPORTED_WARNING)


def _check_against_population(table: Table, areas: AreaIndex, cases: Floats, population: Floats) -> None:
    exceeding = np.flatnonzero(cases > population)
    if len(exceeding):
        table.warn(
            f"it has more cases than people in {areas.describe(exceeding, most=3)}; "
            f"check the columns of cases and of people, and {option('counts')}"
        )
