"""The negative log posterior: a negative binomial likelihood of weekly cases, and the priors."""

import numpy as np
from scipy.special import digamma, gammaln

from regionopt.cases.estimation.case_filter import CaseFilter
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.estimation.unknowns import Unknowns
from regionopt.support.arrays import Floats

# The priors of the nuisance parameters only keep them finite when the cases say nothing.
_VAGUE = 3.0
_PROBES = 8


def negative_binomial_size(mean: Floats, noise: Floats) -> Floats:
    """The size k at which μ + μ²/k is μ (1 + d) + v μ², where ``noise`` holds log d and log v."""
    clumping, drift = np.exp(noise)
    return np.asarray(mean / (clumping + drift * mean))


class Posterior:
    """The function that the fit minimises. ``centre`` holds the priors' means, and is a fair first guess."""

    def __init__(self, case_filter: CaseFilter, tested_fraction: float, params: FitParams) -> None:
        self.filter, self._params = case_filter, params
        model, shape = case_filter.model, case_filter.weeks.cases.shape
        self.centre, spreads = Unknowns.filled(0.0, *shape), Unknowns.filled(_VAGUE, *shape)
        self.centre.local_fraction[0], self.centre.tested[0] = 0.5, np.log(tested_fraction)
        self.centre.scatter[0], self.centre.noise[:] = -5, (-1, -3)
        growth = case_filter.growth
        self.centre.transmission[:] = np.log(max((1 + growth / model.onset) * (1 + growth / model.recovery), 0.3))
        spreads.local_fraction[0], spreads.tested[0] = 1, params.tested_spread
        spreads.week_effects[:], spreads.reporting[:] = params.week_spread, params.reporting_spread
        self._precision = spreads.vector() ** -2

    def __call__(self, unknowns: Unknowns) -> tuple[float, Floats]:
        """The value and its gradient."""
        run = self.filter.forward(unknowns)
        value, by_expected, by_noise = self._likelihood(run.expected, unknowns.noise)
        by = self.filter.backward(unknowns, run, by_expected)
        by.noise[:] = by_noise.sum(axis=(1, 2))
        steps = np.diff(unknowns.transmission) / self._params.transmission_step
        by.transmission[:] -= np.diff(steps, prepend=0, append=0) / self._params.transmission_step
        away = unknowns.vector() - self.centre.vector()
        return value + (steps @ steps + self._precision @ away**2) / 2, by.vector() + self._precision * away

    def curvature(self, unknowns: Unknowns, probes: int = _PROBES) -> Floats:
        """The diagonal of the information: the mean square of the gradient when the counts' terms get random signs."""
        run, rng = self.filter.forward(unknowns), np.random.default_rng(0)
        mean, size = run.expected, negative_binomial_size(run.expected, unknowns.noise)
        per_mean = (mean + mean**2 / size) ** -0.5
        per_mean[0] = 0
        gradients = [
            self.filter.backward(unknowns, run, per_mean * rng.choice([-1.0, 1.0], mean.shape)).vector()
            for _ in range(probes)
        ]
        information = unknowns.like(np.mean(np.square(gradients), axis=0) + self._precision)
        information.noise[:] += (self._likelihood(mean, unknowns.noise)[2] ** 2).sum(axis=(1, 2))
        information.transmission[:] += 2 / self._params.transmission_step**2
        return information.vector()

    def _likelihood(self, expected: Floats, noise: Floats) -> tuple[float, Floats, Floats]:
        """Minus the log-likelihood, and its derivatives by the expected cases and, count by count, by the noise."""
        cases, mean = self.filter.weeks.cases[1:], expected[1:]
        size = negative_binomial_size(mean, noise)
        odds = np.log1p(mean / size)
        value = gammaln(size) - gammaln(cases + size) + gammaln(cases + 1) + (size + cases) * odds
        value -= cases * np.log(mean / size)
        by_log_size = size * (digamma(size) - digamma(cases + size) + odds + (cases - mean) / (mean + size))
        clumped = size * np.exp(noise[0]) / mean
        by_expected = np.zeros_like(expected)
        by_expected[1:] = (size * (mean - cases) / (mean + size) + by_log_size * clumped) / mean
        return float(value.sum()), by_expected, -by_log_size * np.array([clumped, 1 - clumped])
