"""From reported cases to parameters, a start, and their uncertainty."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.local_fraction import LOCAL_FRACTIONS, Fitted
from regionopt.cases.fitted_state import FittedState, ParametersAndState
from regionopt.cases.implied_state import implied_state
from regionopt.cases.mismatch import mismatch
from regionopt.cases.series import CaseSeries, Date
from regionopt.cases.trend import WEEK
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country
from regionopt.model.calibration import busy_areas
from regionopt.studies.fit.result import LEVEL, Fit
from regionopt.support.clock import Clock
from regionopt.support.errors import InputError, require_choice
from regionopt.support.notes import warning

# An interval reaches this many standard deviations to each side of its estimate.
_Z_SCORE = float(ndtri((1 + LEVEL) / 2))
# The local fraction's interval reaches this much further down, since drifting transmission looks local.
_DRIFT_ALLOWANCE = 0.05


def fit(
    country: Country,
    cases: pd.DataFrame | None = None,
    date: Date = None,
    parameters: Parameters | None = None,
    *,
    repair: bool = True,
    progress: Callable[[str], None] | None = None,
    **fixed: float,
) -> Fit:
    """Estimate R, the local fraction and each area's reporting rate from the weeks up to ``date``, and nothing later.

    Args:
        cases: cumulative reported cases, as from ``read_cases``; by default the country's own.
        date: the last day to use, on which the restrictions begin; by default the last reported day.
        parameters: those that differ from the defaults stay fixed.
        repair: whether to repair the flaws of the series.
        progress: called with a line of text as the run goes on.
        fixed: parameters that stay fixed whatever their value, such as ``local_fraction=0.5``.

    Raises:
        InputError: there are too few days or cases.
    """
    clock = Clock()
    given, fixed_names = given_parameters(parameters, fixed)
    series = CaseSeries.of(country, cases, repair)
    series = series.until(series.day_of(date))
    best, local_spread = Fitted.of(series, given, fixed_names, progress or (lambda _: None))

    estimated = best.estimated
    estimates = [best]
    if local_spread:
        estimated += ("local_fraction",)
        estimates += [best.at(end) for end in _local_interval(best.parameters.local_fraction, local_spread)]
    factors = _transmission_factors(best)
    start = FittedState(
        country.ids,
        best.state.counts,
        best.state.name,
        tuple(_notes(best, given)),
        parameters=best.parameters,
        estimated=estimated,
        allowed=tuple(_with_scaled_transmission(estimate, factor) for estimate in estimates for factor in factors),
        unfitted=ParametersAndState(given, implied_state(series, len(series) - 1, given)),
        last_week=series.recent_cases(len(series) - 1),
    )
    rate_factors = np.exp(_Z_SCORE * best.laplace.reporting_spreads())
    return Fit(best, start, rate_factors, clock.elapsed, start.notes)


def _local_interval(local_fraction: float, spread: float) -> list[float]:
    """The low and the high end of the local fraction's interval."""
    low = local_fraction - _Z_SCORE * spread - _DRIFT_ALLOWANCE
    high = local_fraction + _Z_SCORE * spread
    return [float(np.clip(end, LOCAL_FRACTIONS[0], LOCAL_FRACTIONS[-1])) for end in (low, high)]


def _transmission_factors(estimate: Estimate) -> list[float]:
    """The factors on R that give its estimate and, unless it is given, the ends of its interval."""
    if "reproduction_number" not in estimate.estimated:
        return [1.0]
    half_width = _Z_SCORE * estimate.laplace.transmission_spread()
    return [1.0, float(np.exp(-half_width)), float(np.exp(half_width))]


def _with_scaled_transmission(estimate: Estimate, factor: float) -> ParametersAndState:
    parameters = estimate.parameters
    scaled = replace(parameters, reproduction_number=parameters.reproduction_number * factor)
    return ParametersAndState(scaled, estimate.state)


def given_parameters(parameters: Parameters | None, fixed: Mapping[str, float]) -> tuple[Parameters, set[str]]:
    """The parameters with the ``fixed`` ones put in, and the names of all that the user has chosen."""
    if not isinstance(parameters, Parameters | None):
        raise InputError(f"parameters must be Parameters(...), got {type(parameters).__name__}")
    defaults = asdict(Parameters())
    for name in fixed:
        require_choice("a parameter to fix", name, list(defaults))
    given = replace(parameters or Parameters(), **fixed)  # type: ignore[arg-type]
    changed = {name for name, value in asdict(given).items() if value != defaults[name]}
    return given, changed | set(fixed)


def _notes(estimate: Estimate, given: Parameters) -> list[str]:
    series = estimate.series
    country = series.country
    parameters = estimate.parameters
    remedy = "look for a change in testing or reporting, or leave more parameters to the fit"
    notes = mismatch(country, estimate.state, parameters, series.cleaned.totals, estimate.reporting_rates, remedy)
    if not estimate.mode.converged:
        notes.append(warning("the fit did not converge, so its estimates may be off; check it with --backtest"))
    notes += series.notes
    first_day = estimate.posterior.filter.weeks.ends[0] - WEEK + 1
    notes += series.repairs_in_words(since=first_day)
    if parameters.tested_fraction != given.tested_fraction:
        notes.append(_tested_fraction_warning(estimate, given.tested_fraction))
    if "reproduction_number" in estimate.estimated:
        busy = busy_areas(country, parameters)
        if busy is not None:
            notes.append(f"R holds around {country.areas.describe(busy.areas)}; elsewhere it is {busy.elsewhere:.2f}")
    return notes


def _tested_fraction_warning(estimate: Estimate, given: float) -> str:
    assumed = estimate.parameters.tested_fraction
    cases_per_person = estimate.posterior.filter.weeks.earlier[-1].sum() / estimate.series.country.population.sum()
    return warning(
        f"at tested_fraction {given:.3g} the cases imply {cases_per_person / given:.2f} infections per person, so "
        f"the fit assumes {assumed:.3g}, and that {cases_per_person / assumed:.0%} of people were infected. Cases "
        "cannot tell this, and all numbers of infections scale with it; give --tested-fraction if a survey of "
        "antibodies does"
    )
