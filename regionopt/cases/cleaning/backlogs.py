"""Days that hold the cases of many earlier days."""

from functools import cache

import numpy as np

from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.noise import (
    FLAW_THRESHOLD,
    likely_count,
    log_likelihood_ratio,
    negative_binomial_size,
    surrounding_counts,
    usual_count,
)
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats, Ints

# A backlog has at least this many cases, and this multiple of the day before it.
_MIN_CASES = 12.0
_MIN_JUMP_FACTOR = 2
# With this many cases a day, a jump of any size may be a backlog. With fewer, only one within the cases so far.
_MIN_ACTIVE_RATE = 3.0
# A group's backlog must raise areas with this share of its cases to this multiple of their mean.
_WIDESPREAD_SHARE = 0.5
_WIDESPREAD_FACTOR = 2
# A backlog may have been held back for this many days.
_MAX_DELAY_DAYS = 21
# It returns to those days if that leaves less than this share of their roughness.
_MAX_ROUGHNESS_SHARE = 0.8
# Roughness is measured around a polynomial of this degree, with weekday effects if there are this many days.
_TREND_DEGREE = 2
_MIN_DAYS_FOR_WEEKDAYS = 3 * WEEK
# Avoids a division by zero.
_NEGLIGIBLE_CASES = 1e-9


def repair_backlogs(daily: Floats, undated: Floats, labels: Ints, sums: Floats) -> list[Flaw]:
    """Give each day that lies far above its neighbours its likely count, in place.

    ``sums`` holds the counts of the groups of areas that share one of the ``labels``. The excess returns to the
    days before it if they were too low by as much, and otherwise goes to ``undated``.
    """
    days, groups = _outliers(sums)
    flaws = []
    for day, group, likely in zip(days.tolist(), groups, likely_count(sums, days, groups), strict=True):
        areas = np.flatnonzero(labels == group)
        if len(areas) > 1 and not _is_widespread(daily[max(day - WEEK, 1) : day + 1, areas]):
            continue
        series = sums[:, group].copy()
        excess = daily[day, areas] * (1 - likely / series[day])
        daily[day, areas] -= excess
        series[day] = likely
        first = day - _days_held_back(series, day, excess.sum())
        if first < day:
            day_shares = series[first:day] / series[first:day].sum()
            daily[first:day, areas] += np.outer(day_shares, excess)
        else:
            undated[day, areas] += excess
        flaws += [Flaw("backlog", int(area), day, day, float(cases)) for area, cases in zip(areas, excess, strict=True)]
    return [flaw for flaw in flaws if flaw.cases > 0]


def _outliers(sums: Floats) -> tuple[Ints, Ints]:
    """The days and columns of the counts that are too high to be one day's cases."""
    first_day = 2  # The first row is a total, so no earlier day has a day to be compared with.
    jumps = sums[first_day:] >= np.maximum(_MIN_JUMP_FACTOR * sums[first_day - 1 : -1], _MIN_CASES)
    days, groups = np.nonzero(jumps)
    days += first_day
    counts = sums[days, groups]
    usual = usual_count(sums, days, groups)

    # An outbreak lasts more than a day, and a weekday effect comes back each week.
    compared_offsets = np.array([-WEEK, -1, 1])
    compared = surrounding_counts(sums, days, groups, WEEK)[:, WEEK + compared_offsets]
    highest = np.fmax.reduce(compared, axis=1).clip(usual.clip(1))
    size = max(negative_binomial_size(sums, lag) for lag in (1, WEEK))
    significant = (counts > highest) & (log_likelihood_ratio(counts, highest, size) >= FLAW_THRESHOLD)

    cases_so_far = sums.cumsum(axis=0)[days - 1, groups]
    has_past = (usual >= _MIN_ACTIVE_RATE) | (cases_so_far >= counts)
    found = has_past & significant
    return days[found], groups[found]


def _is_widespread(daily: Floats) -> bool:
    """Whether the last day jumps in the areas that had most of the cases before it."""
    before = daily[:-1].mean(axis=0)
    jumped = daily[-1] > _WIDESPREAD_FACTOR * before
    return bool(before[jumped].sum() >= _WIDESPREAD_SHARE * before.sum())


def _days_held_back(series: Floats, day: int, excess: float) -> int:
    """Over how many days before ``day`` the excess makes the series smoothest; 0 if it fits on none."""
    first = max(1, day - _MAX_DELAY_DAYS - WEEK)
    window = series[first : day + WEEK + 1]
    days_before = day - first - np.arange(len(window))
    # A shortfall shows only against a week of ordinary days before it.
    delays = np.arange(max(day - first - WEEK, 0) + 1)

    # A row for each delay: the window with the excess shared among those days, in proportion to their counts.
    is_delayed = (days_before > 0) & (days_before <= delays[:, None])
    weights = np.where(is_delayed, window, 0.0)
    trials = window + excess * weights / weights.sum(axis=1, keepdims=True).clip(_NEGLIGIBLE_CASES)

    residuals = np.log1p(trials) @ _residual_projection(len(window))
    roughness = (residuals**2).sum(axis=1)
    roughness[0] *= _MAX_ROUGHNESS_SHARE
    possible = weights.any(axis=1) | (delays == 0)
    return int(np.argmin(np.where(possible, roughness, np.inf)))


@cache
def _residual_projection(days: int) -> Floats:
    """The matrix that gives a series' residuals from its least-squares trend and weekday effects."""
    design = np.vander(np.linspace(-1, 1, days), _TREND_DEGREE + 1)
    if days >= _MIN_DAYS_FOR_WEEKDAYS:
        weekdays = np.eye(WEEK)[np.arange(days) % WEEK]
        design = np.hstack([design, weekdays])
    return np.asarray(np.eye(days) - design @ np.linalg.pinv(design))
