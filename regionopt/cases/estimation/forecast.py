"""The distribution of the cases that each area will report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import nbdtrik

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.posterior import WEEK_EFFECT_SPREAD
from regionopt.cases.mismatch import onsets
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
# The largest standard deviation that a forecast allows for a week's change in the country's log growth.
_MAX_GROWTH_CHANGE = 0.3
# Keeps the distribution defined in an area that no infection reaches.
_MIN_MEAN = 1e-9


class Forecast(NamedTuple):
    """A negative binomial distribution for each area, whose variance is mean + mean² / size."""

    mean: Floats
    size: Floats

    @classmethod
    def of(cls, estimate: Estimate, days: int) -> "Forecast":
        """The cases of the next days, by the optimiser's simulator."""
        new_infectious = onsets(estimate.series.country, estimate.state, estimate.parameters, days)[-1]
        mean = estimate.reporting_rates * new_infectious
        return cls.around(estimate, mean.clip(_MIN_MEAN), days)

    @classmethod
    def around(cls, estimate: Estimate, mean: Floats, days: int) -> "Forecast":
        """Any mean, with the noise that the estimate found."""
        case_filter = estimate.posterior.filter
        noise = case_filter.noise(estimate.mode.unknowns)
        weeks = days / WEEK
        # The country's growth may change as much as in the weeks seen, and a change counts more the longer it lasts.
        growth_changes = np.diff(np.log1p(case_filter.weeks.cases.sum(axis=1)), n=2)
        growth_variance = min(np.mean(growth_changes**2), _MAX_GROWTH_CHANGE**2)
        national_variance = WEEK_EFFECT_SPREAD**2 + growth_variance * weeks**2
        area_variance = estimate.filtered.state_variance[-1] + noise.process_quadratic * max(weeks - 1, 0)
        return cls(mean, noise.size(mean, area_variance + national_variance))

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """A row for each area and a column for each level."""
        size = self.size[:, None]
        success_probability = size / (size + self.mean[:, None])
        return np.asarray(np.ceil(nbdtrik(np.array(levels), size, success_probability)))
