"""Comparing the model's next weeks with the last weeks seen."""

from typing import NamedTuple

import numpy as np

from regionopt.cases.trend import WEEK
from regionopt.epidemic.compartments import COMPARTMENT_COUNT, REMOVED, TESTED
from regionopt.epidemic.parameters import Parameters
from regionopt.epidemic.simulator import history
from regionopt.model.country import Country
from regionopt.model.dynamics_of import dynamics_of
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

_INFECTIOUS_OR_REMOVED = slice(TESTED, COMPARTMENT_COUNT)


class _Periods(NamedTuple):
    """The country's reported cases in two consecutive periods of equal length."""

    first: float
    second: float


def onsets(country: Country, state: State, parameters: Parameters, days: int) -> Floats:
    """The people of each area (the columns) who have become infectious by each day from 0, with no restrictions."""
    dynamics = dynamics_of(country, state, parameters, days)
    counts = history(dynamics, state.counts[REMOVED], parameters.steps_per_day)
    ever_infectious = counts[:, _INFECTIOUS_OR_REMOVED].sum(axis=1)
    return np.asarray((ever_infectious - ever_infectious[0]).clip(0))


def mismatch(
    country: Country, state: State, parameters: Parameters, totals: Floats, rates: Floats | float, remedy: str
) -> list[str]:
    """A warning if the model does not continue the cumulative ``totals``, at the areas' reporting ``rates``."""
    period = min(WEEK, (len(totals) - 1) // 2)
    if period < _MIN_PERIOD_DAYS:
        return []
    seen_totals = totals[-1 - 2 * period :].sum(axis=1)
    model_totals = (onsets(country, state, parameters, 2 * period) * rates).sum(axis=1)
    seen = _Periods(*np.diff(seen_totals[::period]))
    expected = _Periods(*np.diff(model_totals[::period]))
    if _continues(seen, expected):
        return []
    periods = "weeks" if period == WEEK else f"periods of {period} days"
    cause = _immunity_clause(state, parameters)
    return [
        warning(
            f"the model and the cases disagree. The last two {periods} had {seen.first:,.0f} and {seen.second:,.0f} "
            f"reported cases, but the model expects {expected.first:,.0f} and {expected.second:,.0f} in the next "
            f"two{cause}. Do not rely on its numbers of infections; {remedy}"
        )
    ]


def _continues(seen: _Periods, expected: _Periods) -> bool:
    """Whether the ``expected`` cases follow the trend of those ``seen``. A case added to each keeps ratios finite."""
    trend = (seen.second + 1) / (seen.first + 1)
    low, high = sorted((trend, np.sqrt(trend)))
    log_trend_deviation = np.sqrt(1 / (seen.second + 1) + 1 / (seen.first + 1))
    noise_factor = np.exp(_NOISE_DEVIATIONS * log_trend_deviation)

    def is_within(ratio: float, tolerance: float) -> bool:
        return bool(low / (tolerance * noise_factor) <= ratio <= high * tolerance * noise_factor)

    level = (expected.first + 1) / (seen.second + 1)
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
