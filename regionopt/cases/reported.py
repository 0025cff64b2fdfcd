"""The start that follows from reported cases."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from regionopt.cases.implied_state import implied_state
from regionopt.cases.mismatch import mismatch
from regionopt.cases.series import CaseSeries, Date
from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

_REMEDY = "fit the model to the cases with --fit (ro.fit), or set --reproduction-number and --tested-fraction"


@dataclass(frozen=True, eq=False, repr=False)
class ReportedCases:
    """The state on ``date`` that reported cases imply, when a share ``tested_fraction`` of all cases is reported.

    The state's notes name what was repaired, and warn if the model does not continue the last weeks of cases.

    Attributes:
        cases: cumulative counts, a row for each day and a column for each area, as from ``read_cases``.
            By default the country's own.
        date: the day on which the restrictions begin; by default, or as ``"last"``, the last reported day.
        look_ahead: the exposed are the cases of the next latent period. Where the series ends before that, they
            are estimated from recent growth. If this is false, nothing after ``date`` is used.
        repair: whether to repair wrong totals, revisions, late, weekly and missing reports, and backlogs.
    """

    cases: pd.DataFrame | None = None
    date: Date = None
    look_ahead: bool = True
    repair: bool = True

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state on the chosen day."""
        series, day = self._series(country)
        state = implied_state(series, day, parameters)
        seen = series.cleaned.totals[: day + 1]
        disagreement = mismatch(country, state, parameters, seen, parameters.tested_fraction, _REMEDY)
        return replace(state, notes=(*series.notes, *disagreement, *state.notes))

    def recent_cases(self, country: Country) -> Floats:
        """The cases reported in the seven days up to the start, in the country's order of areas."""
        series, day = self._series(country)
        return series.recent_cases(day)

    def assumed_tested_fraction(self, parameters: Parameters) -> float:
        """That of the ``parameters``."""
        return parameters.tested_fraction

    def flaws(self, country: Country) -> pd.DataFrame:
        """Every flaw found in the series: its ``kind``, ``id``, ``name``, ``first`` and ``last`` day, and ``cases``."""
        series, _ = self._series(country)
        return series.flaws()

    def __repr__(self) -> str:
        return f"ReportedCases(date={self.date!r})"

    def _series(self, country: Country) -> tuple[CaseSeries, int]:
        """The part of the series that may be used, and the row of the start in it."""
        series = CaseSeries.of(country, self.cases, self.repair)
        day = series.day_of(self.date)
        if not self.look_ahead:
            series = series.until(day)
        return series, day


def daily_states(
    country: Country, cases: pd.DataFrame | None, parameters: Parameters, repair: bool = False
) -> Iterator[tuple[pd.Timestamp, State]]:
    """The state on each day that has an infectious period of cases behind it and a latent period ahead."""
    series = CaseSeries.of(country, cases, repair)
    behind = math.ceil(parameters.infectious_period)
    ahead = math.ceil(parameters.latent_period)
    days = range(behind, len(series) - ahead)
    if not days:
        raise InputError(f"the cases cover {len(series)} days; a series needs {behind + ahead + 1} or more")
    for day in days:
        yield series.days[day], implied_state(series, day, parameters)
