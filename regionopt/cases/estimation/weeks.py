"""The weekly counts that a fit uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, counted

# The weeks in a fit's window, including the first, which only sets the initial state.
_MAX_WEEKS = 9
_MIN_WEEKS = 3
# The window opens in the first week with this many cases.
_MIN_FIRST_WEEK_CASES = 10.0
# A fit is refused with fewer cases after that week.
_MIN_CASES = 100.0


class Weeks(NamedTuple):
    """The window of a fit. Its first week only sets the initial state.

    Attributes:
        cases: The new cases, by week and area.
        earlier: The cumulative cases before each week, by week and area, with a last row for the end of the series.
        ends: The row in the series of each week's last day.
    """

    cases: Floats
    earlier: Floats
    ends: Ints

    @classmethod
    def of(cls, series: CaseSeries) -> Weeks:
        """The last whole weeks of a series, from the first that has some cases."""
        totals, undated, _ = series.cleaned
        latest_first = np.arange(len(series) - 1, -1, -WEEK)
        edges = latest_first[: _MAX_WEEKS + 1][::-1]
        week_count = len(edges) - 1
        until = f"up to {series.days[-1]:%Y-%m-%d}"
        if week_count < _MIN_WEEKS:
            needed = _MIN_WEEKS * WEEK + 1
            raise InputError(f"a fit needs {needed} days of cases or more, but there are {len(series)} {until}")

        national = np.diff(totals[edges].sum(axis=1))
        first_with_cases = int(np.argmax(national >= _MIN_FIRST_WEEK_CASES))
        edges = edges[min(first_with_cases, week_count - _MIN_WEEKS) :]
        cases = np.diff(totals[edges], axis=0)
        if cases[1:].sum() < _MIN_CASES:
            raise InputError(
                f"a fit needs {_MIN_CASES:g} cases or more, but the {counted(len(cases) - 1, 'week')} {until} "
                f"have {cases[1:].sum():,.0f}; start from the cases without a fit"
            )
        if not cases[0].any():
            raise InputError(f"a fit needs cases in {_MIN_WEEKS} weeks, but they are too recent {until}")
        return cls(cases, (totals + undated)[edges], edges[1:])
