"""The distribution of the cases that each area will report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import nbdtrik

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.mismatch import onsets
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Forecast(NamedTuple):
    """A negative binomial distribution for each area."""

    mean: Floats
    size: Floats

    @classmethod
    def of(cls, estimate: Estimate, days: int) -> "Forecast":
        """The cases of the next days, by the optimiser's simulator."""
        ill = onsets(estimate.series.country, estimate.state, estimate.parameters, days)[-1]
        return cls.around(estimate, (estimate.reporting_rates * ill).clip(1e-9), days)

    @classmethod
    def around(cls, estimate: Estimate, mean: Floats, days: int) -> "Forecast":
        """Any mean, with the noise that the estimate found."""
        params, weeks = estimate.posterior.params, days / WEEK
        noise = estimate.posterior.filter.noise(estimate.mode.unknowns)
        # The whole country may turn as sharply as it did in the weeks seen, and a turn counts more the longer it lasts.
        turns = np.diff(np.log1p(estimate.posterior.filter.weeks.cases.sum(axis=1)), 2)
        shared = params.week_spread**2 + min(np.mean(turns**2), params.sharpest_turn**2) * weeks**2
        return cls(mean, noise.size(mean, estimate.filtered.error[-1] + noise.drift * max(weeks - 1, 0) + shared))

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """A row for each area and a column for each level."""
        mean, size = self.mean[:, None], self.size[:, None]
        return np.asarray(np.ceil(nbdtrik(np.array(levels), size, size / (size + mean))))
