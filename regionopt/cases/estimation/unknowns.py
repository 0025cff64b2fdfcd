"""Everything that is estimated, as one vector for the optimiser."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.support.arrays import Floats


class Noise(NamedTuple):
    """The overdispersion of a week's count around its mean μ, as coefficients of its variance.

    Attributes:
        report_linear, report_quadratic: Observation noise beyond Poisson's, of variance linear · μ + quadratic · μ².
        process_linear: Demographic noise in the infections, of variance linear · μ.
        process_quadratic: What a week adds to the relative variance of an area's state.
    """

    report_linear: float
    report_quadratic: float
    process_linear: float
    process_quadratic: float

    @property
    def linear(self) -> float:
        """The whole coefficient of μ, beyond Poisson's 1."""
        return self.report_linear + self.process_linear

    def process_ratio(self, mean: Floats, state_variance: Floats) -> Floats:
        """The infections' part of the variance-to-mean ratio, given the state's relative variance."""
        return self.process_linear + state_variance * mean

    def report_ratio(self, mean: Floats) -> Floats:
        """The reports' part of the variance-to-mean ratio."""
        return 1 + self.report_linear + self.report_quadratic * mean

    def size(self, mean: Floats, state_variance: Floats) -> Floats:
        """The negative binomial's size k, at which μ + μ²/k is the variance of both parts together."""
        return mean / (self.linear + (self.report_quadratic + state_variance) * mean)

    def variance(self, mean: Floats, state_variance: Floats) -> Floats:
        """The variance of the count."""
        return mean + mean**2 / self.size(mean, state_variance)


class Unknowns(NamedTuple):
    """The parts of the optimiser's vector, each an array. The last three have an entry for each area.

    Attributes:
        level: The logarithm of a factor on the whole initial state.
        mixing: The logit of the share of the infected that each week redistributes in proportion to population.
        noise: The logarithms of the linear and of the quadratic coefficient of ``Noise``, each summed over its parts.
        transmission: log(ε c ω), by week.
        week_effects: The logarithm of a factor on all reporting rates, by week.
        reporting: The logarithm of the area's reporting rate over the tested fraction.
        initial_own: An independent term in the logarithm of the area's initial infected over its share by population.
        initial_shared: The innovations of a second such term, which is correlated between areas linked by trips.
    """

    level: Floats
    mixing: Floats
    noise: Floats
    transmission: Floats
    week_effects: Floats
    reporting: Floats
    initial_own: Floats
    initial_shared: Floats

    @classmethod
    def filled(cls, value: float, weeks: int, areas: int) -> Unknowns:
        """All equal to one value."""
        return cls(
            level=np.full(1, value),
            mixing=np.full(1, value),
            noise=np.full(2, value),
            transmission=np.full(weeks, value),
            week_effects=np.full(weeks, value),
            reporting=np.full(areas, value),
            initial_own=np.full(areas, value),
            initial_shared=np.full(areas, value),
        )

    def vector(self) -> Floats:
        """A new vector of all the parts."""
        return np.concatenate(self)

    def like(self, vector: Floats) -> Unknowns:
        """Views of the parts of another vector of this layout."""
        boundaries = np.cumsum([len(part) for part in self[:-1]])
        return Unknowns(*np.split(vector, boundaries))

    def full_like(self, value: float) -> Unknowns:
        """Unknowns of this layout, all equal to one value."""
        return self.filled(value, len(self.transmission), len(self.reporting))
