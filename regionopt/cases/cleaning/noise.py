"""What a day's count usually is, and how surprising another count would be.

All arrays of counts hold new cases, a row a day. Their first row is a total, of unknown days.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from regionopt.cases.cleaning.params import CleaningParams
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats, Ints

# Smaller counts show little but Poisson noise.
_TELLING_PAIR = 20
# So many days on each side show how counts changed in a week.
_NEIGHBOURS = 2


def around(daily: Floats, days: Ints, columns: Ints, reach: int) -> Floats:
    """For each cell, the counts from ``reach`` days before to ``reach`` days after it; NaN where there is none."""
    rows = days[:, None] + np.arange(-reach, reach + 1)
    known = (rows >= 1) & (rows < len(daily)) & (rows != days[:, None])
    return np.where(known, daily[rows.clip(0, len(daily) - 1), columns[:, None]], np.nan)


def usual_count(daily: Floats, days: Ints, columns: Ints) -> Floats:
    """The median of the two weeks around each cell, or more if that weekday always has more."""
    near = around(daily, days, columns, WEEK)
    near[np.isnan(near).all(axis=1)] = 0
    median = np.nanmedian(near, axis=1) if len(days) else np.empty(0)
    return np.asarray(np.fmax(median, np.fmin(near[:, 0], near[:, -1])).clip(0))


def likely_count(daily: Floats, days: Ints, columns: Ints) -> Floats:
    """The count of a week earlier, changed as the days around it have; where counts are small, the usual one."""
    now, then = (around(daily, at, columns, _NEIGHBOURS) for at in (days, days - WEEK))
    both = np.isfinite(now + then)
    now, then = (np.where(both, part, 0).sum(axis=1) for part in (now, then))
    earlier, usual = daily[(days - WEEK).clip(0), columns], usual_count(daily, days, columns)
    telling = (days > WEEK) & (np.minimum(earlier, then) >= _TELLING_PAIR)
    return np.where(telling, (earlier * now / then.clip(1)).clip(usual / 3, 2 * usual), usual)


def negative_binomial_size(daily: Floats, params: CleaningParams, lag: int = 1) -> float:
    """The size k, in variance = μ + μ²/k, that explains how much counts differ that are ``lag`` days apart."""
    first, second = daily[1:-lag], daily[1 + lag :]
    telling = (first > 0) & (second > 0) & (first + second >= _TELLING_PAIR)
    both, change = (first + second)[telling], (first - second)[telling]
    spread = 2 * float(np.mean((change / both) ** 2 - 1 / both)) if telling.any() else 0.0
    return max(1 / max(spread, 1 / params.most_size), params.least_size)


def surprise(count: ArrayLike, mean: Floats, size: float) -> Floats:
    """The negative binomial log-likelihood ratio of a mean equal to ``count`` against ``mean``."""
    seen = np.asarray(count)
    return np.asarray(xlogy(seen, seen) - xlogy(seen, mean) - (seen + size) * np.log((seen + size) / (mean + size)))
