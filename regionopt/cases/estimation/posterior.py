"""The negative log posterior: a negative binomial likelihood of weekly cases, and the priors."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.unknowns import Noise, Unknowns
from regionopt.support.arrays import Floats

# The priors are normal, on the scales of ``Unknowns``. This is the standard deviation of a week's reporting effect,
WEEK_EFFECT_SPREAD = 0.04
# this of the change in log transmission from one week to the next,
_TRANSMISSION_STEP_SPREAD = 0.12
# and this of the nuisance parameters, which it only keeps finite when the cases say nothing.
_VAGUE_SPREAD = 3.0
_MEAN_MIXING_LOGIT = -5.0
_MEAN_LOG_NOISE = (-0.5, -3.5)
# The prior of transmission is centred on the R that the first weeks' growth implies, but on no less than this.
_MIN_MEAN_TRANSMISSION = 0.3

# The first guess adds this many cases to an area's reported and expected ones, or this share of the latter if fewer.
_GUESS_PSEUDOCOUNT = 0.5

# The bounds keep every trial finite. Unless stated below, they lie this far from the prior's mean.
_BOUND_DISTANCE = 8.0
_MIN_LEVEL = -16.0
_MAX_INITIAL_OWN = 20.0
_MIN_TRANSMISSION = 0.02
_MAX_TRANSMISSION = 30.0
_MAX_ABSOLUTE_WEEK_EFFECT = 3.0
_MAX_ABSOLUTE_REPORTING = 3.0

# Random sign vectors for estimating the diagonal of the information matrix.
_CURVATURE_PROBES = 8


class Spreads(NamedTuple):
    """The priors' standard deviations for the ``Unknowns`` that have an entry for each area."""

    reporting: float
    initial_own: float
    initial_shared: float


class _Likelihood(NamedTuple):
    """The negative log-likelihood, and its derivatives by week and area.

    ``by_log_noise`` has a first axis for the two entries of ``Unknowns.noise``.
    """

    value: float
    by_expected: Floats
    by_variance: Floats
    by_log_noise: Floats


