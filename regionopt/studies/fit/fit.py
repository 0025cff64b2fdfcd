"""From reported cases to parameters, a start, and their uncertainty."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from regionopt.cases.estimate_notes import estimate_notes
from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.fitted import Fitted, cases_per_person
from regionopt.cases.filtered import FilteredCases
from regionopt.cases.fitted_state import FittedState, Variant
from regionopt.cases.mismatch import mismatch
from regionopt.cases.reporting import Reporting
from regionopt.cases.series import CaseSeries, Date
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, State
from regionopt.model.area_values import AreaValues
from regionopt.model.calibration import busy_areas
from regionopt.model.country import require_country
from regionopt.model.starts import immune_shares
from regionopt.studies.fit.result import LEVEL, Z_SCORE, Fit
from regionopt.studies.progress import progress_callback
from regionopt.support.clock import Clock
from regionopt.support.errors import require_choice, require_type
from regionopt.support.notes import warning

# R is uncertain if its interval reaches this factor to each side.
_MIN_UNCERTAIN_MARGIN = 1.15


def fit(
    country: Country,
    cases: pd.DataFrame | None = None,
    date: Date = None,
    parameters: Parameters | None = None,
    *,
    repair: bool = True,
    reporting_delay: int | None = None,
    immune: AreaValues = 0.0,
    progress: Callable[[str], None] | None = None,
    **fixed: float,
) -> Fit:
    """Estimate R, the local fraction, and each area's contact factor and reporting rate, from the cases up to ``date``.

    Args:
        country: any contact factors that it has are taken as known, and the fitted ones multiply them.
        cases: cumulative reported cases, as from ``read_cases``; by default the country's own.
        date: the last day to use, on which the restrictions begin; by default the last reported day.
        parameters: those that differ from the defaults stay fixed.
        repair: whether to repair the flaws of the series, and to test whether its last days are incomplete.
        reporting_delay: how many days up to ``date`` still wait for reports. They are left out.
        immune: the share of each area's people who were immune before the first case.
        progress: called with a line of text as the run goes on.
        fixed: parameters that stay fixed whatever their value, such as ``local_fraction=0.5``.

    Raises:
        InputError: there are too few days or cases.
    """
    require_country("fit", country)
    clock = Clock()
    given, fixed_names = parameters_with_fixed(parameters, fixed)
    series = CaseSeries.of(country, cases, repair, reporting_delay)
    series = series.until(series.day_of(date))
    fitted = Fitted.of(series, given, fixed_names, immune_shares(country, immune), progress_callback(progress))

    best = fitted.estimate
    estimates = [best]
    if "local_fraction" in best.estimated:
        estimates += [fitted.at(fitted.local_quantile(level)) for level in ((1 - LEVEL) / 2, (1 + LEVEL) / 2)]
    state = best.state(f"a fit to the cases reported up to {series.days[-1]:%Y-%m-%d}")
    filtered = FilteredCases(cases, date, repair=repair, reporting_delay=reporting_delay, immune=immune)
    start = FittedState(
        country.ids,
        state.counts,
        state.name,
        tuple(_notes(fitted, state, given)),
        parameters=best.parameters,
        estimated=best.estimated,
        allowed=tuple(variant for estimate in estimates for variant in _variants(estimate, best)),
        unfitted=Variant(given, filtered, 1 / best.run.contact),
        last_week=series.recent_cases(len(series) - 1),
        contact_factors=best.country.contact_factors,
        prior_immune=best.filter.immune,
    )
    return Fit(best, start, clock.elapsed, (*start.notes, *country.notes))


def _variants(estimate: Estimate, best: Estimate) -> list[Variant]:
    """An estimate with its R and, unless that is given, with the ends of R's interval."""
    parameters = estimate.parameters
    central = Variant(parameters, estimate.state("a variant of the fit"), estimate.run.contact / best.run.contact)
    if "reproduction_number" not in estimate.estimated:
        return [central]
    factor = _reproduction_margin(estimate)
    ends = (parameters.reproduction_number / factor, parameters.reproduction_number * factor)
    return [central, *(central._replace(parameters=replace(parameters, reproduction_number=end)) for end in ends)]


def _reproduction_margin(estimate: Estimate) -> float:
    """The factor between R and each end of its interval, at the estimate's local fraction."""
    return float(np.exp(Z_SCORE * estimate.transmission_spread))


def parameters_with_fixed(parameters: Parameters | None, fixed: Mapping[str, float]) -> tuple[Parameters, set[str]]:
    """The parameters with the ``fixed`` ones put in, and the names of all that the user has chosen."""
    require_type(parameters, Parameters | None, "parameters must be Parameters(...)")
    defaults = asdict(Parameters())
    for name in fixed:
        require_choice("a parameter to fix", name, list(defaults))
    given = replace(parameters or Parameters(), **fixed)  # type: ignore[arg-type]
    changed = {name for name, value in asdict(given).items() if value != defaults[name]}
    return given, changed | set(fixed)


def _notes(fitted: Fitted, state: State, given: Parameters) -> list[str]:
    estimate = fitted.estimate
    series = estimate.series
    country = estimate.country
    parameters = estimate.parameters
    remedy = "look for a change in testing or reporting, or leave more parameters to the fit"
    notes = mismatch(series, len(series) - 1, country, state, parameters, estimate.run.reporting, remedy)
    if not fitted.mode.converged:
        notes.append(warning("the fit did not converge, so its estimates may be off; check it with --backtest"))
    notes += series.notes
    notes += estimate_notes(estimate, state)
    if parameters.tested_fraction != given.tested_fraction:
        notes.append(_tested_fraction_warning(estimate, given))
    if "reproduction_number" in estimate.estimated:
        notes += _uncertain_growth_warnings(estimate)
        busy = busy_areas(country, parameters)
        if busy is not None:
            notes.append(f"R holds around {country.areas.describe(busy.areas)}; elsewhere it is {busy.elsewhere:.2f}")
    return notes


def _uncertain_growth_warnings(estimate: Estimate) -> list[str]:
    margin = _reproduction_margin(estimate)
    if margin < _MIN_UNCERTAIN_MARGIN:
        return []
    return [
        warning(
            f"the cases leave R uncertain, by a factor of {margin:.2f} either way. Do not rely on the numbers of "
            "infections, or on how much is closed at a given γ; give --reproduction-number if you know it"
        )
    ]


def _tested_fraction_warning(estimate: Estimate, given: Parameters) -> str:
    per_person = cases_per_person(estimate.series, estimate.filter.immune)
    return warning(
        f"at tested_fraction {given.tested_fraction:.3g} the cases imply {per_person / Reporting.of(given).share:.2f} "
        f"infections per person, so the fit assumes {estimate.parameters.tested_fraction:.3g}, and that "
        f"{per_person / estimate.filter.reporting.share:.0%} of people were infected. Cases cannot tell this, and all "
        "numbers of infections scale with it; give --tested-fraction if a survey of antibodies does"
    )
