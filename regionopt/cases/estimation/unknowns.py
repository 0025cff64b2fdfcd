"""Everything that is estimated, as one vector for the optimiser."""

from typing import NamedTuple

import numpy as np

from regionopt.support.arrays import Floats


class Noise(NamedTuple):
    """Why a week's count differs from its mean μ. Each is a variance.

    Attributes:
        clumping, wobble: of the reports alone, beyond Poisson's: ``clumping`` · μ + ``wobble`` · μ².
        chance: of the infections, where few people carry them on: ``chance`` · μ.
        drift: what a week adds to the relative error of an area's state.
    """

    clumping: float
    wobble: float
    chance: float
    drift: float

    def split(self, mean: Floats, error: Floats) -> tuple[Floats, Floats]:
        """The variance over the mean, in two parts: that of the infections, and that of their reports."""
        return self.chance + error * mean, 1 + self.clumping + self.wobble * mean

    def size(self, mean: Floats, error: Floats) -> Floats:
        """The negative binomial's size k, at which μ + μ²/k is that variance."""
        return mean / (self.clumping + self.chance + (self.wobble + error) * mean)


class Unknowns(NamedTuple):
    """Views of one vector. Each is an array, most of them of one number.

    Attributes:
        level: the logarithm of a correction to the first state.
        scatter: the logit of the share of the infected that each week moves to where people live.
        noise: the logarithms of ``clumping`` + ``chance``, and of ``wobble`` + ``drift``.
        transmission: log(ε c ω) in each week.
        week_effects: the logarithm of each week's reporting, against the usual.
        reporting: the logarithm of each area's reporting rate, against the tested fraction.
        first_state: the logarithm of each area's infected before the first week, against its share of the people.
        first_shared: a further part of that logarithm, which each area shares with those that it has trips with.
    """

    level: Floats
    scatter: Floats
    noise: Floats
    transmission: Floats
    week_effects: Floats
    reporting: Floats
    first_state: Floats
    first_shared: Floats

    @classmethod
    def filled(cls, value: float, weeks: int, areas: int) -> "Unknowns":
        """All equal to one value."""
        return cls(*(np.full(size, value) for size in (1, 1, 2, weeks, weeks, areas, areas, areas)))

    def vector(self) -> Floats:
        """All in a row."""
        return np.concatenate(self)

    def like(self, vector: Floats) -> "Unknowns":
        """The parts of another vector."""
        return Unknowns(*np.split(vector, np.cumsum([len(part) for part in self[:-1]])))