class Posterior:
    """The function that the fit minimises."""

    def __init__(self, case_filter: CaseFilter, spreads: Spreads) -> None:
        self.filter = case_filter
        self.spreads = spreads
        self.prior_mean = _prior_mean(case_filter)
        deviations = self.prior_mean.full_like(_VAGUE_SPREAD)
        deviations.week_effects[:] = WEEK_EFFECT_SPREAD
        deviations.reporting[:] = spreads.reporting
        deviations.initial_own[:] = spreads.initial_own
        deviations.initial_shared[:] = spreads.initial_shared
        self._precision = deviations.vector() ** -2

    def guess(self) -> Unknowns:
        """The priors' means, with an initial state that follows the first week's cases."""
        cases = self.filter.weeks.cases[0]
        population = self.filter.model.population
        even_cases = cases.sum() * population / population.sum()
        pseudocount = _GUESS_PSEUDOCOUNT * even_cases.clip(max=1)
        guess = self.prior_mean.like(self.prior_mean.vector())
        guess.initial_own[:] = np.log((cases + pseudocount) / (even_cases + pseudocount))
        return guess

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and upper bounds of the optimiser's vector."""
        lower = self.prior_mean.like(self.prior_mean.vector() - _BOUND_DISTANCE)
        lower.level[:] = _MIN_LEVEL
        lower.transmission[:] = np.log(_MIN_TRANSMISSION)
        lower.week_effects[:] = -_MAX_ABSOLUTE_WEEK_EFFECT
        lower.reporting[:] = -_MAX_ABSOLUTE_REPORTING
        upper = self.prior_mean.like(self.prior_mean.vector() + _BOUND_DISTANCE)
        upper.initial_own[:] = _MAX_INITIAL_OWN
        upper.transmission[:] = np.log(_MAX_TRANSMISSION)
        upper.week_effects[:] = _MAX_ABSOLUTE_WEEK_EFFECT
        upper.reporting[:] = _MAX_ABSOLUTE_REPORTING
        return lower.vector(), upper.vector()

    def __call__(self, unknowns: Unknowns) -> tuple[float, Floats]:
        """The value and its gradient."""
        run = self.filter.forward(unknowns)
        likelihood = self._likelihood(run, self.filter.noise(unknowns))
        gradient = self.filter.backward(unknowns, run, likelihood.by_expected, likelihood.by_variance)
        gradient.noise[:] += likelihood.by_log_noise.sum(axis=(1, 2))
        deviation = unknowns.vector() - self.prior_mean.vector()
        prior_gradient = self.times_prior_precision(deviation)
        return likelihood.value + float(deviation @ prior_gradient) / 2, gradient.vector() + prior_gradient

    def times_prior_precision(self, vector: Floats) -> Floats:
        """The priors' precision matrix times a vector. It is diagonal, but for the random walk of log transmission."""
        product = self.prior_mean.like(self._precision * vector)
        steps = np.diff(self.prior_mean.like(vector).transmission)
        product.transmission[:] -= np.diff(steps, prepend=0, append=0) / _TRANSMISSION_STEP_SPREAD**2
        return product.vector()

    def curvature(self, unknowns: Unknowns) -> Floats:
        """The diagonal of the information: the mean square of the gradient when the counts' terms get random signs."""
        run = self.filter.forward(unknowns)
        noise = self.filter.noise(unknowns)
        likelihood = self._likelihood(run, noise)
        inverse_deviation = noise.variance(run.expected, run.state_variance[:-1]) ** -0.5
        signs = random_signs((_CURVATURE_PROBES, 2, *run.expected.shape))
        gradients = []
        for mean_signs, variance_signs in signs:
            by_expected = inverse_deviation * mean_signs
            by_variance = likelihood.by_variance * variance_signs
            gradients.append(self.filter.backward(unknowns, run, by_expected, by_variance).vector())
        information = unknowns.like(np.mean(np.square(gradients), axis=0) + self._precision)
        information.noise[:] += (likelihood.by_log_noise**2).sum(axis=(1, 2))
        information.transmission[:] += 2 / _TRANSMISSION_STEP_SPREAD**2
        return information.vector()

    def _likelihood(self, run: Filtered, noise: Noise) -> _Likelihood:
        cases = self.filter.weeks.cases
        mean = run.expected
        size = noise.size(mean, run.state_variance[:-1])
        log_variance_ratio = np.log1p(mean / size)
        terms = gammaln(size) - gammaln(cases + size) + gammaln(cases + 1) + (size + cases) * log_variance_ratio
        terms -= cases * np.log(mean / size)

        residual = (cases - mean) / (mean + size)
        by_log_size = size * (digamma(size) - digamma(cases + size) + log_variance_ratio + residual)
        # 1 / size = linear / mean + report_quadratic + state_variance
        by_inverse_size = -by_log_size * size
        by_log_linear = by_inverse_size / mean * noise.linear
        by_log_quadratic = by_inverse_size * noise.report_quadratic
        by_mean = (size * (mean - cases) / (mean + size) - by_log_linear) / mean
        return _Likelihood(float(terms.sum()), by_mean, by_inverse_size, np.array([by_log_linear, by_log_quadratic]))


def random_signs(shape: tuple[int, ...]) -> Floats:
    """Rademacher draws. They are the same at every call, so that their errors cancel in comparisons."""
    return np.random.default_rng(0).choice([-1.0, 1.0], shape)


def _prior_mean(case_filter: CaseFilter) -> Unknowns:
    model = case_filter.model
    growth = case_filter.growth_per_step
    reproduction_number = (1 + growth / model.onset) * (1 + growth / model.recovery)
    mean = Unknowns.filled(0.0, *case_filter.weeks.cases.shape)
    mean.mixing[:] = _MEAN_MIXING_LOGIT
    mean.noise[:] = _MEAN_LOG_NOISE
    mean.transmission[:] = np.log(max(reproduction_number, _MIN_MEAN_TRANSMISSION))
    return mean
