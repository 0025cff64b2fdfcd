"""What the studies that search for divisions record about their run."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from regionopt.constraints import Constraint
from regionopt.model import Evaluation
from regionopt.results.map_words import border_notes, border_unit
from regionopt.results.printable import Printable, heading, problem_of
from regionopt.support.clock import StopReason


@dataclass(frozen=True, repr=False, kw_only=True)
class StudyResult(Printable):
    """A study with the ``constraints`` and ``seed`` of its searches, the ``seconds`` that it took, and ``notes``."""

    constraints: tuple[Constraint, ...] = ()
    seed: int = 0
    seconds: float = 0.0
    notes: tuple[str, ...] = ()

    def _heading(self, kind: str, example: Evaluation) -> dict[str, Any]:
        return study_heading(kind, example) | {
            "constraints": [str(constraint) for constraint in self.constraints],
            "seed": self.seed,
            "seconds": self.seconds,
            "notes": list(dict.fromkeys([*self.warnings, *self.notes, *self._notes_from_checks()])),
        }

    def _notes_from_checks(self) -> tuple[str, ...]:
        problem = problem_of(self)
        return () if problem is None else border_notes(problem.country)


def study_heading(kind: str, example: Evaluation) -> dict[str, Any]:
    """The JSON keys on a study's inputs, and on how all its divisions, such as ``example``, were evaluated."""
    return heading(kind, example.problem) | {
        **example.response,
        "exempts_closed_areas": example.exempts_closed_areas,
        "border_unit": border_unit(example.problem.country),
        "notes": [*example.problem.warnings, *border_notes(example.problem.country)],
    }


def overall_stop_reason(searches: Collection[StopReason], *, incomplete: bool) -> StopReason:
    """Why a study ended, from why its ``searches`` did. It is ``incomplete`` if Ctrl-C left some of them out."""
    if incomplete or "interrupted" in searches:
        return "interrupted"
    return "time limit" if "time limit" in searches else "finished"
