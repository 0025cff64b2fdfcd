"""The negative log posterior: a negative binomial likelihood of weekly cases, and the priors."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.estimation.unknowns import Noise, Unknowns
from regionopt.support.arrays import Floats

# The priors of the nuisance parameters only keep them finite when the cases say nothing.
_VAGUE = 3.0
_PROBES = 8


class Spreads(NamedTuple):
    """The standard deviations over the areas of the last three ``Unknowns``."""

    reporting: float
    first_state: float
    first_shared: float


class Posterior:
    """The function that the fit minimises. ``centre`` holds the priors' means."""

    def __init__(self, case_filter: CaseFilter, of_areas: Spreads, params: FitParams) -> None:
        self.filter, self.spreads, self.params = case_filter, of_areas, params
        model, shape = case_filter.model, case_filter.weeks.cases.shape
        self.centre, spreads = Unknowns.filled(0.0, *shape), Unknowns.filled(_VAGUE, *shape)
        self.centre.scatter[0], self.centre.noise[:] = -5, (-0.5, -3.5)
        growth = case_filter.growth
        self.centre.transmission[:] = np.log(max((1 + growth / model.onset) * (1 + growth / model.recovery), 0.3))
        spreads.week_effects[:], spreads.reporting[:] = params.week_spread, of_areas.reporting
        spreads.first_state[:], spreads.first_shared[:] = of_areas.first_state, of_areas.first_shared
        self._precision = spreads.vector() ** -2

    def guess(self) -> Unknowns:
        """The priors' means, with a first state that follows the first week's cases."""
        guess, cases = self.centre.like(self.centre.vector()), self.filter.weeks.cases[0]
        even = cases.sum() * self.filter.model.population / self.filter.model.population.sum()
        guess.first_state[:] = np.log((cases + 0.5 * even.clip(max=1)) / (even + 0.5 * even.clip(max=1)))
        return guess

    def bounds(self) -> tuple[Floats, Floats]:
        """Wide limits that keep every trial finite."""
        low, high = (self.centre.like(self.centre.vector() + reach) for reach in (-8, 8))
        low.level[0], high.first_state[:] = -16, 20
        low.transmission[:], high.transmission[:] = np.log(0.02), np.log(30)
        low.week_effects[:], high.week_effects[:], low.reporting[:], high.reporting[:] = -3, 3, -3, 3
        return low.vector(), high.vector()

    def __call__(self, unknowns: Unknowns) -> tuple[float, Floats]:
        """The value and its gradient."""
        run = self.filter.forward(unknowns)
        value, by_expected, by_errors, by_noise = self._likelihood(run, self.filter.noise(unknowns))
        by = self.filter.backward(unknowns, run, by_expected, by_errors)
        by.noise[:] += by_noise.sum(axis=(1, 2))
        away = unknowns.vector() - self.centre.vector()
        pull = self.prior_pull(away)
        return value + float(away @ pull) / 2, by.vector() + pull

    def prior_pull(self, away: Floats) -> Floats:
        """The priors' precision matrix times a vector. Log transmission is a random walk."""
        pull = self.centre.like(self._precision * away)
        steps = np.diff(self.centre.like(away).transmission)
        pull.transmission[:] -= np.diff(steps, prepend=0, append=0) / self.params.transmission_step**2
        return pull.vector()

    def curvature(self, unknowns: Unknowns, probes: int = _PROBES) -> Floats:
        """The diagonal of the information: the mean square of the gradient when the counts' terms get random signs."""
        run, rng = self.filter.forward(unknowns), np.random.default_rng(0)
        noise, mean = self.filter.noise(unknowns), run.expected
        _, _, by_errors, by_noise = self._likelihood(run, noise)
        per_mean = (mean + mean**2 / noise.size(mean, run.error[:-1])) ** -0.5
        gradients = [
            self.filter.backward(unknowns, run, per_mean * signs[0], by_errors * signs[1]).vector()
            for signs in rng.choice([-1.0, 1.0], (probes, 2, *mean.shape))
        ]
        information = unknowns.like(np.mean(np.square(gradients), axis=0) + self._precision)
        information.noise[:] += (by_noise**2).sum(axis=(1, 2))
        information.transmission[:] += 2 / self.params.transmission_step**2
        return information.vector()

    def _likelihood(self, run: Filtered, noise: Noise) -> tuple[float, Floats, Floats, Floats]:
        """Minus the log-likelihood, and its derivatives, count by count, by the mean, the error and the log noise."""
        cases, mean = self.filter.weeks.cases, run.expected
        size = noise.size(mean, run.error[:-1])
        odds = np.log1p(mean / size)
        value = gammaln(size) - gammaln(cases + size) + gammaln(cases + 1) + (size + cases) * odds
        value -= cases * np.log(mean / size)
        by_log_size = size * (digamma(size) - digamma(cases + size) + odds + (cases - mean) / (mean + size))
        by_error = -by_log_size * size
        by_clumping = by_error / mean
        by_mean = (size * (mean - cases) / (mean + size) - by_clumping * (noise.clumping + noise.chance)) / mean
        by_noise = np.array([by_clumping * (noise.clumping + noise.chance), by_error * noise.wobble])
        return float(value.sum()), by_mean, by_error, by_noise
