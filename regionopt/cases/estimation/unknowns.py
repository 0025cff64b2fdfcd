"""Everything that is estimated, as one vector for the optimiser."""

from typing import NamedTuple

import numpy as np

from regionopt.support.arrays import Floats


class Unknowns(NamedTuple):
    """Views of one vector. Each is an array, most of them of one number.

    Attributes:
        local_fraction: p.
        tested: log a.
        level: the logarithm of a correction to the first state.
        scatter: the logit of the share of the infected that each week moves to where people live.
        gains: the logits of the filter's gain in small and in large areas.
        noise: log d and log v, where a week's count has the variance μ (1 + d) + v μ².
        transmission: log(ε c ω) in each week.
        week_effects: the logarithm of each week's reporting, against the usual.
        reporting: the logarithm of each area's reporting rate, against a.
    """

    local_fraction: Floats
    tested: Floats
    level: Floats
    scatter: Floats
    gains: Floats
    noise: Floats
    transmission: Floats
    week_effects: Floats
    reporting: Floats

    @classmethod
    def filled(cls, value: float, weeks: int, areas: int) -> "Unknowns":
        """All equal to one value."""
        return cls(*(np.full(size, value) for size in (1, 1, 1, 1, 2, 2, weeks, weeks, areas)))

    def vector(self) -> Floats:
        """All in a row."""
        return np.concatenate(self)

    def like(self, vector: Floats) -> "Unknowns":
        """The parts of another vector."""
        return Unknowns(*np.split(vector, np.cumsum([len(part) for part in self[:-1]])))
