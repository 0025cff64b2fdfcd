"""Carrying a series of cases forward."""

from typing import NamedTuple

import numpy as np

from regionopt.support.arrays import Floats

# A whole week, so that every weekday effect counts once.
WEEK = 7
# A growth rate per day. Beyond doubling or halving every two days, a trend is an artefact of reporting.
STEEPEST_GROWTH = float(np.log(2) / 2)


class Extrapolation(NamedTuple):
    """Each area's new ``cases`` after the end of a series, and the country's daily ``growth`` rate behind them."""

    cases: Floats
    growth: float


def carry_forward(totals: Floats, days: float) -> Extrapolation:
    """The new cases in the ``days`` after two or more rows of cumulative ``totals``.

    An area's own counts are too few for a trend, so its last week is carried forward at the country's rate.
    """
    last = len(totals) - 1
    period = max(1, min(WEEK, last // 2))
    recent = totals[last] - totals[last - period]
    earlier = totals[last - period]
    if last >= 2 * period:
        earlier = earlier - totals[last - 2 * period]
    # One case added to each side keeps the rate finite when a week has none.
    ratio = (recent.sum() + 1) / (earlier.sum() + 1)
    growth = float(np.clip(np.log(ratio) / period, -STEEPEST_GROWTH, STEEPEST_GROWTH))
    # The integral of exp(growth · t) over the days ahead, relative to that over the last period.
    multiple = np.expm1(growth * days) / -np.expm1(-growth * period) if growth else days / period
    return Extrapolation(recent * multiple, growth)
