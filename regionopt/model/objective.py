"""What is maximised."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

from regionopt.support.arrays import Floats
from regionopt.support.errors import require_number

_Value = TypeVar("_Value", float, Floats)


@dataclass(frozen=True)
class Objective:
    """``mobility_weight`` · mobility − ``gamma`` · infections.

    The weight is 1, except when only infections count.
    """

    gamma: float
    mobility_weight: float = 1.0

    def __post_init__(self) -> None:
        for name in ("gamma", "mobility_weight"):
            object.__setattr__(self, name, require_number(name, getattr(self, name), 0, 1e30))

    @classmethod
    def most_mobility(cls) -> Objective:
        """Mobility alone, for use under a cap on infections."""
        return cls(gamma=0.0)

    @classmethod
    def fewest_infections(cls) -> Objective:
        """Infections alone, for use above a floor on mobility."""
        return cls(gamma=1.0, mobility_weight=0.0)

    @property
    def goal(self) -> str:
        """``"trade-off"``, ``"most mobility"`` or ``"fewest infections"``."""
        if self.mobility_weight == 0:
            return "fewest infections"
        return "most mobility" if self.gamma == 0 else "trade-off"

    def value(self, mobility: _Value, infections: _Value) -> _Value:
        """The objective at the given totals."""
        return self.mobility_weight * mobility - self.gamma * infections

    def cost(self, mobility_lost: float, infections: float) -> float:
        """How far the objective lies below that of all trips and no infections."""
        return self.mobility_weight * mobility_lost + self.gamma * infections
