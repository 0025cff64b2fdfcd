"""What ``fit`` returns."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.forecast import QUANTILES, Forecast
from regionopt.cases.fitted_state import FittedState
from regionopt.cases.trend import WEEK
from regionopt.epidemic.compartments import REMOVED
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, Problem, reproduction_number
from regionopt.model.reproduction import without_measures
from regionopt.results.printable import FORMAT_VERSION, Printable, records
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, counted, require_number, require_whole
from regionopt.support.limits import MAX_HORIZON

# The probability of every interval that a fit gives.
LEVEL = 0.9
# An interval reaches this many standard deviations to each side of its estimate.
Z_SCORE = float(ndtri((1 + LEVEL) / 2))
_INTERVAL = f"{LEVEL:.0%} interval"
_IN_WORDS = {
    "reproduction_number": "reproduction number R",
    "local_fraction": "local fraction",
    "tested_fraction": "tested fraction",
}
# The table of reporting rates shows this many areas at each end.
_EXTREMES_SHOWN = 3
# The percentiles between which nine in ten areas lie.
_RATE_PERCENTILES = (5, 95)
_LIMITS = (
    "What cases cannot tell: how many infections go unreported in the country as a whole, how long the latent and "
    "infectious periods are, and whether R will stay as it is. They can hardly tell whether an area reports more or "
    "transmits more, so the fit shares a difference between the two. The local fraction is the weakest estimate, and "
    "neighbours that change together look like travel."
)


def cases_fingerprint(totals: Floats) -> str:
    """A digest of cumulative cases, taken in single precision so that rounding does not change it."""
    return hashlib.sha256(totals.astype("<f4").tobytes()).hexdigest()


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Printable):
    """The ``parameters`` and the ``start`` that explain the reported cases best, with 90% ``intervals``."""

    _estimate: Estimate
    start: FittedState
    seconds: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def country(self) -> Country:
        """The areas and flows, with the fitted contact factors."""
        return self._estimate.country

    @property
    def date(self) -> pd.Timestamp:
        """The last day that was used, and the day of the start."""
        return self._estimate.series.days[-1]

    @property
    def parameters(self) -> Parameters:
        """The estimates, with the parameters that were given.

        R is that of the last day, if nobody were immune and every contact factor were 1.
        """
        return self.start.parameters

    @property
    def intervals(self) -> pd.DataFrame:
        """For R and the local fraction, the ``estimate`` and the ``low`` and ``high`` end; all equal if it is given."""
        allowed = pd.DataFrame(self._values(variant.parameters) for variant in self.start.allowed)
        ends = {"estimate": pd.Series(self._values(self.parameters)), "low": allowed.min(), "high": allowed.max()}
        return pd.DataFrame(ends).rename_axis("parameter")

    @property
    def reporting_rates(self) -> pd.Series:
        """The cases per infection, by id. Cases show only how the areas' rates compare."""
        return pd.Series(self._estimate.reporting_rates, pd.Index(self.country.ids, name="id"), name="reporting_rate")

    @property
    def contact_factors(self) -> pd.Series:
        """How much each area transmits, by id. Their mean over all people is 1, unless the country came with some."""
        return pd.Series(self.country.contact_factors, self.reporting_rates.index, name="contact_factor")

    @property
    def weeks(self) -> pd.DataFrame:
        """The ``reported`` (and repaired) and ``fitted`` cases, by the ``week``'s last day and the area's ``id``."""
        weeks = self._estimate.filter.weeks
        index = pd.MultiIndex.from_product([self._estimate.series.days[weeks.ends], self.country.ids])
        cases = {"reported": weeks.cases.ravel(), "fitted": self._estimate.fitted_cases.ravel()}
        return pd.DataFrame(cases, index.set_names(["week", "id"]))

    def problem(self, horizon: int = 30) -> Problem:
        """The problem with these parameters, contact factors and start. Answers give their benefit as a range."""
        return Problem(self.country, self.start, self.parameters, horizon)

    def forecast(self, days: int = WEEK, quantiles: Sequence[float] = QUANTILES) -> pd.DataFrame:
        """The cases reported over the next ``days`` with no new restrictions: a row an area, a column a quantile."""
        levels = [require_number("a quantile", level, 0, 1, above=True) for level in np.ravel(quantiles).tolist()]
        if 1 in levels:
            raise InputError("a quantile must be below 1, since a count has no upper limit")
        return pd.DataFrame(self._forecast(days).quantiles(levels), self.reporting_rates.index, levels)

    def expected(self, days: int = WEEK) -> pd.Series:
        """The mean of that forecast, by id. Unlike quantiles, means add up over areas."""
        return pd.Series(self._forecast(days).mean, self.reporting_rates.index, name="expected")

    def to_frame(self) -> pd.DataFrame:
        """A row for each area: its reporting rate and contact factor with intervals, and two weeks' cases."""
        rates = self.reporting_rates
        factors = self.contact_factors
        run = self._estimate.run
        unlimited_rates = rates * run.unlimited_reporting / run.reporting
        variances = run.variances
        rate_margin = np.exp(Z_SCORE * np.sqrt(variances.reporting))
        factor_margin = np.exp(Z_SCORE * np.sqrt(variances.contact))
        return self.country.to_frame()[["name"]].assign(
            reporting_rate=rates,
            low=np.minimum(unlimited_rates / rate_margin, rates),
            high=np.maximum(unlimited_rates * rate_margin, rates),
            last_week=self._estimate.filter.weeks.cases[-1],
            next_week=self.expected(),
            contact_factor=factors,
            contact_low=factors / factor_margin,
            contact_high=factors * factor_margin,
        )

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {
            "reporting_rates.csv": self.to_frame(),
            "forecast.csv": self.forecast().rename(columns=str),
            "weeks.csv": self.weeks.rename(index="{:%Y-%m-%d}".format, level="week").reset_index(),
            "start.csv": self.start.to_frame(),
        }

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``areas`` holds the rows of ``to_frame``, and ``weeks`` the country's totals."""
        return {
            "format_version": FORMAT_VERSION,
            "kind": "fit",
            "fingerprint": cases_fingerprint(self._estimate.series.reported),
            "country": self.country.name,
            "date": f"{self.date:%Y-%m-%d}",
            "parameters": asdict(self.parameters),
            "estimated": list(self.start.estimated),
            "level": LEVEL,
            "intervals": records(self.intervals.reset_index()),
            "seconds": self.seconds,
            "notes": list(self.notes),
            "weeks": records(self._totals().reset_index()),
            "areas": records(self.to_frame().reset_index()),
        }

    def summary(self) -> list[str]:
        """The estimates, next week's cases, and what cases cannot tell."""
        totals = self._totals()
        low, high = np.percentile(self._estimate.run.reporting, _RATE_PERCENTILES)
        least, most = np.percentile(self.contact_factors, _RATE_PERCENTILES)
        return [
            f"{self.country.name}: a fit to {totals['reported'].sum():,.0f} cases in "
            f"{counted(len(self.country), 'area')}, over {counted(len(totals), 'week')} up to {self.date:%Y-%m-%d}.",
            *self.estimates_in_words(),
            f"Nine in ten areas report between {low:.2f} and {high:.2f} times the usual share of their infections, "
            f"and have contact factors between {least:.2f} and {most:.2f}.",
            f"The model expects {self.expected().sum():,.0f} reported cases next week, after "
            f"{totals['reported'].iloc[-1]:,.0f} last week.",
            _LIMITS,
        ]

    def estimates_in_words(self) -> list[str]:
        """A sentence on R and one on the local fraction, with their intervals."""
        number = self._in_words("reproduction_number")
        local = self._in_words("local_fraction")
        immune = self.start.counts[REMOVED].sum() / self.country.population.sum()
        return [
            f"R is {number} if nobody is immune; the start counts {immune:.0%} of the people as immune.",
            f"The share of contacts made in one's own area is {local}. The rest is all that borders can stop.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The parameters, the weeks, and the areas that surely report least and most."""
        return {
            "Parameters": self._parameter_table(),
            "Cases by week": self._totals().map("{:,.0f}".format).rename_axis("week up to").reset_index(),
            "Areas that report least and most": self._extreme_rates_table(),
        }

    def _parameter_table(self) -> pd.DataFrame:
        rows = [
            (_IN_WORDS[name], f"{estimate:.2f}", f"{low:.2f} to {high:.2f}" if low < high else "given")
            for name, estimate, low, high in self.intervals.itertuples()
        ]
        rows.append((_IN_WORDS["tested_fraction"], f"{self.parameters.tested_fraction:.3f}", "assumed"))
        return pd.DataFrame(rows, columns=["parameter", "value", _INTERVAL])

    def _extreme_rates_table(self) -> pd.DataFrame:
        areas = self.to_frame()
        lowest = areas["high"].nsmallest(_EXTREMES_SHOWN).index
        highest = areas["low"].nlargest(_EXTREMES_SHOWN).index
        extremes = areas[areas.index.isin([*lowest, *highest])].sort_values("reporting_rate")
        rows = [
            (area.name, f"{area.reporting_rate:.3f}", f"{area.low:.3f} to {area.high:.3f}")
            for area in extremes.itertuples()
        ]
        return pd.DataFrame(rows, columns=["area", "cases per infection", _INTERVAL])

    def _forecast(self, days: int) -> Forecast:
        return Forecast.of(self._estimate, require_whole("days", days, 1, MAX_HORIZON))

    def _totals(self) -> pd.DataFrame:
        """The country's reported and fitted cases, by week."""
        return self.weeks.groupby("week").sum().rename(index="{:%Y-%m-%d}".format)

    def _values(self, parameters: Parameters) -> dict[str, float]:
        """R and the local fraction under some parameters."""
        number = parameters.reproduction_number
        if parameters.transmission_probability is not None:
            number = reproduction_number(without_measures(self.country), parameters)
        return {"reproduction_number": number, "local_fraction": parameters.local_fraction}

    def _in_words(self, name: str) -> str:
        estimate, low, high = self.intervals.loc[name]
        if low < high:
            return f"{estimate:.2f} ({_INTERVAL}: {low:.2f} to {high:.2f})"
        return f"{estimate:.2f} (as given)"
