"""The tuning of the frontier's search."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class FrontierParams:
    """How many subproblems are solved, and how hard. The number of workers plays no part.

    Attributes:
        gamma_rounds: the weighted sums in each round of bisecting on γ.
        floor_rounds: the floors on mobility (ε-constraints) in each round of a filling pass.
        filling_passes: how often floors and then walks fill the gaps.
        end_effort: of the searches for the two ends.
        gamma_effort: of a weighted sum. From neighbours on the front, a search soon stops gaining.
        floor_effort: of a floor.
        walk_steps: so many steps of a walk would cover the whole front.
        ends_share: of the time left, what the ends may take. The next three shares are alike.
    """

    gamma_rounds: tuple[int, ...] = (2, 4, 8, 8, 8)
    floor_rounds: tuple[int, ...] = (12,)
    filling_passes: int = 3
    end_effort: float = 1.0
    gamma_effort: float = 0.1
    floor_effort: float = 0.02
    walk_steps: int = 400
    ends_share: float = 0.4
    gamma_share: float = 0.55
    benchmark_share: float = 0.3
    floor_share: float = 0.6

    def scaled(self, effort: float) -> "FrontierParams":
        """Each search with ``effort`` times the work, and each round with its square root times the searches."""
        return replace(
            self,
            gamma_rounds=tuple(math.ceil(size * math.sqrt(effort)) for size in self.gamma_rounds),
            floor_rounds=tuple(math.ceil(size * math.sqrt(effort)) for size in self.floor_rounds),
            end_effort=self.end_effort * effort,
            gamma_effort=self.gamma_effort * effort,
            floor_effort=self.floor_effort * effort,
        )
