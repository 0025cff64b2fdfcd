"""The distribution of the cases that each area will report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import nbdtrik

from regionopt.cases.estimation.counts import Prediction
from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.reporting import expected_reports
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
# Keeps the distribution defined in an area that no infection reaches.
_MIN_MEAN = 1e-9


class Forecast(NamedTuple):
    """A negative binomial distribution for each area, whose variance is mean + mean² / size."""

    mean: Floats
    size: Floats

    @classmethod
    def of(cls, estimate: Estimate, days: int) -> "Forecast":
        """The cases of the next days, by the optimiser's simulator."""
        tested = expected_reports(estimate.country, estimate.state("the fit"), estimate.parameters, days)[-1]
        return cls.around(estimate, (estimate.run.reporting * tested).clip(_MIN_MEAN), days)

    @classmethod
    def around(cls, estimate: Estimate, mean: Floats, days: int) -> "Forecast":
        """Any mean, with the noise that the estimate found. After a week, errors grow in proportion to time."""
        case_filter = estimate.filter
        week_variance = estimate.run.next_variance + case_filter.trend.week_variance(case_filter.day_count)
        variance = week_variance * max(days / WEEK, 1)
        return cls(*Prediction.of(mean, variance, estimate.hyper))

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """A row for each area and a column for each level."""
        size = self.size[:, None]
        success_probability = size / (size + self.mean[:, None])
        return np.asarray(np.ceil(nbdtrik(np.array(levels), size, success_probability)))
