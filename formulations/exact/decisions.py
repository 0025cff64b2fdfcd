"""Ryan and Foster's branching decisions: two elements share a set, or they do not."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.masks import members_of
from regionopt.support.arrays import Bools, Ints


class Decisions(NamedTuple):
    """By element, the masks of those that must share its set, itself included, and of those that must not.

    Both hold all that transitivity implies.
    """

    together: Ints
    apart: Ints

    @classmethod
    def none(cls, size: int) -> Decisions:
        """No decision on ``size`` elements."""
        return cls(1 << np.arange(size), np.zeros(size, np.int64))

    def admit(self, sets: Ints) -> Bools:
        """Which sets agree with the decisions."""
        agree = np.ones(len(sets), dtype=bool)
        for element, (together, apart) in enumerate(zip(self.together, self.apart, strict=True)):
            if together != 1 << element or apart:
                agree &= (sets >> element & 1 == 0) | (sets & (together | apart) == together)
        return agree

    def undecided_pairs(self) -> Bools:
        """By two elements, whether they may or may not share a set."""
        return ~members_of(self.together | self.apart, len(self.together))

    def branches(self, one: int, other: int) -> list[Decisions]:
        """The decisions with an undecided pair together, and with it apart."""
        together, apart = self
        elements = 1 << np.arange(len(together))
        with_one = elements & together[one] != 0
        with_other = elements & together[other] != 0
        group = together[one] | together[other]
        outsiders = apart[one] | apart[other]
        joined = Decisions(
            np.where(with_one | with_other, group, together),
            np.where(with_one | with_other, outsiders, apart | np.where(elements & outsiders, group, 0)),
        )
        newly_apart = np.where(with_one, together[other], 0) | np.where(with_other, together[one], 0)
        return [joined, Decisions(together, apart | newly_apart)]
