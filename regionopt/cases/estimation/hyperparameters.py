"""The numbers that a run of the filter takes as known, and their priors."""

from typing import NamedTuple

import numpy as np

from regionopt.support.arrays import Floats

# The position of the local fraction among the coordinates.
LOCAL_FRACTION = 0


class Hyperparameters(NamedTuple):
    """All are positive. Variances are relative to the square of the mean.

    Attributes:
        local_fraction: p, as in ``Parameters``.
        reporting_spread: The standard deviation over areas of the log reporting rate.
        contact_spread: The standard deviation over areas of the log contact factor.
        contact_drift: The share of a log contact factor that is forgotten in a week.
        patchiness: The variance over areas of the infected per resident, when the lead-in begins.
        lead_in: The share of the infected that is replaced in each step of the lead-in, before the first week.
        branching: The variance of chance in infection and recovery, as a multiple of the model's own.
        shock_variance: What else a week adds to the variance of an area's infected.
        report_linear, report_quadratic: Reports with mean μ have the variance μ + linear · μ + quadratic · μ².
        background: The share of the infected that each week redistributes in proportion to population.
    """

    local_fraction: float
    reporting_spread: float
    contact_spread: float
    contact_drift: float
    patchiness: float
    lead_in: float
    branching: float
    shock_variance: float
    report_linear: float
    report_quadratic: float
    background: float

    def coordinates(self) -> Floats:
        """The scale on which the priors are normal: the local fraction itself, and the logarithms of the rest."""
        return np.array([self.local_fraction, *np.log(self[1:])])

    @classmethod
    def at(cls, coordinates: Floats) -> "Hyperparameters":
        """The inverse of ``coordinates``."""
        return cls(float(coordinates[0]), *np.exp(coordinates[1:]).tolist())


class _Prior(NamedTuple):
    """The ``median``, the standard ``deviation`` of the coordinate, and the bounds."""

    median: float
    deviation: float
    low: float
    high: float


# The two spreads have narrow priors, so that neither vanishes where cases cannot tell reporting from transmission.
# The drift and the background are kept small, since the optimiser's model has neither, and takes the fitted factors.
_PRIORS = {
    "local_fraction": _Prior(0.5, 1.0, 0.02, 0.98),
    "reporting_spread": _Prior(0.2, 0.6, 0.01, 1.0),
    "contact_spread": _Prior(0.12, 0.6, 0.01, 1.0),
    "contact_drift": _Prior(0.05, 1.2, 0.001, 0.15),
    "patchiness": _Prior(1.0, 1.5, 0.001, 300.0),
    "lead_in": _Prior(0.1, 1.5, 0.001, 1.0),
    "branching": _Prior(0.8, 0.8, 0.1, 300.0),
    "shock_variance": _Prior(0.002, 2.0, 1e-5, 2.0),
    "report_linear": _Prior(0.05, 2.0, 0.001, 100.0),
    "report_quadratic": _Prior(0.002, 2.0, 1e-5, 2.0),
    "background": _Prior(0.001, 2.0, 1e-6, 0.03),
}
PRIOR_MEDIANS = Hyperparameters(**{name: prior.median for name, prior in _PRIORS.items()})
LOWER_BOUNDS = Hyperparameters(**{name: prior.low for name, prior in _PRIORS.items()})
UPPER_BOUNDS = Hyperparameters(**{name: prior.high for name, prior in _PRIORS.items()})
PRIOR_DEVIATIONS = np.array([_PRIORS[name].deviation for name in Hyperparameters._fields])
