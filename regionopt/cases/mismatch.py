"""Comparing the model's next weeks with the last weeks seen."""

from typing import NamedTuple

import numpy as np

from regionopt.cases.reporting import expected_reports
from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK
from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.notes import warning

# The model's next period may differ by this factor from the last one, continued at half to all of its trend.
_LEVEL_TOLERANCE = 1.5
# Its growth in the period after that may differ by this factor from half to all of that trend.
_GROWTH_TOLERANCE = 1.3
# Standard deviations of Poisson noise that are allowed on top of both.
_NOISE_DEVIATIONS = 2.0
# Shorter periods show no trend, and are not compared.
_MIN_PERIOD_DAYS = 4
# From this share of immune people on, the warning names immunity as the cause.
_MIN_IMMUNE_SHARE = 0.25
# Keeps an average over the infected defined when there are none.
_NEGLIGIBLE_PEOPLE = 1e-9

FIT_REMEDY = "fit the model to the cases with --fit (ro.fit), or set --reproduction-number and --tested-fraction"


class _Periods(NamedTuple):
    """The country's reported cases in two consecutive periods of equal length."""

    first: float
    second: float


def mismatch(
    series: CaseSeries,
    day: int,
    country: Country,
    state: State,
    parameters: Parameters,
    reporting: Floats | float,
    remedy: str,
) -> list[str]:
    """A warning if the model, from the ``state`` on a ``day``, does not continue the cases up to that day.

    ``reporting`` is each area's reporting rate, as a multiple of the one that the parameters give.
    """
    totals = series.complete.cleaned.totals[: day + 1]
    period = min(WEEK, (len(totals) - 1) // 2)
    if period < _MIN_PERIOD_DAYS:
        return []
    seen_totals = totals[-1 - 2 * period :].sum(axis=1)
    model_totals = (expected_reports(country, state, parameters, 2 * period) * reporting).sum(axis=1)
    seen = _Periods(*np.diff(seen_totals[::period]))
    expected = _Periods(*np.diff(model_totals[::period]))
    periods_left_out = (day + 1 - len(totals)) / period
    if _continues(seen, expected, periods_left_out):
        return []
    periods = "weeks" if period == WEEK else f"periods of {period} days"
    last_complete_day = series.days[len(totals) - 1]
    cause = _immunity_clause(state, parameters)
    return [
        warning(
            f"the model and the cases disagree. The two {periods} up to {last_complete_day:%Y-%m-%d} had "
            f"{seen.first:,.0f} and {seen.second:,.0f} reported cases, but the model expects {expected.first:,.0f} and "
            f"{expected.second:,.0f} in its first two{cause}. Do not rely on its numbers of infections; {remedy}"
        )
    ]


def _continues(seen: _Periods, expected: _Periods, periods_left_out: float) -> bool:
    """Whether the ``expected`` cases follow the trend of those ``seen``. A case added to each keeps ratios finite."""
    trend = (seen.second + 1) / (seen.first + 1)
    low, high = sorted((trend, np.sqrt(trend)))
    log_trend_deviation = np.sqrt(1 / (seen.second + 1) + 1 / (seen.first + 1))
    noise_factor = np.exp(_NOISE_DEVIATIONS * log_trend_deviation)

    def is_within(ratio: float, tolerance: float) -> bool:
        return bool(low / (tolerance * noise_factor) <= ratio <= high * tolerance * noise_factor)

    level = (expected.first + 1) / (seen.second + 1) / trend**periods_left_out
    growth = (expected.second + 1) / (expected.first + 1)
    return is_within(level, _LEVEL_TOLERANCE) and is_within(growth, _GROWTH_TOLERANCE)


def _immunity_clause(state: State, parameters: Parameters) -> str:
    """A clause that names immunity as the cause, or nothing if few are immune where the infections are."""
    immune_shares = 1 - state.susceptible / state.counts.sum(axis=0)
    immune = float(np.average(immune_shares, weights=state.infected + _NEGLIGIBLE_PEOPLE))
    if immune < _MIN_IMMUNE_SHARE:
        return ""
    return (
        f"; at tested_fraction {parameters.tested_fraction:.3g} it takes {immune:.0%} of the people to be immune "
        "where the infections are"
    )
