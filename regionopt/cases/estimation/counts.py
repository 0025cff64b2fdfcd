"""The distribution of a week's cases around their prediction, and what the cases say about the state."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from regionopt.cases.estimation.hyperparameters import Hyperparameters
from regionopt.support.arrays import Floats

# With this probability an area's infected jump in a week, as after a superspreading event,
_JUMP_PROBABILITY = 0.002
# which adds this multiple of the usual variance of its cases.
_JUMP_VARIANCE_RATIO = 20.0


class Measurement(NamedTuple):
    """A normal approximation to a count: the logarithm of its ratio to the prediction, and the precision of that."""

    innovations: Floats
    precisions: Floats


class Prediction(NamedTuple):
    """A negative binomial distribution for each area, whose variance is mean + mean² / size."""

    mean: Floats
    size: Floats

    @classmethod
    def of(cls, mean: Floats, mean_variance: Floats, hyper: Hyperparameters) -> "Prediction":
        """The reports around a ``mean`` that itself has the relative variance ``mean_variance``."""
        return cls(mean, 1 / (hyper.report_linear / mean + hyper.report_quadratic + mean_variance))

    def log_probability(self, cases: Floats) -> Floats:
        """The log probability of each area's cases, without the term that depends on the cases alone."""
        mean, size = self
        log_odds = np.log(mean / size)
        return np.asarray(
            gammaln(cases + size) - gammaln(size) + cases * log_odds - (size + cases) * np.log1p(mean / size)
        )

    def log_mean_information(self) -> Floats:
        """The Fisher information on the logarithm of the mean."""
        return self.mean * self.size / (self.mean + self.size)

    def log_size_information(self) -> Floats:
        """The Fisher information on the logarithm of the size. It is exact for a small mean and for a large size."""
        return (self.mean / (self.mean + self.size)) ** 2 * self.size / (self.size + 1) / 2


def with_jumps(usual: Prediction, cases: Floats) -> tuple[float, Floats]:
    """The log-likelihood when areas may jump, and the relative variance that jumps are expected to have added."""
    jump_variance = _JUMP_VARIANCE_RATIO * (1 / usual.mean + 1 / usual.size)
    jumped = Prediction(usual.mean, 1 / (1 / usual.size + jump_variance))
    log_jumped = np.log(_JUMP_PROBABILITY) + jumped.log_probability(cases)
    log_either = np.logaddexp(log_jumped, np.log1p(-_JUMP_PROBABILITY) + usual.log_probability(cases))
    return float(log_either.sum()), np.exp(log_jumped - log_either) * jump_variance


def measurement(cases: Floats, mean: Floats, mean_variance: Floats, hyper: Hyperparameters) -> Measurement:
    """The measurement that moves a lone area as far as the conjugate gamma update does, also for a count of 0."""
    shape = 1 / (mean_variance + hyper.report_quadratic)
    dispersion = 1 + hyper.report_linear
    ratio = (shape + cases / dispersion) / (shape + mean / dispersion)
    count_precision = ratio * mean / dispersion
    innovations = np.log(ratio) * (1 + shape / count_precision)
    return Measurement(innovations, 1 / (1 / count_precision + hyper.report_quadratic))
