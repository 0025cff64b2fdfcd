"""Simulated values, held in integer variables so that fixing a model's integers fixes them too."""

from __future__ import annotations

from typing import Any, NamedTuple

from regionopt.plugin.partition_model import LinearSum, PyomoPartition
from regionopt.plugin.variables import Assignment

# The precision of a value. It is finer than solvers' feasibility tolerance of 1e-7.
_RESOLUTION = 2.0**-24


class FixedPoint(NamedTuple):
    """A number that is not negative: its ``whole`` part, and its ``fraction`` in units of the resolution."""

    whole: Any
    fraction: Any

    @classmethod
    def on(cls, partition: PyomoPartition, maximum: float) -> FixedPoint:
        """New variables for a number up to ``maximum``, which is 0 unless the MILP is bypassed."""
        number = cls(partition.whole_auxiliary(maximum), partition.whole_auxiliary(1 / _RESOLUTION))
        for part in number:
            partition.add_row([(1.0, part), (-part.ub, partition.bypassed)], upper=0.0)
        return number

    def terms(self, coefficient: float) -> LinearSum:
        """The number times a coefficient."""
        return [(coefficient, self.whole), (coefficient * _RESOLUTION, self.fraction)]

    def assignments(self, value: float) -> list[Assignment]:
        """The values that make the number equal to ``value``."""
        whole, fraction = divmod(max(value, 0.0), 1.0)
        return [Assignment(self.whole, whole), Assignment(self.fraction, round(fraction / _RESOLUTION))]
