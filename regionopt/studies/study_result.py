"""What the studies that search for divisions record about their run."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from regionopt.constraints import Constraint
from regionopt.model import Problem
from regionopt.results.printable import Printable, heading
from regionopt.support.clock import StopReason


@dataclass(frozen=True, repr=False, kw_only=True)
class StudyResult(Printable):
    """A study with the ``constraints`` and ``seed`` of its searches, the ``seconds`` that it took, and ``notes``."""

    constraints: tuple[Constraint, ...] = ()
    seed: int = 0
    seconds: float = 0.0
    notes: tuple[str, ...] = ()

    def _heading(self, kind: str, problem: Problem) -> dict[str, Any]:
        return heading(kind, problem) | {
            "constraints": [str(constraint) for constraint in self.constraints],
            "seed": self.seed,
            "seconds": self.seconds,
            "notes": list(self.notes),
        }


def overall_stop_reason(searches: Collection[StopReason], *, incomplete: bool) -> StopReason:
    """Why a study ended, from why its ``searches`` did. It is ``incomplete`` if Ctrl-C left some of them out."""
    if incomplete or "interrupted" in searches:
        return "interrupted"
    return "time limit" if "time limit" in searches else "finished"
