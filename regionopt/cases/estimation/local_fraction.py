"""The local fraction, from its marginal likelihood."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.parameters import Parameters

# Where the marginal likelihood is computed, from the middle outwards.
LOCAL_FRACTIONS = (0.02, 0.2, 0.4, 0.6, 0.75, 0.88, 0.98)
# A local fraction that fits worse than the best by this many units of log-likelihood ends the search on its side.
_MAX_EXCESS_MISFIT = 5.0
# The standard deviation that the approximations add to the local fraction.
_APPROXIMATION_ERROR = 0.05
_QUADRATURE_POINTS = 200


class Fitted(NamedTuple):
    """The best ``estimate``, and the ``local_spread``: its local fraction's standard deviation, 0 if that is given."""

    estimate: Estimate
    local_spread: float

    @classmethod
    def of(
        cls,
        series: CaseSeries,
        given: Parameters,
        fixed: Collection[str],
        progress: Callable[[str], None] = lambda _: None,
    ) -> "Fitted":
        """Fit at the posterior mean of the local fraction, under a flat prior, unless it is ``fixed``."""
        progress("fitting the reporting rates")
        if "local_fraction" in fixed:
            return cls(Estimate.of(series, given, fixed), 0.0)
        estimates = _estimates_on_grid(series, given, fixed, progress)
        grid = np.array([estimate.given.local_fraction for estimate in estimates])
        points = np.linspace(grid[0], grid[-1], _QUADRATURE_POINTS)
        misfit = CubicSpline(grid, [estimate.misfit for estimate in estimates])(points)
        likelihood = np.exp(misfit.min() - misfit)
        mean = float(np.average(points, weights=likelihood))
        variance = np.average((points - mean) ** 2, weights=likelihood)
        nearest = estimates[int(np.abs(grid - mean).argmin())]
        return cls(nearest.at(mean), float(np.sqrt(variance + _APPROXIMATION_ERROR**2)))


def _estimates_on_grid(
    series: CaseSeries, given: Parameters, fixed: Collection[str], progress: Callable[[str], None]
) -> list[Estimate]:
    """The estimates at the local fractions that are plausible, and at the next on each side, in increasing order."""
    middle = len(LOCAL_FRACTIONS) // 2
    central = Estimate.of(series, replace(given, local_fraction=LOCAL_FRACTIONS[middle]), fixed)
    estimates = [central]
    upwards = LOCAL_FRACTIONS[middle + 1 :]
    downwards = LOCAL_FRACTIONS[:middle][::-1]
    for side in (upwards, downwards):
        latest = central
        for local_fraction in side:
            best_misfit = min(estimate.misfit for estimate in estimates)
            if latest.misfit > best_misfit + _MAX_EXCESS_MISFIT:
                break
            progress(f"trying a local fraction of {local_fraction:g}")
            latest = latest.at(local_fraction)
            estimates.append(latest)
    return sorted(estimates, key=lambda estimate: estimate.given.local_fraction)
