"""Reading reported cases into a series for every area."""

import datetime

import numpy as np
import pandas as pd

from regionopt.instances.params import CHECKS, TOTALS
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.cumulative import are_cumulative
from regionopt.instances.reading.row_filters import holding
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.case_layouts import Reports, read_reports
from regionopt.instances.reading.totals.sums import is_multiple
from regionopt.support import limits
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted


def read_case_table(table: Table, resolver: AreaResolver, population: Floats) -> pd.DataFrame:
    """Cumulative cases as reported, with a row for every day and a column for every area."""
    if not len(table):
        raise table.error("there are no cases in it")
    reports = read_reports(table, resolver)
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
    grid = grid.reshape(len(calendar), len(used))
    cumulative = are_cumulative(table, grid, reports.header)
    shares = reports.resolved.shares[used]
    totals = _totals(table, grid, cumulative) @ shares
    silent = np.flatnonzero(shares.sum(axis=0) == 0)
    unreported = float(population[silent].sum() / population.sum())
    _note_omissions(table, reports, cumulative, float(totals[-1].sum()), unreported)
    if len(silent):
        unknown = bool(reports.resolved.unmatched())
        advice = f"; if the areas are of another year, give a {option('crosswalk')}" * unknown
        table.warn(
            f"no cases are reported for {resolver.matcher.areas.describe(silent, 3)}, with {unreported:.1%} of the "
            f"people{advice}",
            serious=unknown and unreported >= CHECKS.dropped_warning,
        )
    if (crowded := totals[-1] > population).any():
        table.warn(
            f"it has more cases than people in {resolver.matcher.areas.describe(np.flatnonzero(crowded), 3)}; "
            f"check the columns of cases and of people, and {option('counts')}"
        )
    return pd.DataFrame(totals, calendar, pd.Index(resolver.matcher.areas.ids, name="id"))


def _note_omissions(table: Table, reports: Reports, cumulative: bool, kept: float, unreported: float) -> None:
    for omission in reports.omissions:
        cases = omission.if_cumulative if cumulative else omission.if_daily
        share = cases / max(cases + kept, 1) if omission.lost else 0
        text = f"left out {omission.what}{holding(cases, 'cases')}{f' ({share:.1%})' * bool(share)} {omission.why}"
        if omission.lost and unreported < CHECKS.dropped_warning and is_multiple(cases, kept, TOTALS.count_tolerance):
            table.note(f"{text}; they add up the others")
            continue
        if min(share, unreported) >= CHECKS.dropped_stop:
            table.context.use("drop_unknown")
            if not table.options.drop_unknown:
                problem = f"most areas have no report, and it would have {text}; another column may hold the areas"
                table.ask(f"{problem}, or a {option('crosswalk')} may map them", FileOption("drop_unknown", True))
        elif omission.lost and cases >= kept and unreported < CHECKS.dropped_warning:
            text += "; they may be totals"
        table.warn(text, serious=share >= CHECKS.dropped_warning)


def _calendar(table: Table, days: Ints, areas: int) -> pd.DatetimeIndex:
    first, last = (datetime.date.fromordinal(day) for day in (days.min(), days.max()))
    count = (last - first).days + 1
    if count > limits.MAX_CASE_DAYS or count * areas > limits.MAX_AREA_STEPS:
        most = min(limits.MAX_CASE_DAYS, limits.MAX_AREA_STEPS // areas)
        raise table.error(f"its dates run from {first} to {last}; the limit for {areas:,} areas is {most:,} days")
    return pd.date_range(first, last, name="date")


def _totals(table: Table, counts: Floats, cumulative: bool) -> Floats:
    missing = np.isnan(counts)
    if gaps := int((missing & np.logical_or.accumulate(~missing, axis=0)).sum()):
        filled = "keep the total of the day before" if cumulative else "count as no new cases"
        table.note(f"{gaps:,} days of an area have no count; they {filled}")
    totals = pd.DataFrame(counts).ffill().fillna(0).to_numpy() if cumulative else np.nancumsum(counts, axis=0)
    if corrections := int((np.diff(totals, axis=0) < 0).sum()):
        table.note(f"totals are corrected downward {counted(corrections, 'time')}")
    return np.maximum(totals, 0)
