"""A checked series of reported cases."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regionopt.cases.cleaning.clean import Cleaned, clean, only_lowered
from regionopt.cases.cleaning.flaws import repairs_in_words
from regionopt.cases.incomplete import incomplete_days
from regionopt.cases.trend import WEEK
from regionopt.model.country import Country
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, counted, require_whole
from regionopt.support.notes import warning

Date = str | datetime.date | None

_MAX_REPORTING_DELAY = 28  # days
# Counts look daily, and not cumulative, if they fall this many times, and in this share of all their changes.
_MIN_FALLS = 10
_MIN_SHARE_OF_FALLS = 1 / 3


@dataclass(frozen=True, eq=False)
class CaseSeries:
    """Cumulative cases as ``reported`` on consecutive ``days`` (the rows), in the country's order of areas.

    ``reporting_delay`` is the number of last days that are incomplete, or ``None`` to find it from the counts.
    """

    country: Country
    days: pd.DatetimeIndex
    reported: Floats
    notes: tuple[str, ...] = ()
    repair: bool = True
    reporting_delay: int | None = None

    @classmethod
    def of(
        cls, country: Country, cases: pd.DataFrame | None, repair: bool = True, reporting_delay: int | None = None
    ) -> CaseSeries:
        """Check a table as from ``read_cases``; without one, the country's own."""
        if reporting_delay is not None:
            reporting_delay = require_whole("reporting_delay", reporting_delay, 0, _MAX_REPORTING_DELAY)
        cases = country.cases if cases is None else cases
        if cases is None:
            raise InputError(f"{country.name} comes with no reported cases; give a file of them (--cases)")
        if not (isinstance(cases, pd.DataFrame) and isinstance(cases.index, pd.DatetimeIndex) and cases.size):
            raise InputError(
                "cases must have a row for each day and a column for each area; read them with read_cases()"
            )
        areas = country.areas.positions(cases.columns)
        days = cases.index.tz_localize(None).normalize()
        if days.hasnans or days.has_duplicates or len(np.unique(areas)) < len(areas):
            raise InputError("cases must give each day and each area once; read them with read_cases()")
        totals = np.zeros((len(cases), len(country)))
        totals[:, areas] = _as_numbers(cases)
        _require_counts(totals, country, days)
        every_day = pd.DataFrame(totals, days).sort_index().asfreq("D", method="ffill")
        reported = np.ascontiguousarray(every_day)
        notes = (*cases.attrs.get("notes", ()), *_absent_area_notes(country, areas), *_daily_count_warnings(reported))
        return cls(country, every_day.index, reported, notes, repair, reporting_delay)

    def __len__(self) -> int:
        return len(self.days)

    @cached_property
    def lowered(self) -> Cleaned:
        """The counts as reported, except that a fall lowers the days before it."""
        return only_lowered(self.reported)

    @cached_property
    def cleaned(self) -> Cleaned:
        """The counts with their flaws repaired, unless ``repair`` is false."""
        if not self.repair:
            return self.lowered
        return clean(self.reported, [self.country.grouping(column) for column in self.country.groups])

    @cached_property
    def incomplete_days(self) -> int:
        """How many of the last days still wait for reports. They are sought only if ``repair`` is true."""
        if self.reporting_delay is None:
            # A last day that corrects the total is needed for the repair, and its own count is only a guess.
            ends_in_a_fall = (np.diff(self.reported[-2:].sum(axis=1)) < 0).any()
            if ends_in_a_fall or not self.repair:
                return 0
            return incomplete_days(np.diff(self.cleaned.totals.sum(axis=1)))
        if self.reporting_delay and len(self) - self.reporting_delay <= 1:
            raise InputError(
                f"a reporting_delay of {counted(self.reporting_delay, 'day')} leaves under two of the "
                f"{counted(len(self), 'day')} of cases up to {self.days[-1]:%Y-%m-%d}"
            )
        return self.reporting_delay

    @cached_property
    def complete(self) -> CaseSeries:
        """The series without its incomplete days."""
        if not self.incomplete_days:
            return self
        return replace(self.until(len(self) - 1 - self.incomplete_days), reporting_delay=0)

    def delay_notes(self) -> list[str]:
        """A note if days were left out at the user's word, and a warning if they only look incomplete."""
        count = self.incomplete_days
        if not count:
            return []
        treatment = f"the epidemic is carried on from {self.days[-1 - count]:%Y-%m-%d}"
        if self.reporting_delay is not None:
            return [f"with a reporting delay of {counted(count, 'day')}, later cases are left out, and {treatment}"]
        daily = np.diff(self.cleaned.totals.sum(axis=1))
        return [
            warning(
                f"the last days look incomplete, from late reports or a holiday: {self.days[-1]:%Y-%m-%d} has "
                f"{daily[-1]:,.0f} cases, against {daily[-1 - WEEK]:,.0f} a week earlier. So the cases of "
                f"{counted(count, 'day')} are left out, and {treatment}. To keep them, give --reporting-delay 0 "
                "(reporting_delay=0); or give the number of incomplete days"
            )
        ]

    def until(self, day: int) -> CaseSeries:
        """The series as it was known on a day."""
        return replace(self, days=self.days[: day + 1], reported=self.reported[: day + 1])

    def recent_cases(self, day: int) -> Floats:
        """Each area's cases in the seven days up to a day, or in as many of them as the series has."""
        totals = self.cleaned.totals
        return np.asarray(totals[day] - totals[day - WEEK] if day >= WEEK else totals[day])

    def day_of(self, date: Date) -> int:
        """The row of a date; ``None`` and ``"last"`` mean the last."""
        days = self.days
        if date in (None, "last"):
            return len(days) - 1
        wanted = _as_day(date)
        if wanted is None:
            raise InputError(f"write the date as year-month-day, such as {days[-1]:%Y-%m-%d}; got {date!r}")
        day = int(days.get_indexer([wanted])[0])
        if day < 0:
            raise InputError(f"the cases run from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, without {wanted:%Y-%m-%d}")
        return day

    def repairs_in_words(self, since: int = 0) -> list[str]:
        """A sentence for each kind of flaw from a day on, with the largest first."""
        flaws = [flaw for flaw in self.cleaned.flaws if flaw.last >= since]
        flaws.sort(key=lambda flaw: -flaw.cases)
        return repairs_in_words(flaws, self.country.names, self.days)

    def flaws(self) -> pd.DataFrame:
        """A row for each flaw: its ``kind``, the area's ``id`` and ``name``, ``first`` and ``last`` day, and size."""
        ids = self.country.ids
        names = self.country.names
        rows = [
            (kind, ids[area], names[area], self.days[first], self.days[last], cases)
            for kind, area, first, last, cases in sorted(self.cleaned.flaws, key=lambda flaw: flaw.first)
        ]
        return pd.DataFrame(rows, columns=["kind", "id", "name", "first", "last", "cases"])


