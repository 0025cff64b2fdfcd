"""Caps on infections rule out single sets: those that break one even if all other sub-regions stay apart.

The LP relaxation would otherwise meet its caps on average, by mixing large regions that break them with small ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.masks import members_of
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.set_boxes import InfectionBounds
from regionopt.model import ROUNDING
from regionopt.support.arrays import Bools, Floats, Ints


class Caps(NamedTuple):
    """The hard rows whose only terms are infections, none of them rewarded. A set's *load* is the slack that it uses.

    Attributes:
        quantities: the positions of their slacks.
        on_sums: by cap and bounded sum, the load of a unit of that sum.
        min_loads: by cap and sub-region, a lower bound on its load in any region.
        headroom: by cap, how far the load of a feasible set can exceed the sum of its ``min_loads``.
    """

    quantities: Ints
    on_sums: Floats
    min_loads: Floats
    headroom: Floats

    @classmethod
    def of(cls, model: Partitioning, bounds: InfectionBounds) -> Caps:
        """The caps among the rows of ``model``."""
        hard = np.arange(model.hard.start, model.hard.stop)
        quantities = hard[model.is_only_simulated[hard] & (bounds.on_sums[:, hard] <= 0).all(axis=0)]
        on_sums = np.ascontiguousarray(-bounds.on_sums[:, quantities].T)
        min_loads = on_sums @ bounds.min_sums
        limits = model.constants[quantities]
        return cls(quantities, on_sums, min_loads, limits + ROUNDING * np.abs(limits) - min_loads.sum(axis=1))

    @classmethod
    def none(cls, size: int) -> Caps:
        """No caps, on ``size`` sub-regions whose sums are not bounded."""
        return cls(np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, size)), np.empty(0))

    def admit(self, sets: Ints, quantities: Floats) -> Bools:
        """Which ``sets``, which add these ``quantities``, stay within the headroom of every cap."""
        members = members_of(sets, self.min_loads.shape[1])
        excess = -quantities[:, self.quantities] - members @ self.min_loads.T
        return np.asarray((excess <= self.headroom).all(axis=1))
