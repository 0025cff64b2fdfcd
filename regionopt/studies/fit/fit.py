"""From reported cases to parameters, a start, and their uncertainty."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.local_fraction import Fitted
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.fitted_state import FittedState, Setting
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

_REACH = float(ndtri((1 + LEVEL) / 2))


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
    clock, params = Clock(), FitParams()
    given, names = given_parameters(parameters, fixed)
    series = CaseSeries.of(country, cases, repair)
    series = series.until(series.day_of(date))
    best, local_spread = Fitted.of(series, given, names, params, progress or (lambda _: None))

    local = best.parameters.local_fraction
    ends = local + np.array([-1, 1]) * _REACH * local_spread - [params.drift_allowance, 0]
    ends = ends.clip(params.local_fractions[0], params.local_fractions[-1])
    estimates = [best, *(best.at(float(end)) for end in ends if local_spread)]
    factors = [1.0]
    if "reproduction_number" in best.estimated:
        factors += np.exp(np.array([-1, 1]) * _REACH * best.laplace.transmission_spread()).tolist()
    allowed = tuple(
        Setting(replace(one.parameters, reproduction_number=one.parameters.reproduction_number * factor), one.state)
        for one in estimates
        for factor in factors
    )
    start = FittedState(
        country.ids,
        best.state.counts,
        best.state.name,
        tuple(_notes(best, given)),
        parameters=best.parameters,
        estimated=(*best.estimated, *(["local_fraction"] if local_spread else [])),
        allowed=allowed,
        unfitted=Setting(given, implied_state(series, len(series) - 1, given)),
    )
    return Fit(best, start, np.exp(_REACH * best.laplace.reporting_spreads()), clock.elapsed, start.notes)


def given_parameters(parameters: Parameters | None, fixed: Mapping[str, float]) -> tuple[Parameters, set[str]]:
    """The parameters with the ``fixed`` ones put in, and the names of all that the user has chosen."""
    if not isinstance(parameters, Parameters | None):
        raise InputError(f"parameters must be Parameters(...), got {type(parameters).__name__}")
    defaults = asdict(Parameters())
    for name in fixed:
        require_choice("a parameter to fix", name, list(defaults))
    given = replace(parameters or Parameters(), **fixed)  # type: ignore[arg-type]
    return given, {*fixed, *(name for name, value in asdict(given).items() if value != defaults[name])}


def _notes(estimate: Estimate, given: Parameters) -> list[str]:
    series, parameters = estimate.series, estimate.parameters
    country, weeks = series.country, estimate.posterior.filter.weeks
    remedy = "look for a change in testing or reporting, or leave more parameters to the fit"
    notes = mismatch(country, estimate.state, parameters, series.cleaned.totals, estimate.reporting_rates, remedy)
    if not estimate.mode.converged:
        notes.append(warning("the fit did not converge, so its estimates may be off; check it with --backtest"))
    notes += [*series.notes, *series.repairs_in_words(since=weeks.ends[0] - WEEK + 1)]
    if parameters.tested_fraction != given.tested_fraction:
        per_person = weeks.earlier[-1].sum() / country.population.sum()
        notes.append(
            warning(
                f"at tested_fraction {given.tested_fraction:.3g} the cases imply "
                f"{per_person / given.tested_fraction:.2f} infections per person, so the fit assumes "
                f"{parameters.tested_fraction:.3g}, and that {per_person / parameters.tested_fraction:.0%} of people "
                "were infected. Cases cannot tell this, and all numbers of infections scale with it; give "
                "--tested-fraction if a survey of antibodies does"
            )
        )
    if "reproduction_number" in estimate.estimated and (busy := busy_areas(country, parameters)):
        notes.append(f"R holds around {country.areas.describe(busy.areas)}; elsewhere it is {busy.elsewhere:.2f}")
    return notes
