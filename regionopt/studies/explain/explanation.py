"""What the two kinds of explanation share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from regionopt.constraints.protocol import Constraint
from regionopt.constraints.violations import Violation, met_in_words
from regionopt.model import Evaluation, Problem
from regionopt.results.difference import signed
from regionopt.results.map_words import border_notes
from regionopt.results.printable import Printable, gamma_text
from regionopt.results.saved_objective import objective_to_dict
from regionopt.results.terms import cost_noun, cost_text
from regionopt.studies.explain.moves import Move, new_violations
from regionopt.studies.formatting import opening_sentence, response_in_words
from regionopt.studies.study_result import study_heading
from regionopt.support.errors import listing


@dataclass(frozen=True, repr=False, kw_only=True)
class Explanation(Printable):
    """Some ``moves`` from the division of ``base``, the cheapest first.

    Attributes:
        constraints: those that every move was checked against.
        broken: what the division itself breaks.
    """

    base: Evaluation
    moves: tuple[Move, ...]
    constraints: tuple[Constraint, ...]
    broken: tuple[Violation, ...]
    seconds: float
    notes: tuple[str, ...] = ()

    @property
    def problem(self) -> Problem:
        """The problem of the division that is explained."""
        return self.base.problem

    def summary(self) -> list[str]:
        """The ``headline`` and then the ``details``."""
        return [*self.headline(), *self.details()]

    def details(self) -> list[str]:
        """The setting, the division's cost, any response, and the constraints that it meets."""
        sentences = [opening_sentence(self.problem), self._cost_in_words()]
        if response := response_in_words(self.base):
            sentences.append(f"All figures assume that {response}.")
        return sentences + met_in_words(self.constraints, self.broken, self.problem.country)

    def _notes_from_checks(self) -> tuple[str, ...]:
        return border_notes(self.problem.country)

    def _to_dict(self, kind: str, findings: dict[str, Any]) -> dict[str, Any]:
        base = self.base
        return study_heading(kind, base) | {
            **findings,
            "moves": [move.to_dict() for move in self.moves],
            "mobility": base.mobility,
            "infections": base.infections,
            "cost": base.cost,
            "total_cost": base.total_cost,
            "border_km": base.border_km,
            "constraints": [str(constraint) for constraint in self.constraints],
            "broken": [violation.to_dict() for violation in self.broken],
            "seconds": self.seconds,
            "notes": [*self.notes, *self._notes_from_checks()],
            **objective_to_dict(base),
            "division": base.division.to_dict(),
        }

    def _move_frame(self) -> pd.DataFrame:
        """A row for each move, with the names of the rules in ``broken``."""
        rows = [vars(move) | {"broken": "; ".join(one.rule for one in move.broken)} for move in self.moves]
        frame = pd.DataFrame(rows, columns=[field.name for field in fields(Move)])
        return frame.astype({"region": "Int64"})

    def _newly_broken(self, moves: Sequence[Move]) -> str:
        """The names of the constraints that rule out some of the ``moves``."""
        return listing(dict.fromkeys(one.rule for move in moves for one in new_violations(move.broken, self.broken)))

    def _change_cells(self, move: Move) -> dict[str, str]:
        return {
            cost_noun(self.base): signed(move.cost_change),
            "trips": signed(move.mobility_change),
            "infections": signed(move.infections_change),
        }

    def _cost_in_words(self) -> str:
        base = self.base
        weight = base.weights.mobility_weight
        parts = []
        if weight:
            parts.append("trips lost" if weight == 1 else f"{weight:g} × trips lost")
        if base.gamma:
            parts.append(f"{gamma_text(base.gamma)} × infections")
        parts += base.term_costs
        return (
            f"The division's {cost_noun(base)}, {' + '.join(parts)}, is {cost_text(base.total_cost)}. "
            "The figures of a move are changes for the whole country over the horizon."
        )
