"""When the search stops. All amounts are work, in plain simulations, so the answer does not depend on the machine."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from regionopt.constraints import Rules
from regionopt.heuristics.params import StoppingParams


@dataclass(frozen=True)
class Budget:
    """Stop after ``work`` in all, or when the best division has stood for ``patience``."""

    work: float
    patience: float
    params: StoppingParams = field(default_factory=StoppingParams)

    @classmethod
    def of(cls, rules: Rules, effort: float) -> Budget:
        """A few blocks have few divisions, and need less."""
        params = StoppingParams()
        scale = effort * min(1.0, 0.1 + rules.block_count / 200)
        return cls(params.work * scale, params.patience * scale, params)

    def unhurried(self) -> Budget:
        """For a search that a time limit will end."""
        return replace(self, work=math.inf, patience=self.params.unhurried * self.patience)

    def allows(self, work: float, last_gain: float) -> bool:
        """Whether to go on."""
        return work < self.work and work - last_gain < self.patience
