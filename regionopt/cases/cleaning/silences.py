"""Days without a report: weekends, weekly counts, and areas that are late."""

from typing import NamedTuple

import numpy as np

from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.noise import negative_binomial_size, surprise
from regionopt.cases.cleaning.params import CleaningParams
from regionopt.cases.trend import STEEPEST_GROWTH, WEEK, carry_forward
from regionopt.support.arrays import Bools, Floats, Ints

# Added to both sides of a ratio of counts, so that a few cases show no trend.
_PRIOR_CASES = 5
# Cases are recent if they came so few days before a silence.
_LAST_DAYS = 3


class _Runs(NamedTuple):
    """Runs of days, each in one ``column`` from ``start`` up to, but without, ``end``."""

    column: Ints
    start: Ints
    end: Ints

    @classmethod
    def of(cls, mask: Bools) -> "_Runs":
        edges = np.diff(mask.T.astype(np.int8), prepend=0, append=0)
        column, start = np.nonzero(edges > 0)
        return cls(column, start, np.nonzero(edges < 0)[1])

    def where(self, kept: Bools) -> "_Runs":
        return _Runs(self.column[kept], self.start[kept], self.end[kept])

    def mask(self, shape: tuple[int, ...]) -> Bools:
        edges = np.zeros((shape[0] + 1, shape[1]), np.int8)
        edges[self.start, self.column], edges[self.end, self.column] = 1, -1
        return np.asarray(edges.cumsum(axis=0, dtype=np.int8)[:-1] > 0)


def silent_days(daily: Floats, params: CleaningParams) -> tuple[Bools, Bools]:
    """The days inside a series that cannot really have had no case: those whose cases came later, and the rest."""
    runs = _zero_runs(daily)
    column, start, end = runs = runs.where(runs.end < len(daily))
    length, report = end - start, daily[end, column]
    span = np.maximum(length + 1, WEEK)
    running = _running(daily)
    before = _sum(running, column, start - span, start) / span
    after = _sum(running, column, end, end + span) / np.minimum(span, len(daily) - start)
    rate = np.minimum(before, after)
    silent = _too_quiet(daily, length, rate, params)
    reports_on = _sum(running, column, end + 1, end + 2) > 0
    lost = (length > params.longest_weekend) & reports_on & (report < rate * (1 + length / 2))
    return runs.where(silent & ~lost).mask(daily.shape), runs.where(silent & lost).mask(daily.shape)


def silent_ending(daily: Floats, params: CleaningParams) -> Bools:
    """The last days of the columns that stop while they still have many cases."""
    runs = _zero_runs(daily)
    column, start, end = runs = runs.where((runs.end == len(daily)) & (runs.start > 1))
    running = _running(daily)
    # A burst that is over is no sign of a missing report, so cases must have been steady as well as recent.
    rates = []
    for first, last in ((start - _LAST_DAYS, start), (start - WEEK, start), (start - 2 * WEEK, start - WEEK)):
        days = last - first.clip(1)
        rates.append(np.where(days > 0, _sum(running, column, first.clip(1), last) / days.clip(1), np.inf))
    return runs.where(_too_quiet(daily, end - start, np.min(rates, axis=0), params)).mask(daily.shape)


def spread_late_reports(daily: Floats, silent: Bools) -> list[Flaw]:
    """Share each report that ends a silence with the silent days, in place, along the area's trend."""
    runs = _Runs.of(silent)
    area, start, end = runs = runs.where(daily[runs.end, runs.column] > 0)
    days, report = end + 1 - start, daily[end, area]
    span = days * -(-WEEK // days)
    # Two stretches that each end on a report, so that neither holds cases of the other.
    running = _running(daily)
    recent, earlier = (_sum(running, area, last - span, last) for last in (end + 1, end + 1 - span))
    growth = np.log((recent + _PRIOR_CASES) / (earlier + _PRIOR_CASES)) / span * (end + 1 - 2 * span > -WEEK)
    run = np.repeat(np.arange(len(days)), days)
    back = np.arange(len(run)) - np.repeat(days.cumsum() - days, days)
    weights = np.exp(-growth.clip(-STEEPEST_GROWTH, STEEPEST_GROWTH)[run] * back)
    daily[end[run] - back, area[run]] = report[run] * weights / np.bincount(run, weights)[run]
    return [Flaw("late report", *flaw) for flaw in zip(*(part.tolist() for part in (*runs, report)), strict=True)]


def fill_missing_reports(daily: Floats, missing: Bools) -> list[Flaw]:
    """Estimate the cases that were never reported, in place, from the area's last week and the country's growth."""
    if not missing.any():
        return []
    totals = daily.cumsum(axis=0)
    for day in range(int(missing.any(axis=1).argmax()), len(daily)):
        if day > 1 and missing[day].any():
            daily[day, missing[day]] = _next_day(totals[:day])[missing[day]]
        totals[day] = totals[day - 1] + daily[day]
    area, start, end = _Runs.of(missing)
    cases = totals[end - 1, area] - totals[start - 1, area]
    found = zip(area.tolist(), start.tolist(), (end - 1).tolist(), cases.tolist(), strict=True)
    return [Flaw("missing report", *flaw) for flaw in found if flaw[-1] > 0]


def _next_day(totals: Floats) -> Floats:
    """The country's count of a week earlier, grown as its weeks have, and shared as in the last week."""
    if len(totals) <= 2 * WEEK:
        return carry_forward(totals, 1)[0]
    recent, national = totals[-1] - totals[-1 - WEEK], totals[-1 - 2 * WEEK :].sum(axis=1)
    growth = (recent.sum() + _PRIOR_CASES) / (national[WEEK] - national[0] + _PRIOR_CASES)
    expected = (national[WEEK + 1] - national[WEEK]) * min(growth, np.exp(WEEK * STEEPEST_GROWTH))
    return np.asarray(expected * recent / (recent.sum() or 1))


def _too_quiet(daily: Floats, days: Ints, rate: Floats, params: CleaningParams) -> Bools:
    """Only the first week is evidence: over a longer time an epidemic can really end."""
    return np.minimum(days, WEEK) * surprise(0, rate, negative_binomial_size(daily, params)) >= params.surprise


def _zero_runs(daily: Floats) -> _Runs:
    zero = daily == 0
    zero[0] = False
    return _Runs.of(zero)


def _running(daily: Floats) -> Floats:
    return np.vstack([np.zeros(daily.shape[1]), daily.cumsum(axis=0)])


def _sum(running: Floats, column: Ints, start: Ints, end: Ints) -> Floats:
    """The cases from ``start`` up to ``end``, as far as the series goes."""
    last = len(running) - 1
    return np.asarray(running[end.clip(0, last), column] - running[start.clip(0, last), column])
