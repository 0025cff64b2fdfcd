"""The start that follows from reported cases."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

# A whole week, so that every weekday's reporting habit counts once.
_WEEK = 7
# Beyond doubling or halving every two days, a trend is an artefact of reporting.
_STEEPEST_GROWTH = np.log(2) / 2


@dataclass(frozen=True, eq=False, repr=False)
class ReportedCases:
    """The state on ``date`` that reported cases imply, when a share ``tested_fraction`` of all cases is reported.

    Attributes:
        cases: cumulative counts, a row for each day and a column for each area, as from ``read_cases``.
            By default the country's own.
        date: the day on which the restrictions begin; by default, or as ``"last"``, the last reported day.
        look_ahead: the exposed are the cases of the next latent period. Where the series ends before
            that, or if this is false, they are estimated from recent growth and the state's notes say so.
    """

    cases: pd.DataFrame | None = None
    date: str | datetime.date | None = None
    look_ahead: bool = True

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state on the chosen day."""
        series = _Series(country, self.cases)
        day = series.day_of(self.date)
        state = (series if self.look_ahead else series.until(day)).state(day, parameters)
        cases = country.cases if self.cases is None else self.cases
        return replace(state, notes=(*getattr(cases, "attrs", {}).get("notes", ()), *state.notes))

    def __repr__(self) -> str:
        return f"ReportedCases(date={self.date!r})"


def daily_states(
    country: Country, cases: pd.DataFrame | None, parameters: Parameters
) -> Iterator[tuple[pd.Timestamp, State]]:
    """The state on each day that has an infectious period of cases behind it and a latent period ahead."""
    series = _Series(country, cases)
    behind, ahead = math.ceil(parameters.infectious_period), math.ceil(parameters.latent_period)
    days = range(behind, len(series.totals) - ahead)
    if not days:
        raise InputError(f"the cases cover {len(series.totals)} days; a series needs {behind + ahead + 1} or more")
    for day in days:
        yield series.reported.index[day], series.state(day, parameters)


def lowered(totals: Floats) -> Floats:
    """Cumulative counts (a row a day) in which a downward correction also lowers the days before it."""
    return np.minimum.accumulate(totals[::-1], axis=0)[::-1]


class _Series:
    """Cumulative cases on consecutive days, in the country's order of areas."""

    def __init__(self, country: Country, cases: pd.DataFrame | None) -> None:
        self.country = country
        self.reported = _checked(country, cases)
        self.totals = lowered(self.reported.to_numpy())

    def until(self, day: int) -> _Series:
        return _Series(self.country, self.reported.iloc[: day + 1])

    def day_of(self, date: str | datetime.date | None) -> int:
        days = self.reported.index
        if date in (None, "last"):
            return len(days) - 1
        try:
            wanted = pd.Timestamp(datetime.datetime.fromisoformat(date.strip()) if isinstance(date, str) else date)
        except (TypeError, ValueError):
            raise InputError(f"write the date as year-month-day, such as {days[-1]:%Y-%m-%d}; got {date!r}") from None
        day = int(days.get_indexer([wanted.tz_localize(None).normalize()])[0])
        if day < 0:
            raise InputError(f"the cases run from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, without {wanted:%Y-%m-%d}")
        return day

    def total(self, day: float) -> Floats:
        """Cases up to a day, which may be a fraction; the day before the series has none."""
        whole = int(np.floor(day))
        before, after = (
            self.totals[min(row, len(self.totals) - 1)] if row >= 0 else np.zeros(len(self.country))
            for row in (whole, whole + 1)
        )
        return np.asarray(before + (day - whole) * (after - before))

    def state(self, day: int, parameters: Parameters) -> State:
        tested_share, latent, infectious = (
            parameters.tested_fraction,
            parameters.latent_period,
            parameters.infectious_period,
        )
        if tested_share == 0:
            raise InputError("tested_fraction is 0, so reported cases say nothing about the infections")
        notes = []
        last = len(self.totals) - 1
        removed = self.total(day - infectious)
        tested = self.totals[day] - removed
        coming = self.total(day + latent) - self.totals[day]
        if day + latent > last:
            forecast, growth = self._forecast(day + latent - last)
            coming = coming + forecast
            notes.append(
                f"the cases do not reach {latent:g} days past the start, so the exposed are estimated "
                f"from recent growth ({np.expm1(growth):+.1%} a day)"
            )
        if day < infectious and self.totals[0].any():
            notes.append(
                f"the cases begin under {infectious:g} days before the start, so all count as still infectious"
            )
        unseen = (1 - tested_share) / tested_share
        cases = np.array([coming / tested_share, tested, unseen * tested, removed, unseen * removed])
        population = self.country.population
        excess = np.maximum(cases.sum(axis=0) / population, 1)
        if (excess > 1).any():
            notes.append(
                f"at tested_fraction {tested_share:.3g} the cases imply more infections than people in "
                f"{self.country.areas.describe(np.flatnonzero(excess > 1))}; they were scaled down to fit"
            )
        cases /= excess
        counts = np.vstack([np.maximum(population - cases.sum(axis=0), 0), cases])
        name = f"cases reported up to {self.reported.index[day]:%Y-%m-%d}"
        return State(self.country.ids, counts, name, tuple(notes))

    def _forecast(self, days: float) -> tuple[Floats, float]:
        """Each area's new cases in the days after the series, and the country's daily growth rate.

        An area's own counts are too few for a trend, so its last week is carried forward at the country's rate.
        """
        last = len(self.totals) - 1
        if last == 0:
            raise InputError("the cases cover one day, which cannot show who is still infectious; give a series")
        span = max(1, min(_WEEK, last // 2))
        recent = self.totals[last] - self.totals[last - span]
        earlier = (self.total(last - span) - self.total(last - 2 * span)).sum()
        # One case added to each side keeps the rate finite when a week has none.
        growth = float(np.clip(np.log((recent.sum() + 1) / (earlier + 1)) / span, -_STEEPEST_GROWTH, _STEEPEST_GROWTH))
        ahead = np.expm1(growth * days) / -np.expm1(-growth * span) if growth else days / span
        return recent * ahead, growth


def _checked(country: Country, cases: pd.DataFrame | None) -> pd.DataFrame:
    cases = country.cases if cases is None else cases
    if cases is None:
        raise InputError(f"{country.name} comes with no reported cases; give a file of them (--cases)")
    if not (isinstance(cases, pd.DataFrame) and isinstance(cases.index, pd.DatetimeIndex) and cases.size):
        raise InputError("cases must have a row for each day and a column for each area; read them with read_cases()")
    areas = country.areas.positions(cases.columns)
    days = cases.index.tz_localize(None).normalize()
    if days.has_duplicates or len(np.unique(areas)) < len(areas):
        raise InputError("cases must give each day and each area once; read them with read_cases()")
    totals = np.zeros((len(cases), len(country)))
    totals[:, areas] = cases.apply(pd.to_numeric, errors="coerce") if (cases.dtypes == "O").any() else cases
    for day, area in np.argwhere(~np.isfinite(totals) | (totals < 0))[:1]:
        raise InputError(f"the cases of {country.names[area]} on {days[day]:%Y-%m-%d} are {totals[day, area]:g}")
    return pd.DataFrame(totals, days, country.ids).sort_index().asfreq("D", method="ffill")
