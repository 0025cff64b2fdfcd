"""When the search stops. All amounts are work, in plain simulations, so the answer does not depend on the machine."""

from __future__ import annotations

import math
from dataclasses import dataclass

from regionopt.constraints import Rules

_WORK = 1_600
_PATIENCE = 900
# A search with time to spare still ends when it has found nothing for this many times its usual patience.
_UNHURRIED = 60


@dataclass(frozen=True)
class Budget:
    """Stop after ``work`` in all, or when the best division has stood for ``patience``."""

    work: float
    patience: float

    @classmethod
    def of(cls, rules: Rules, effort: float) -> Budget:
        """A few blocks have few divisions, and need less."""
        scale = effort * min(1.0, 0.1 + rules.block_count / 200)
        return cls(_WORK * scale, _PATIENCE * scale)

    def unhurried(self) -> Budget:
        """For a search that a time limit will end."""
        return Budget(math.inf, _UNHURRIED * self.patience)

    def allows(self, work: float, last_gain: float) -> bool:
        """Whether to go on."""
        return work < self.work and work - last_gain < self.patience
