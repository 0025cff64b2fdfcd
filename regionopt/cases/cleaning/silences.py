"""Days without a report: weekends, weekly counts, and areas that are late."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.noise import FLAW_THRESHOLD, log_likelihood_ratio, negative_binomial_size
from regionopt.cases.trend import STEEPEST_GROWTH, WEEK, carry_forward
from regionopt.support.arrays import Bools, Floats, Ints

# Added to both sides of a ratio of counts, so that a few cases show no trend.
_PRIOR_CASES = 5
# Cases are recent if they came within this many days before a silence.
_RECENT_DAYS = 3
# After a silence of up to this many days, no case is taken to be lost.
_MAX_WEEKEND_DAYS = 2
# After a longer one they are, if the next report makes up for less than this share of them.
_MIN_CATCH_UP_SHARE = 0.5


class Silences(NamedTuple):
    """By day and column, the silent days whose cases came ``late``, and those whose cases were ``lost``."""

    late: Bools
    lost: Bools


class _Spans(NamedTuple):
    """Spans of consecutive days, each in one ``column`` from ``start`` up to, but without, ``end``."""

    column: Ints
    start: Ints
    end: Ints

    @classmethod
    def of(cls, mask: Bools) -> _Spans:
        """The maximal spans on which ``mask`` is true."""
        edges = np.diff(mask.T.astype(np.int8), prepend=0, append=0)
        column, start = np.nonzero(edges > 0)
        _, end = np.nonzero(edges < 0)
        return cls(column, start, end)

    def where(self, kept: Bools) -> _Spans:
        return _Spans(self.column[kept], self.start[kept], self.end[kept])

    def mask(self, shape: tuple[int, ...]) -> Bools:
        days, columns = shape
        edges = np.zeros((days + 1, columns), np.int8)
        edges[self.start, self.column] = 1
        edges[self.end, self.column] = -1
        return np.asarray(edges.cumsum(axis=0, dtype=np.int8)[:-1] > 0)


class _PrefixSums:
    """Sums of daily counts over any spans of days."""

    def __init__(self, daily: Floats) -> None:
        self._days = len(daily)
        self._before = np.vstack([np.zeros(daily.shape[1]), daily.cumsum(axis=0)])

    def between(self, column: Ints, start: Ints, end: Ints) -> Floats:
        """The cases from ``start`` up to, but without, ``end``, as far as the series goes."""
        before_end = self._before[end.clip(0, self._days), column]
        before_start = self._before[start.clip(0, self._days), column]
        return np.asarray(before_end - before_start)

    def daily_mean(self, column: Ints, start: Ints, end: Ints) -> Floats:
        """The cases a day in such a span, without the first row. Infinite if that leaves no day."""
        start = start.clip(1)
        days = end - start
        return np.where(days > 0, self.between(column, start, end) / days.clip(1), np.inf)


def silent_days(daily: Floats) -> Silences:
    """The days inside a series that have no case, although the days around them make that implausible."""
    spans = _zero_spans(daily)
    spans = spans.where(spans.end < len(daily))
    column, start, end = spans
    length = end - start
    sums = _PrefixSums(daily)
    window = np.maximum(length + 1, WEEK)
    rate_before = sums.between(column, start - window, start) / window
    rate_after = sums.between(column, end, end + window) / np.minimum(window, len(daily) - start)
    rate = np.minimum(rate_before, rate_after)
    silent = _is_implausible_silence(daily, length, rate)

    reports_next_day_too = sums.between(column, end + 1, end + 2) > 0
    no_catch_up = daily[end, column] < rate * (1 + _MIN_CATCH_UP_SHARE * length)
    lost = (length > _MAX_WEEKEND_DAYS) & reports_next_day_too & no_catch_up
    return Silences(spans.where(silent & ~lost).mask(daily.shape), spans.where(silent & lost).mask(daily.shape))


def silent_ending(daily: Floats) -> Bools:
    """The last days of the columns that stop while they still have many cases."""
    spans = _zero_spans(daily)
    spans = spans.where((spans.end == len(daily)) & (spans.start > 1))
    # Under a week of reports is too little to carry on for longer than a week.
    spans = spans.where((spans.start > WEEK) | (spans.end - spans.start <= WEEK))
    column, start, end = spans
    sums = _PrefixSums(daily)
    # A burst that is over is no sign of a missing report, so cases must have been steady as well as recent.
    recent = sums.daily_mean(column, start - _RECENT_DAYS, start)
    last_week = sums.daily_mean(column, start - WEEK, start)
    week_before = sums.daily_mean(column, start - 2 * WEEK, start - WEEK)
    rate = np.min([recent, last_week, week_before], axis=0)
    return spans.where(_is_implausible_silence(daily, end - start, rate)).mask(daily.shape)


def spread_late_reports(daily: Floats, silent: Bools) -> list[Flaw]:
    """Share each report that ends a silence with the silent days, in place, along the area's trend."""
    spans = _Spans.of(silent)
    spans = spans.where(daily[spans.end, spans.column] > 0)
    area, start, end = spans
    reports = daily[end, area]
    covered_days = end + 1 - start
    growth = _growth_up_to_reports(daily, spans)

    # An entry for each covered day: its span, and how many days before the report it lies.
    span = np.repeat(np.arange(len(covered_days)), covered_days)
    first_entry = covered_days.cumsum() - covered_days
    days_before = np.arange(len(span)) - first_entry[span]
    weights = np.exp(-growth[span] * days_before)
    daily[end[span] - days_before, area[span]] = reports[span] * weights / np.bincount(span, weights)[span]
    found = zip(area.tolist(), start.tolist(), end.tolist(), reports.tolist(), strict=True)
    return [Flaw("late report", *flaw) for flaw in found]