def _as_day(date: object) -> pd.Timestamp | None:
    """Midnight, with no time zone, of a date or of its text in ISO 8601; ``None`` for anything else."""
    if isinstance(date, str):
        try:
            date = datetime.datetime.fromisoformat(date.strip())
        except ValueError:
            return None
    if not isinstance(date, datetime.date | np.datetime64) or pd.isna(date):
        return None
    return pd.Timestamp(date).tz_localize(None).normalize()


def _as_numbers(cases: pd.DataFrame) -> Floats:
    """The cells of a table, with NaN for each that is missing or is no number."""
    if not all(map(pd.api.types.is_numeric_dtype, cases.dtypes)):
        cases = cases.apply(pd.to_numeric, errors="coerce")
    return np.asarray(cases.to_numpy(dtype=np.float64, na_value=np.nan))


def _absent_area_notes(country: Country, given_areas: Ints) -> list[str]:
    absent = np.setdiff1d(np.arange(len(country)), given_areas)
    if not len(absent):
        return []
    return [f"the cases have no column for {country.areas.describe(absent)}, so none are counted there"]


def _daily_count_warnings(reported: Floats) -> list[str]:
    """A warning if the totals fall about as often as they rise, which cumulative counts do not."""
    changes = np.diff(reported, axis=0)
    fall_count = np.count_nonzero(changes < 0)
    change_count = np.count_nonzero(changes)
    if fall_count < max(_MIN_FALLS, _MIN_SHARE_OF_FALLS * change_count):
        return []
    return [
        warning(
            f"the cases are taken as cumulative, but look daily: {fall_count:,} of their {change_count:,} changes are "
            "falls. The start then has far too few infections; give cases.cumsum(), or --counts daily for a file"
        )
    ]


def _require_counts(totals: Floats, country: Country, days: pd.DatetimeIndex) -> None:
    """Refuse the first total that is negative or not a finite number."""
    invalid = np.argwhere(~np.isfinite(totals) | (totals < 0))
    if len(invalid):
        day, area = invalid[0]
        raise InputError(f"the cases of {country.names[area]} on {days[day]:%Y-%m-%d} are {totals[day, area]:g}")
