"""The local fraction, from its marginal likelihood."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.parameters import Parameters

# A local fraction that fits worse than the best by this many units of log-likelihood has no weight.
_EXCLUDED = 5.0
_POINTS = 200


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
        params: FitParams,
        progress: Callable[[str], None] = lambda _: None,
    ) -> "Fitted":
        """Walk outwards over the local fractions while they fit, and take the mean under a flat prior."""
        progress("fitting the reporting rates")
        if "local_fraction" in fixed:
            return cls(Estimate.of(series, given, fixed, params), 0.0)
        grid, middle = params.local_fractions, len(params.local_fractions) // 2
        tried = [Estimate.of(series, replace(given, local_fraction=grid[middle]), fixed, params)]
        for side in (grid[middle + 1 :], grid[:middle][::-1]):
            last = tried[0]
            for local in side:
                if last.misfit > min(one.misfit for one in tried) + _EXCLUDED:
                    break
                progress(f"trying a local fraction of {local:g}")
                tried.append(last := last.at(local))
        tried.sort(key=lambda one: one.given.local_fraction)
        known = np.array([one.given.local_fraction for one in tried])
        points = np.linspace(known[0], known[-1], _POINTS)
        misfit = CubicSpline(known, [one.misfit for one in tried])(points)
        weights = np.exp(misfit.min() - misfit)
        mean = float(np.average(points, weights=weights))
        spread = float(np.sqrt(np.average((points - mean) ** 2, weights=weights) + params.local_error**2))
        return cls(tried[int(np.abs(known - mean).argmin())].at(mean), spread)
