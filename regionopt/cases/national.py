"""The trend behind the country's daily cases, by Gaussian process regression.

A day's count is Poisson. The logarithm of its mean is the sum of a trend whose growth rate is a random walk, an effect
of the weekday, and reporting noise. Results are averaged over the sizes of the walk and the noise, by their evidence.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import softmax

from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats

# The candidates for the standard deviation of a day's change in the daily growth rate,
_GROWTH_STEPS = (0.0005, 0.0015, 0.004, 0.01)
# and for that of the independent noise in a day's log count.
_NOISE_SPREADS = (0.02, 0.06, 0.15, 0.35)
# Noise that lasts for some days, as around a holiday, has this multiple of that deviation, and this correlation time.
_LASTING_NOISE_RATIO = 0.6
_LASTING_NOISE_DAYS = 4.0
# The prior standard deviations of the log count and the growth rate on the first day, and of a weekday's effect.
_LEVEL_SPREAD = 5.0
_GROWTH_SPREAD = 0.15
_WEEKDAY_SPREAD = 0.3
# Added to a count so that its logarithm is finite.
PSEUDOCOUNT = 0.5
_MAX_NEWTON_STEPS = 30
_NEWTON_TOLERANCE = 1e-3


class Prior(NamedTuple):
    """The covariances between days of the ``trend``, and of the weekday effects and the ``noise`` together."""

    trend: Floats
    noise: Floats


class Trend(NamedTuple):
    """The posterior of the trend, on the days of the counts and on some after them.

    Attributes:
        log_cases: The logarithm of each day's expected cases, for an average weekday.
        covariance: The covariance matrix of ``log_cases``.
        noise_variance: What reporting noise adds to the variance of the logarithm of a week's cases.
    """

    log_cases: Floats
    covariance: Floats
    noise_variance: float

    @classmethod
    def of(cls, daily: Floats, offset: Floats) -> "Trend":
        """The trend of the ``daily`` cases. ``offset`` is a known part of it, and runs to the last day wanted."""
        mean = offset + np.mean(np.log(daily + PSEUDOCOUNT) - offset[: len(daily)])
        posteriors = [_posterior(daily, mean, prior) for prior in priors(len(mean))]
        weights = softmax([log_evidence for _, log_evidence in posteriors])
        trends = [trend for trend, _ in posteriors]
        means = np.array([trend.log_cases for trend in trends])
        within = np.average([trend.covariance for trend in trends], axis=0, weights=weights)
        between = np.cov(means, rowvar=False, aweights=weights, ddof=0)
        return cls(weights @ means, within + between, float(weights @ [trend.noise_variance for trend in trends]))

    def growth_variance(self, day: int) -> float:
        """The variance of the growth rate from a day to the next."""
        difference = np.array([-1.0, 1.0])
        return float(difference @ self.covariance[day : day + 2, day : day + 2] @ difference)

    def week_variance(self, first_day: int) -> float:
        """The variance of the logarithm of the expected cases in the week from a day on."""
        week = slice(first_day, first_day + WEEK)
        return float(self.covariance[week, week].mean()) + self.noise_variance


def priors(day_count: int) -> Iterator[Prior]:
    """The candidates, which are equally likely beforehand."""
    days = np.arange(day_count)
    since = days[:, None] - days
    line = _LEVEL_SPREAD**2 + _GROWTH_SPREAD**2 * np.outer(days, days)
    ramps = since.clip(0).astype(float)
    walk = ramps @ ramps.T
    weekdays = _WEEKDAY_SPREAD**2 * ((since % WEEK == 0) - 1 / WEEK)
    noise = np.eye(day_count) + _LASTING_NOISE_RATIO**2 * np.exp(-np.abs(since) / _LASTING_NOISE_DAYS)
    for step in _GROWTH_STEPS:
        for spread in _NOISE_SPREADS:
            yield Prior(line + step**2 * walk, weekdays + spread**2 * noise)


def _posterior(daily: Floats, mean: Floats, prior: Prior) -> tuple[Trend, float]:
    """Laplace's approximation under one prior, and the log evidence up to a constant."""
    seen = slice(len(daily))
    covariance = (prior.trend + prior.noise)[seen, seen]
    log_means = np.log(daily + PSEUDOCOUNT)
    for _ in range(_MAX_NEWTON_STEPS):
        expected = np.exp(log_means)
        factor = linalg.cho_factor(covariance + np.diag(1 / expected), check_finite=False)
        weights = linalg.cho_solve(factor, log_means - mean[seen] + daily / expected - 1, check_finite=False)
        step = mean[seen] + covariance @ weights - log_means
        log_means = log_means + step.clip(-1, 1)
        if np.abs(step).max() < _NEWTON_TOLERANCE:
            break
    log_likelihood = daily @ log_means - np.exp(log_means).sum()
    log_determinant = 2 * np.log(factor[0].diagonal()).sum() + np.log(expected).sum()
    log_evidence = log_likelihood - (weights @ covariance @ weights + log_determinant) / 2

    cross = prior.trend[:, seen]
    trend = mean + cross @ weights
    # Effects that average 0 in the logarithm raise the average count.
    average_effect = np.exp(log_means - trend[seen]).mean()
    trend_covariance = prior.trend - cross @ linalg.cho_solve(factor, cross.T, check_finite=False)
    noise_variance = float(prior.noise[:WEEK, :WEEK].mean())
    return Trend(trend + np.log(average_effect), trend_covariance, noise_variance), float(log_evidence)
