"""The notes of an answer about one division, which include the findings of checks that run on first use."""

from collections.abc import Iterable
from typing import Protocol

from regionopt.model import Problem
from regionopt.support.notes import warnings_among

_RUN_NOTES = "_run_notes"


class _Checked(Protocol):
    @property
    def problem(self) -> Problem: ...

    def _notes_from_checks(self) -> tuple[str, ...]: ...


class _DerivedNote(str):
    """A note that follows from the answer itself. A copy of the answer, which may differ, derives its own."""

    __slots__ = ()


class AnswerNotes:
    """A dataclass field that is set to the notes on the run, and reads as all notes, the warnings first.

    The checks cost several simulations, and a study makes many answers whose notes nobody reads.
    """

    def __get__(self, answer: _Checked | None, owner: type | None = None) -> tuple[str, ...]:
        if answer is None:
            return ()  # The field's default.
        on_problem = map(_DerivedNote, answer.problem.warnings)
        from_checks = map(_DerivedNote, answer._notes_from_checks())
        notes = [*on_problem, *run_notes(answer), *from_checks]
        return tuple(dict.fromkeys([*warnings_among(notes), *notes]))

    def __set__(self, answer: _Checked, notes: Iterable[str]) -> None:
        vars(answer)[_RUN_NOTES] = tuple(note for note in notes if not isinstance(note, _DerivedNote))


def run_notes(answer: _Checked) -> tuple[str, ...]:
    """The notes that the answer was made with."""
    return tuple(vars(answer)[_RUN_NOTES])
