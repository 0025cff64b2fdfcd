"""The weekly counts that a fit uses."""

from typing import NamedTuple

import numpy as np

from regionopt.cases.estimation.params import FitParams
from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, counted


class Weeks(NamedTuple):
    """By week and area, the new ``cases`` and all ``earlier`` ones, which has a last row for the end of the series.

    ``ends`` holds the row of each week's last day. The first week only sets the first state.
    """

    cases: Floats
    earlier: Floats
    ends: Ints

    @classmethod
    def of(cls, series: CaseSeries, params: FitParams) -> "Weeks":
        """The last whole weeks of a series, from the first that has some cases."""
        totals, undated, _ = series.cleaned
        edges = np.arange(len(series) - 1, -1, -WEEK)[: params.weeks + 2][::-1]
        until = f"up to {series.days[-1]:%Y-%m-%d}"
        if len(edges) < params.least_weeks + 2:
            needed = (params.least_weeks + 1) * WEEK + 1
            raise InputError(f"a fit needs {needed} days of cases or more, but there are {len(series)} {until}")
        weekly = np.diff(totals[edges].sum(axis=1))
        edges = edges[min(int(np.argmax(weekly >= params.first_cases)), len(weekly) - params.least_weeks - 1) :]
        cases = np.diff(totals[edges], axis=0)
        if cases[1:].sum() < params.least_cases:
            raise InputError(
                f"a fit needs {params.least_cases:g} cases or more, but the {counted(len(cases) - 1, 'week')} {until} "
                f"have {cases[1:].sum():,.0f}; start from the cases without a fit"
            )
        if not cases[0].any():
            raise InputError(f"a fit needs cases in {params.least_weeks + 1} weeks, but they are too recent {until}")
        return cls(cases, (totals + undated)[edges], edges[1:])
