"""What all results share: how they print, and the heading of their JSON."""

from abc import ABC, abstractmethod
from dataclasses import asdict
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from regionopt.model import Problem
from regionopt.results.setting import setting_to_dict
from regionopt.support.encoding import encodable
from regionopt.support.notes import is_warning, warnings_among

FORMAT_VERSION = 1
# From this value on, γ is printed as a whole number.
_MIN_WHOLE_GAMMA = 100
_LONG_KEYS = ("closed_areas", "division", "terms")


class Printable(ABC):
    """An immutable result that prints as a few sentences and tables."""

    def __post_init__(self) -> None:
        if "notes" in vars(self):
            warnings_first = dict.fromkeys([*self._given_warnings(), *vars(self)["notes"]])
            object.__setattr__(self, "notes", tuple(warnings_first))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make this answer wrong. They are printed first.

        Those on the run and its inputs are also the first ``notes``. The others come from checks on the answer.
        """
        return warnings_among([*self._given_warnings(), *self._notes_from_checks()])

    @property
    def remarks(self) -> tuple[str, ...]:
        """The notes on the run and on its inputs that are not warnings. They are printed last."""
        notes = [*getattr(self, "notes", ()), *self._notes_from_checks()]
        if problem := problem_of(self):
            notes += input_notes(problem)
        return tuple(dict.fromkeys(note for note in notes if not is_warning(note)))

    def _given_warnings(self) -> tuple[str, ...]:
        problem = problem_of(self)
        on_problem = problem.warnings if problem else ()
        return warnings_among([*on_problem, *getattr(self, "notes", ())])

    def _notes_from_checks(self) -> tuple[str, ...]:
        """Notes that take work to find. They wait until the answer is read, which most in a study never are."""
        return ()

    @abstractmethod
    def summary(self) -> list[str]:
        """The findings, in plain sentences: the ``headline`` and then the ``details``."""

    def headline(self) -> list[str]:
        """The sentences that come before the tables."""
        return self.summary()

    def details(self) -> list[str]:
        """The sentences that come after the tables."""
        return []

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Short tables of text for people to read, by title."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The figures, as one table."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""

    def to_files(self) -> dict[str, pd.DataFrame]:
        """Further tables to save, by file name."""
        return {}

    def __repr__(self) -> str:
        paragraphs = [
            *self.warnings,
            "\n".join(self.headline()),
            *(f"{title}\n{_table_text(table)}" for title, table in self.tables().items()),
            "\n".join(self.details()),
            "\n".join(self._labelled_remarks()),
        ]
        return encodable("\n\n".join(paragraph for paragraph in paragraphs if paragraph))

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{escape(text)}</strong></p>" for text in self.warnings]
        parts += [f"<p>{escape(text)}</p>" for text in self.headline()]
        for title, table in self.tables().items():
            parts.append(f"<h4>{escape(title)}</h4>{table.to_html(index=False, border=0)}")
        parts += [f"<p><small>{escape(text)}</small></p>" for text in [*self.details(), *self._labelled_remarks()]]
        # The classes keep Jupyter from reading a name such as "$a$" as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _labelled_remarks(self) -> list[str]:
        return [f"Note: {text}" for text in self.remarks]


def problem_of(answer: Printable) -> Problem | None:
    """The problem that an answer belongs to, if any."""
    problem = getattr(answer, "problem", None)
    return problem if isinstance(problem, Problem) else None


def input_notes(problem: Problem) -> list[str]:
    """What was assumed, repaired or dropped in the country and the start, other than the warnings."""
    return [note for note in dict.fromkeys([*problem.country.notes, *problem.state.notes]) if not is_warning(note)]


def _table_text(table: pd.DataFrame) -> str:
    # Characters that the terminal lacks are replaced before the layout, so that the columns line up.
    table = table.rename(columns=lambda name: encodable(str(name)))
    return str(table.map(_encodable_cell).to_string(index=False))


def _encodable_cell(cell: object) -> object:
    return encodable(cell) if isinstance(cell, str) else cell


def heading(kind: str, problem: Problem) -> dict[str, Any]:
    """The keys that say what a saved result is, and which inputs it came from."""
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "fingerprint": problem.fingerprint,
        "country": problem.country.name,
        "start": problem.state.name,
        "horizon": problem.horizon,
        "parameters": asdict(problem.parameters),
        "setting": setting_to_dict(problem),
        "notes": list(problem.warnings),
        "input_notes": input_notes(problem),
    }


def long_entries_last(data: dict[str, Any]) -> dict[str, Any]:
    """The same data, with the lists of areas and the terms' rows after the figures."""
    long = {key: data[key] for key in _LONG_KEYS if data.get(key)}
    return {key: value for key, value in data.items() if key not in long} | long


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows as plain data, with ``None`` where a value is missing or infinite, as JSON has no such numbers."""
    has_value = frame.notna() & ~frame.isin([np.inf, -np.inf])
    with_none = frame.astype(object).where(has_value, None)
    return list(with_none.to_dict("records"))


def gamma_text(gamma: float) -> str:
    """γ as people read it: whole when it is large, and otherwise to three significant digits."""
    return f"{gamma:,.0f}" if gamma >= _MIN_WHOLE_GAMMA else f"{gamma:.3g}"
