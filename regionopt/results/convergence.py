"""How the best division and the bound approached each other during a solve."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from regionopt.results.proof import gap_text
from regionopt.results.terms import cost_text

_MAX_ROWS_SHOWN = 12


@dataclass(frozen=True)
class Checkpoint:
    """A moment at which the best division or the bound improved.

    Attributes:
        seconds: the time since the solve began.
        method: what made the improvement.
        total_cost: that of the best division so far.
        min_total_cost: the proved lower bound on the total cost of every feasible division.
        gap: the share of ``total_cost`` by which the two differ.
    """

    seconds: float
    method: str
    total_cost: float
    min_total_cost: float
    gap: float


@dataclass(frozen=True)
class Convergence:
    """The course of a solve that was asked to close its gap.

    Attributes:
        target_gap: the gap that was asked for.
        reached: whether it was proved.
        checkpoints: each improvement, from the first moment with both a division and a bound.
    """

    target_gap: float
    reached: bool
    checkpoints: tuple[Checkpoint, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each checkpoint."""
        return pd.DataFrame(map(asdict, self.checkpoints), columns=list(Checkpoint.__annotations__))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        checkpoints = [asdict(checkpoint) for checkpoint in self.checkpoints]
        return {"target_gap": self.target_gap, "reached": self.reached, "checkpoints": checkpoints}

    def tables(self) -> dict[str, pd.DataFrame]:
        """Both sides as text, at a few checkpoints that include the first and the last."""
        if not self.checkpoints:
            return {}
        table = pd.DataFrame(
            {
                "seconds": f"{checkpoint.seconds:,.1f}",
                "improved by": checkpoint.method,
                "best cost found": cost_text(checkpoint.total_cost),
                "none costs less than": cost_text(checkpoint.min_total_cost),
                "gap": gap_text(checkpoint.gap),
            }
            for checkpoint in _evenly_spaced(self.checkpoints)
        )
        return {f"Closing the gap to {target_text(self.target_gap)}": table}


def target_text(target_gap: float) -> str:
    """A gap that was asked for, as a percentage without trailing zeros."""
    return f"{100 * target_gap:.3g}%"


def _evenly_spaced(checkpoints: Sequence[Checkpoint]) -> list[Checkpoint]:
    count = min(len(checkpoints), _MAX_ROWS_SHOWN)
    positions = np.linspace(0, len(checkpoints) - 1, count).round().astype(int)
    return [checkpoints[position] for position in positions]
