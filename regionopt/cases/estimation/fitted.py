"""The estimate under the most probable hyperparameters, and the posterior of the local fraction."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from regionopt.cases.estimation.case_filter import CaseFilter
from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.hyperparameters import (
    LOCAL_FRACTION,
    LOWER_BOUNDS,
    PRIOR_MEDIANS,
    UPPER_BOUNDS,
    Hyperparameters,
)
from regionopt.cases.estimation.open_model import OpenModel
from regionopt.cases.estimation.scoring import Mode, maximise
from regionopt.cases.estimation.weeks import MIN_WEEKS, Weeks
from regionopt.cases.reporting import Reporting
from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK
from regionopt.epidemic.parameters import Parameters
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, counted

# A fit is refused with fewer cases after its first week.
_MIN_CASES = 100.0
# If the cases imply that more than the first share of the people at risk were infected, the tested fraction is raised
# until they imply the second, but not beyond the third.
_MAX_ATTACK_RATE = 0.5
_ASSUMED_ATTACK_RATE = 1 / 3
_MAX_TESTED_FRACTION = 0.95
_MAX_SCORING_STEPS = 20
# The local fraction shows in how a patchy state evens out, which may be over before the recent weeks. It then comes out
# too low, as the priors keep the noise above 0. So it is refined on up to this many weeks, in this many scoring steps.
_LOCAL_FRACTION_WEEKS = 13
_REFINING_STEPS = 3
# The standard deviation that the filter's approximations add to the local fraction.
_APPROXIMATION_ERROR = 0.05
# Linearising in the contact factors adds a relative error to the share of travel, of this multiple of their spread.
_LINEARISATION_ERROR = 0.7
# Where the local fraction's posterior is computed.
_LOCAL_FRACTIONS = np.linspace(LOWER_BOUNDS.local_fraction, UPPER_BOUNDS.local_fraction, 961)


@dataclass(frozen=True, eq=False)
class Fitted:
    """The ``mode`` of the hyperparameters, and the estimate ``at_mode``. The ``long_mode`` uses earlier weeks too."""

    mode: Mode
    long_mode: Mode
    at_mode: Estimate

    @classmethod
    def of(
        cls,
        series: CaseSeries,
        given: Parameters,
        fixed: Collection[str],
        immune: Floats,
        progress: Callable[[str], None] | None = None,
    ) -> Fitted:
        """Fit a series up to its last day. The ``fixed`` parameters stay as they are ``given``."""
        weeks = _enough_weeks(series)
        if "tested_fraction" not in fixed:
            given = _with_plausible_testing(given, cases_per_person(series, immune))
        estimated = [name for name in ("reproduction_number", "local_fraction") if name not in fixed]
        if given.transmission_probability is not None and "reproduction_number" in estimated:
            estimated.remove("reproduction_number")

        case_filter = CaseFilter(OpenModel(series.country, given), weeks, immune)
        guess = PRIOR_MEDIANS._replace(local_fraction=given.local_fraction)
        free = [name for name in Hyperparameters._fields if name not in fixed]
        mode = maximise(case_filter, guess, free, _MAX_SCORING_STEPS, progress)
        at_mode = Estimate(series, given, tuple(estimated), case_filter, mode.point.hyper, mode.point.run)

        long_weeks = Weeks.of(series, _LOCAL_FRACTION_WEEKS)
        if "local_fraction" in fixed or len(long_weeks.cases) <= len(weeks.cases):
            return cls(mode, mode, at_mode)
        if progress:
            progress("fitting the local fraction to earlier weeks too")
        long_filter = CaseFilter(case_filter.model, long_weeks, immune)
        return cls(mode, maximise(long_filter, mode.point.hyper, free, _REFINING_STEPS), at_mode)

    @cached_property
    def estimate(self) -> Estimate:
        """The estimate at the posterior mean of the local fraction, unless that is given."""
        if "local_fraction" not in self.at_mode.estimated:
            return self.at_mode
        return self.at(float(self._local_probabilities @ _LOCAL_FRACTIONS))

    def local_quantile(self, level: float) -> float:
        """A quantile of the local fraction's posterior."""
        return float(np.interp(level, self._local_probabilities.cumsum(), _LOCAL_FRACTIONS))

    def at(self, local_fraction: float) -> Estimate:
        """The estimate at another local fraction, with the other hyperparameters at their conditional means."""
        coordinates = self.at_mode.hyper.coordinates()
        covariances = _local_covariances(self.mode)
        slopes = covariances / covariances[LOCAL_FRACTION]
        coordinates[self.mode.quadratic.free] += slopes * (local_fraction - coordinates[LOCAL_FRACTION])
        hyper = Hyperparameters.at(coordinates.clip(LOWER_BOUNDS.coordinates(), UPPER_BOUNDS.coordinates()))
        return replace(self.at_mode, hyper=hyper, run=self.at_mode.filter.run(hyper))

    @cached_property
    def _local_probabilities(self) -> Floats:
        """A normal posterior, truncated to the bounds."""
        hyper = self.long_mode.point.hyper
        linearisation_error = _LINEARISATION_ERROR * hyper.contact_spread * (1 - hyper.local_fraction)
        variance = _local_covariances(self.long_mode)[LOCAL_FRACTION] + _APPROXIMATION_ERROR**2 + linearisation_error**2
        deviations = _LOCAL_FRACTIONS - hyper.local_fraction
        return np.asarray(softmax(-(deviations**2) / (2 * variance)))


def _local_covariances(mode: Mode) -> Floats:
    """The local fraction's covariance with each free hyperparameter, of which it is the first."""
    return np.asarray(np.linalg.inv(mode.quadratic.information)[LOCAL_FRACTION])


def cases_per_person(series: CaseSeries, immune: Floats) -> float:
    """All cases so far, over the people who were not immune beforehand."""
    totals, undated, _ = series.cleaned
    at_risk = series.country.population @ (1 - immune)
    if not at_risk:
        raise InputError("everybody is immune, so there can be no cases")
    return float((totals[-1] + undated[-1]).sum() / at_risk)


def _with_plausible_testing(given: Parameters, per_person: float) -> Parameters:
    reporting = Reporting.of(given)
    if per_person <= _MAX_ATTACK_RATE * reporting.share:
        return given
    reported_share = per_person / _ASSUMED_ATTACK_RATE
    tested_fraction = (reported_share - reporting.found) / (1 - reporting.found)
    return replace(given, tested_fraction=min(tested_fraction, _MAX_TESTED_FRACTION))


def _enough_weeks(series: CaseSeries) -> Weeks:
    """The window, if it has the days and the cases for a fit."""
    days = series.complete.days
    until = f"up to {days[-1]:%Y-%m-%d}"
    needed = MIN_WEEKS * WEEK + 1
    if len(days) < needed:
        kind = "complete days" if series.incomplete_days else "days"
        raise InputError(f"a fit needs {needed} {kind} of cases or more, but there are {len(days)} {until}")
    weeks = Weeks.of(series)
    if len(weeks.cases) < MIN_WEEKS:
        raise InputError(f"a fit needs cases in {MIN_WEEKS} weeks, but they are too recent {until}")
    later_weeks = weeks.cases[1:]
    if later_weeks.sum() < _MIN_CASES:
        raise InputError(
            f"a fit needs {_MIN_CASES:g} cases or more, but the {counted(len(later_weeks), 'week')} {until} "
            f"have {later_weeks.sum():,.0f}; start from the cases without a fit"
        )
    return weeks
