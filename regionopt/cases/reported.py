"""The start that the paper's formulas give, which take reported cases at face value."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import pandas as pd

from regionopt.cases.implied_state import days_ahead, implied_state
from regionopt.cases.mismatch import FIT_REMEDY, mismatch
from regionopt.cases.series import CaseSeries, Date
from regionopt.epidemic.parameters import Parameters
from regionopt.model.area_values import AreaValues
from regionopt.model.country import Country
from regionopt.model.starts import immune_shares
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, counted
from regionopt.support.notes import warning

# The counts are too thin if this share of last week's cases is in areas with fewer than this many.
_MAX_THIN_SHARE = 0.2
_THIN_CASES = 5


@dataclass(frozen=True, eq=False, repr=False)
class ReportedCases:
    """The state on ``date`` that reported cases imply, when a share ``tested_fraction`` of all cases is reported.

    These are the paper's formulas. ``FilteredCases`` gives better decisions, above all from small counts.
    The state's notes name what was repaired, and warn if the model does not continue the last weeks of cases.

    Attributes:
        cases: cumulative counts, a row for each day and a column for each area, as from ``read_cases``.
            By default the country's own.
        date: the day on which the restrictions begin; by default, or as ``"last"``, the last reported day.
        look_ahead: the exposed are the cases of the next latent period. Where the series ends before that, they
            are estimated from recent growth. If this is false, nothing after ``date`` is used.
        repair: whether to repair wrong totals, revisions, late, weekly and missing reports, and backlogs, and to
            test whether the last days are incomplete.
        reporting_delay: how many of the last days that may be used still wait for reports. They are left out.
        immune: the share of each area's people who were immune before the first case.
    """

    cases: pd.DataFrame | None = None
    date: Date = None
    look_ahead: bool = True
    repair: bool = True
    _: KW_ONLY
    reporting_delay: int | None = None
    immune: AreaValues = 0.0

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state on the chosen day."""
        series, day = self._series(country)
        state = implied_state(series, day, parameters, immune_shares(country, self.immune))
        notes = [
            *series.notes,
            *mismatch(series, day, country, state, parameters, 1.0, FIT_REMEDY),
            *_thin_warnings(series.recent_cases(day)),
            *state.notes,
            *_look_ahead_notes(series, day, parameters),
        ]
        return replace(state, notes=tuple(notes))

    def with_immunity(self, immune: AreaValues) -> Self:
        """The same start with prior immunity."""
        return replace(self, immune=immune)

    def recent_cases(self, country: Country) -> Floats:
        """The cases reported in the seven days up to the start, in the country's order of areas."""
        series, day = self._series(country)
        return series.recent_cases(day)

    def assumed_tested_fraction(self, parameters: Parameters) -> float:
        """The tested fraction that turned cases into infections, which is that of the ``parameters``."""
        return parameters.tested_fraction

    def flaws(self, country: Country) -> pd.DataFrame:
        """Every flaw found in the series: its ``kind``, ``id``, ``name``, ``first`` and ``last`` day, and ``cases``."""
        series, _ = self._series(country)
        return series.flaws()

    def __repr__(self) -> str:
        return f"ReportedCases(date={self.date!r})"

    def _series(self, country: Country) -> tuple[CaseSeries, int]:
        """The part of the series that may be used, and the row of the start in it."""
        series = CaseSeries.of(country, self.cases, self.repair, self.reporting_delay)
        day = series.day_of(self.date)
        if not self.look_ahead:
            series = series.until(day)
        return series, day


def _thin_warnings(recent_cases: Floats) -> list[str]:
    thin_cases = recent_cases[recent_cases < _THIN_CASES].sum()
    if thin_cases <= _MAX_THIN_SHARE * recent_cases.sum():
        return []
    return [
        warning(
            f"the counts are too thin to take as reported: {thin_cases / recent_cases.sum():.0%} of last week's "
            f"{recent_cases.sum():,.0f} cases are in areas with fewer than {_THIN_CASES}. Chance then looks like "
            "hot spots, and the share prevented is overstated. Use ro.FilteredCases, or --cases without --as-reported"
        )
    ]


def _look_ahead_notes(series: CaseSeries, day: int, parameters: Parameters) -> list[str]:
    later_days = min(math.ceil(days_ahead(parameters)), len(series.complete) - 1 - day)
    if later_days <= 0:
        return []
    return [
        f"the start looks ahead: the exposed come from the cases of {counted(later_days, 'day')} after "
        f"{series.days[day]:%Y-%m-%d}, which a planner would not have had"
    ]


def daily_states(
    country: Country, cases: pd.DataFrame | None, parameters: Parameters, repair: bool = False
) -> Iterator[tuple[pd.Timestamp, State]]:
    """The state on each day that has an infectious period of cases behind it and the days to a report ahead."""
    series = CaseSeries.of(country, cases, repair)
    behind = math.ceil(parameters.infectious_period)
    ahead = math.ceil(days_ahead(parameters))
    days = range(behind, len(series) - ahead)
    if not days:
        raise InputError(f"the cases cover {len(series)} days; a series needs {behind + ahead + 1} or more")
    for day in days:
        yield series.days[day], implied_state(series, day, parameters)
