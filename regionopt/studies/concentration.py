"""How concentrated the infections were on each day of a series of reported cases."""

import hashlib
import math
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from regionopt.cases.cleaning.flaws import flaws_in_words
from regionopt.cases.reported import daily_states
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country
from regionopt.model.country import require_country
from regionopt.model.fingerprint import digest_bytes
from regionopt.results.printable import FORMAT_VERSION, Printable, records
from regionopt.studies.formatting import evenly_spaced
from regionopt.support.errors import InputError, counted, require_type

_ROWS_SHOWN = 12


@dataclass(frozen=True, repr=False)
class Concentration(Printable):
    """For each of the ``days``, the people ``infected`` and their concentration (``values``; NaN with nobody).

    ``fingerprint`` is a SHA-256 digest of the states that the cases imply.
    """

    country: Country
    parameters: Parameters
    days: tuple[pd.Timestamp, ...]
    values: tuple[float, ...]
    infected: tuple[float, ...]
    fingerprint: str
    notes: tuple[str, ...] = ()

    @property
    def series(self) -> pd.Series:
        """The concentration, by date."""
        return self.to_frame().concentration

    def to_frame(self) -> pd.DataFrame:
        """A row for each day."""
        columns = {"concentration": self.values, "infected": self.infected}
        return pd.DataFrame(columns, index=pd.DatetimeIndex(self.days, name="date"))

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``days`` holds the rows of ``to_frame``."""
        return {
            "format_version": FORMAT_VERSION,
            "kind": "concentration",
            "fingerprint": self.fingerprint,
            "country": self.country.name,
            "parameters": asdict(self.parameters),
            "notes": list(self.notes),
            "days": records(self._dated()),
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"concentration.csv": self._dated()}

    def summary(self) -> list[str]:
        """The highest, the lowest and the latest value."""
        known = self.series.dropna()
        return [
            f"{self.country.name}: {counted(len(self.days), 'day')} of reported cases, "
            f"from {self.days[0]:%Y-%m-%d} to {self.days[-1]:%Y-%m-%d}.",
            "The concentration is 0 when the infected are spread like the population, and near 1 when they are all "
            "in one small area. Travel regions help most when it is high.",
            f"It was highest on {known.idxmax():%Y-%m-%d} ({known.max():.2f}), lowest on {known.idxmin():%Y-%m-%d} "
            f"({known.min():.2f}), and {known.iloc[-1]:.2f} on {known.index[-1]:%Y-%m-%d}.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Days spread evenly over the series."""
        shown = self._dated().iloc[evenly_spaced(len(self.days) - 1, _ROWS_SHOWN)]
        rows = [
            (date, "–" if math.isnan(value) else f"{value:.3f}", f"{infected:,.0f}")
            for date, value, infected in shown.itertuples(index=False)
        ]
        return {"By day": pd.DataFrame(rows, columns=["date", "concentration", "infected (estimated)"])}

    def _dated(self) -> pd.DataFrame:
        """``to_frame`` with the date as a column of text."""
        return self.to_frame().rename(index="{:%Y-%m-%d}".format).reset_index()


def concentration(
    country: Country, cases: pd.DataFrame | None = None, parameters: Parameters | None = None, *, repair: bool = False
) -> Concentration:
    """The concentration of the exposed and infectious on each day.

    Args:
        cases: cumulative reported cases, as from ``read_cases``; by default the country's own. The series
            leaves out their first infectious period and, at the end, the days from infection to report.
        repair: whether to repair the flaws of the series, as a start does. The paper's figure is without.
    """
    require_country("concentration", country)
    require_type(parameters, Parameters | None, "parameters must be Parameters(...)")
    parameters = parameters or Parameters()
    digest = hashlib.sha256()
    days = []
    values = []
    infected = []
    state_notes: tuple[str, ...] = ()
    for day, state in daily_states(country, cases, parameters, repair):
        digest.update(digest_bytes(state.counts))
        people = float(state.infected.sum())
        days.append(day)
        infected.append(people)
        values.append(state.concentration if people > 0 else math.nan)
        # Counts only grow, so the last day's notes (on areas with more cases than people) cover the other days.
        state_notes = tuple(state.notes)
    if not any(infected):
        raise InputError("there are no new cases on any day, so the concentration is undefined")
    notes = (*_series_notes(country, cases, repair), *state_notes, *country.notes)
    return Concentration(country, parameters, tuple(days), tuple(values), tuple(infected), digest.hexdigest(), notes)


def _series_notes(country: Country, cases: pd.DataFrame | None, repair: bool) -> list[str]:
    """The notes on the reported cases, and on their flaws, the largest first."""
    series = CaseSeries.of(country, cases)
    notes = [*series.notes, *(series.delay_notes() if repair else ())]
    flaws = sorted(series.cleaned.flaws, key=lambda flaw: -flaw.cases)
    if flaws:
        treatment = "were repaired" if repair else "are left as reported, unless you give --repair (repair=True)"
        notes.append(f"flaws in the cases {treatment}: {flaws_in_words(flaws, country.names, series.days)}")
    return notes
