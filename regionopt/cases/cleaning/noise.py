"""What a day's count usually is, and how unlikely another count would be.

All arrays of counts hold new cases, a row a day. Their first row is a total, of unknown days.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats, Ints

# A count is a flaw when its log-likelihood ratio against the usual count reaches this threshold.
FLAW_THRESHOLD = 12.0
# Limits on the negative binomial's size, which is estimated from the series.
_MIN_SIZE = 1.0
_MAX_SIZE = 20.0
# Two counts with a smaller sum show little but Poisson noise.
_MIN_PAIR_CASES = 20
# The change over a week is measured on this many days on each side, if it rests on at least this many cases.
_CHANGE_DAYS = 2
_MIN_CHANGE_CASES = 20
# The likely count lies between the usual count divided by the first and multiplied by the second.
_MAX_FALL_FACTOR = 3
_MAX_RISE_FACTOR = 2


def surrounding_counts(daily: Floats, days: Ints, columns: Ints, radius: int) -> Floats:
    """A row for each cell: the counts from ``radius`` days before it to as many after. NaN for itself and no data."""
    rows = days[:, None] + np.arange(-radius, radius + 1)
    known = (rows >= 1) & (rows < len(daily)) & (rows != days[:, None])
    counts = daily[rows.clip(0, len(daily) - 1), columns[:, None]]
    return np.where(known, counts, np.nan)


def usual_count(daily: Floats, days: Ints, columns: Ints) -> Floats:
    """The median of the two weeks around each cell, or more if its weekday has more in both."""
    if not len(days):
        return np.empty(0)
    near = surrounding_counts(daily, days, columns, WEEK)
    near[np.isnan(near).all(axis=1)] = 0
    median = np.nanmedian(near, axis=1)
    same_weekday = np.fmin(near[:, 0], near[:, -1])
    return np.asarray(np.fmax(median, same_weekday).clip(0))


def likely_count(daily: Floats, days: Ints, columns: Ints) -> Floats:
    """The count of a week earlier, changed as the days around it have; where counts are small, the usual one."""
    near_now = surrounding_counts(daily, days, columns, _CHANGE_DAYS)
    near_then = surrounding_counts(daily, days - WEEK, columns, _CHANGE_DAYS)
    both_known = np.isfinite(near_now + near_then)
    cases_now = np.where(both_known, near_now, 0).sum(axis=1)
    cases_then = np.where(both_known, near_then, 0).sum(axis=1)

    week_earlier = daily[(days - WEEK).clip(0), columns]
    usual = usual_count(daily, days, columns)
    projected = week_earlier * cases_now / cases_then.clip(1)
    projected = projected.clip(usual / _MAX_FALL_FACTOR, _MAX_RISE_FACTOR * usual)
    informative = (days > WEEK) & (np.minimum(week_earlier, cases_then) >= _MIN_CHANGE_CASES)
    return np.where(informative, projected, usual)


def negative_binomial_size(daily: Floats, lag: int = 1) -> float:
    """The moment estimate of the size k, in variance = μ + μ²/k, from pairs of counts ``lag`` days apart."""
    first = daily[1:-lag]
    second = daily[1 + lag :]
    informative = (first > 0) & (second > 0) & (first + second >= _MIN_PAIR_CASES)
    dispersion = 0.0
    if informative.any():
        total = (first + second)[informative]
        difference = (first - second)[informative]
        dispersion = 2 * float(np.mean((difference / total) ** 2 - 1 / total))
    return max(1 / max(dispersion, 1 / _MAX_SIZE), _MIN_SIZE)


def log_likelihood_ratio(count: ArrayLike, mean: Floats, size: float) -> Floats:
    """The negative binomial log-likelihood ratio of a mean equal to ``count`` against ``mean``."""
    seen = np.asarray(count)
    return np.asarray(xlogy(seen, seen) - xlogy(seen, mean) - (seen + size) * np.log((seen + size) / (mean + size)))