def _growth_up_to_reports(daily: Floats, silences: _Spans) -> Floats:
    """The daily growth rate before the report that ends each silence; 0 if the series begins too late to show it."""
    area, start, end = silences
    after_report = end + 1
    interval = after_report - start
    # Two windows of at least a week that each end on a report, so that neither holds cases of the other.
    window = interval * np.ceil(WEEK / interval).astype(np.int64)
    sums = _PrefixSums(daily)
    recent = sums.between(area, after_report - window, after_report)
    earlier = sums.between(area, after_report - 2 * window, after_report - window)
    growth = np.log((recent + _PRIOR_CASES) / (earlier + _PRIOR_CASES)) / window
    days_before_series = 2 * window - after_report
    return np.where(days_before_series < WEEK, growth.clip(-STEEPEST_GROWTH, STEEPEST_GROWTH), 0.0)


def fill_missing_reports(daily: Floats, missing: Bools) -> list[Flaw]:
    """Estimate the cases that were never reported, in place, from the area's last week and the country's growth."""
    if not missing.any():
        return []
    totals = daily.cumsum(axis=0)
    first_missing_day = int(missing.any(axis=1).argmax())
    for day in range(first_missing_day, len(daily)):
        if day > 1 and missing[day].any():
            daily[day, missing[day]] = _next_day(totals[:day])[missing[day]]
        totals[day] = totals[day - 1] + daily[day]
    area, start, end = _Spans.of(missing)
    cases = totals[end - 1, area] - totals[start - 1, area]
    found = zip(area.tolist(), start.tolist(), (end - 1).tolist(), cases.tolist(), strict=True)
    flaws = [Flaw("missing report", *flaw) for flaw in found]
    return [flaw for flaw in flaws if flaw.cases > 0]


def _next_day(totals: Floats) -> Floats:
    """The country's count of a week earlier, grown as its weeks have, and shared as in the last week."""
    if len(totals) <= 2 * WEEK:
        return carry_forward(totals, 1).cases
    last_week = totals[-1] - totals[-1 - WEEK]
    national = totals[-1 - 2 * WEEK :].sum(axis=1)
    week_before = national[WEEK] - national[0]
    same_weekday = national[WEEK + 1] - national[WEEK]
    weekly_factor = (last_week.sum() + _PRIOR_CASES) / (week_before + _PRIOR_CASES)
    expected = same_weekday * min(weekly_factor, np.exp(WEEK * STEEPEST_GROWTH))
    return np.asarray(expected * last_week / (last_week.sum() or 1))


def _is_implausible_silence(daily: Floats, days: Ints, rate: Floats) -> Bools:
    """For ``days`` without a case, at ``rate`` cases a day. Only a week counts: in more, an epidemic can really end."""
    evidence_per_day = log_likelihood_ratio(0, rate, negative_binomial_size(daily))
    return np.minimum(days, WEEK) * evidence_per_day >= FLAW_THRESHOLD


def _zero_spans(daily: Floats) -> _Spans:
    zero = daily == 0
    zero[0] = False
    return _Spans.of(zero)
