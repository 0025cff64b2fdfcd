"""The weekly counts that the filter uses."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError

# The default length of the window. Real reporting and noise change over time, so a longer one forecasts worse.
_RECENT_WEEKS = 9
# The window opens in the first week with this many cases, but keeps the second number of weeks if they have any.
_MIN_FIRST_WEEK_CASES = 10.0
MIN_WEEKS = 3
# The filter compares a week's cases with the state at the start of its fourth day.
DAYS_TO_MIDWEEK = WEEK // 2


class Weeks(NamedTuple):
    """The last weeks up to the last complete day. The first is shorter only if the series has under two weeks.

    Attributes:
        cases: The new cases, by week and area.
        earlier: The cumulative cases before the middle of each week, by week and area.
        daily: The new cases, by day and area.
        ends: The row in the series of each week's last day.
        left_out: The incomplete days between the last week and the end of the series.
    """

    cases: Floats
    earlier: Floats
    daily: Floats
    ends: Ints
    left_out: int

    @classmethod
    def of(cls, series: CaseSeries, max_weeks: int = _RECENT_WEEKS) -> Weeks:
        """The window of a series."""
        if len(series) == 1:
            raise InputError("the cases cover one day, which cannot show who is still infectious; give a series")
        totals, undated, _ = series.complete.cleaned
        last = len(totals) - 1
        week_count = min(last // WEEK, max_weeks) if last >= 2 * WEEK else math.ceil(last / WEEK)
        edges = (last - WEEK * np.arange(week_count, -1, -1)).clip(0)
        edges = edges[_opening_week(np.diff(totals[edges].sum(axis=1))) :]
        ends = edges[1:]
        before_midweek = (ends - WEEK + DAYS_TO_MIDWEEK).clip(0)
        return cls(
            cases=np.diff(totals[edges], axis=0),
            earlier=(totals + undated)[before_midweek],
            daily=np.diff(totals[edges[0] :], axis=0),
            ends=ends,
            left_out=series.incomplete_days,
        )


def _opening_week(national: Floats) -> int:
    """The first week to use, from the country's cases by week."""
    first_with_any = int(np.argmax(national > 0))
    first_with_many = int(np.argmax(national >= _MIN_FIRST_WEEK_CASES))
    return max(first_with_any, min(first_with_many, len(national) - MIN_WEEKS))
