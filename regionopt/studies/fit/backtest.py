"""Scoring the fit's forecasts on days whose next week is known."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.fitted import Fitted
from regionopt.cases.estimation.forecast import QUANTILES, Forecast
from regionopt.cases.series import CaseSeries, Date
from regionopt.cases.trend import WEEK
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country
from regionopt.model.area_values import AreaValues
from regionopt.model.country import require_country
from regionopt.model.starts import immune_shares
from regionopt.results.printable import FORMAT_VERSION, Printable, records
from regionopt.studies.fit.fit import parameters_with_fixed
from regionopt.studies.fit.result import cases_fingerprint
from regionopt.studies.progress import progress_callback
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, counted, require_whole
from regionopt.support.notes import warning

# What "last week again" expects of an area that had no case.
_MIN_BASELINE_MEAN = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Printable):
    """The ``scores`` of one-week forecasts, a row for each origin; lower is better.

    Its columns are the scores of the ``fit`` and of ``last_week_again``, the fit's ``coverage`` (the share of areas
    inside their 90% interval), and the country's ``expected`` and ``reported`` cases.
    """

    country: Country
    parameters: Parameters
    scores: pd.DataFrame
    fingerprint: str
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """The ``scores``."""
        return self.scores.copy()

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"backtest.csv": self.scores.rename(index="{:%Y-%m-%d}".format).reset_index()}

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``origins`` holds the rows of ``scores``."""
        return {
            "format_version": FORMAT_VERSION,
            "kind": "backtest",
            "fingerprint": self.fingerprint,
            "country": self.country.name,
            "parameters": asdict(self.parameters),
            "notes": list(self.notes),
            "origins": records(self.to_files()["backtest.csv"]),
        }

    def summary(self) -> list[str]:
        """The mean scores."""
        mean = self.scores.mean()
        wins = int((self.scores["fit"] < self.scores["last_week_again"]).sum())
        return [
            f"{self.country.name}: {counted(len(self.scores), 'forecast')} of each area's cases in the next week, "
            "each from the days before it alone.",
            f'The fit scores {mean["fit"]:.3f}, and "last week again" {mean["last_week_again"]:.3f}; lower is better. '
            f"The fit wins {wins} of {len(self.scores)}, and {mean['coverage']:.0%} of counts lie in its 90% range.",
            "The score is twice the mean pinball loss of log(1 + cases), which is roughly a relative error.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """A row for each origin."""
        rows = [
            (f"{day:%Y-%m-%d}", f"{fit:.3f}", f"{again:.3f}", f"{inside:.0%}", f"{expected:,.0f}", f"{reported:,.0f}")
            for day, fit, again, inside, expected, reported in self.scores.itertuples()
        ]
        columns = ["origin", "fit", "last week again", "in 90% interval", "cases expected", "reported"]
        return {"Scores": pd.DataFrame(rows, columns=columns)}


def backtest(
    country: Country,
    cases: pd.DataFrame | None = None,
    date: Date = None,
    parameters: Parameters | None = None,
    *,
    origins: int | Iterable[Date] = 4,
    repair: bool = True,
    reporting_delay: int | None = None,
    immune: AreaValues = 0.0,
    progress: Callable[[str], None] | None = None,
    **fixed: float,
) -> Backtest:
    """Fit up to each origin, forecast the next week, and score that beside "last week again".

    ``origins`` are dates, or a number of weeks: the last ones before ``date``. Other arguments are as in ``fit``.
    "Last week again" gets the spread of the fit's forecast. Incomplete last days are not forecast, and a
    ``reporting_delay`` also hides that many days from each fit, as it would have at the time.
    """
    require_country("backtest", country)
    report = progress_callback(progress)
    given, fixed_names = parameters_with_fixed(parameters, fixed)
    series = CaseSeries.of(country, cases, repair, reporting_delay)
    given_series = series.until(series.day_of(date))
    series = replace(given_series.complete, reporting_delay=reporting_delay)
    shares = immune_shares(country, immune)
    totals = series.lowered.totals
    rows = {}
    refusals = []
    for day in _origin_days(series, origins):
        report(f"forecasting from {series.days[day]:%Y-%m-%d}")
        try:
            estimate = Fitted.of(series.until(day), given, fixed_names, shares).estimate
        except InputError as error:
            refusals.append(str(error))
            continue
        rows[series.days[day]] = _scores_of(estimate, reported=totals[day + WEEK] - totals[day])
    if not rows:
        raise InputError(f"no origin can be tested: {refusals[-1]}")

    scores = pd.DataFrame.from_dict(rows, orient="index").rename_axis("origin")
    notes = [*series.notes, *given_series.delay_notes(), *(f"an origin is left out: {reason}" for reason in refusals)]
    if scores["fit"].mean() > scores["last_week_again"].mean():
        notes.append(warning('the fit forecasts these cases worse than "last week again", so do not rely on it'))
    return Backtest(country, given, scores, cases_fingerprint(totals), (*notes, *country.notes))


def score(quantiles: Floats, cases: Floats) -> float:
    """Twice the mean pinball loss of log(1 + cases), from a row of ``QUANTILES`` for each area."""
    levels = np.array(QUANTILES)
    errors = np.log1p(cases)[:, None] - np.log1p(quantiles)
    losses = np.maximum(levels * errors, (levels - 1) * errors)
    return float(2 * losses.mean())


def _scores_of(estimate: Estimate, reported: Floats) -> dict[str, float]:
    """A row of ``Backtest.scores``, from each area's cases in the week after the estimate's series."""
    forecast = Forecast.of(estimate, WEEK)
    quantiles = forecast.quantiles(QUANTILES)
    known_totals = estimate.series.lowered.totals
    last_week = known_totals[-1] - known_totals[-1 - WEEK]
    baseline = Forecast.around(estimate, last_week.clip(_MIN_BASELINE_MEAN), WEEK)
    whole_cases = reported.round()
    covered = (quantiles[:, 0] <= whole_cases) & (whole_cases <= quantiles[:, -1])
    return {
        "fit": score(quantiles, reported),
        "last_week_again": score(baseline.quantiles(QUANTILES), reported),
        "coverage": covered.mean(),
        "expected": forecast.mean.sum(),
        "reported": reported.sum(),
    }


def _origin_days(series: CaseSeries, origins: int | Iterable[Date]) -> list[int]:
    """The rows of the origins in the series, in increasing order."""
    latest = len(series) - 1 - WEEK
    if isinstance(origins, str):
        days = [series.day_of(origins)]
    elif isinstance(origins, Iterable):
        days = sorted({series.day_of(origin) for origin in origins})
    else:
        count = require_whole("origins", origins, 1)
        days = sorted(range(latest, -1, -WEEK)[:count])
    if not days or days[-1] > latest:
        raise InputError(f"an origin needs a week of cases after it, and they end on {series.days[-1]:%Y-%m-%d}")
    return days
