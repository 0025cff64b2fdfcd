"""Carrying a series of cases forward."""

import numpy as np

from regionopt.support.arrays import Floats

# A whole week, so that every weekday's reporting habit counts once.
WEEK = 7
# Beyond doubling or halving every two days, a trend is an artefact of reporting.
STEEPEST_GROWTH = float(np.log(2) / 2)


def carry_forward(totals: Floats, days: float) -> tuple[Floats, float]:
    """Each area's new cases in the ``days`` after two or more rows of totals, and the country's daily growth rate.

    An area's own counts are too few for a trend, so its last week is carried forward at the country's rate.
    """
    last = len(totals) - 1
    span = max(1, min(WEEK, last // 2))
    recent = totals[last] - totals[last - span]
    earlier = (totals[last - span] - (totals[last - 2 * span] if last >= 2 * span else 0)).sum()
    # One case added to each side keeps the rate finite when a week has none.
    growth = float(np.clip(np.log((recent.sum() + 1) / (earlier + 1)) / span, -STEEPEST_GROWTH, STEEPEST_GROWTH))
    ahead = np.expm1(growth * days) / -np.expm1(-growth * span) if growth else days / span
    return recent * ahead, growth
