"""What all results share: how they print, and the heading of their JSON."""

from abc import ABC, abstractmethod
from dataclasses import asdict
from html import escape
from itertools import filterfalse
from typing import Any

import pandas as pd

from regionopt.model import Problem
from regionopt.support.encoding import encodable
from regionopt.support.notes import is_warning, warnings_among

FORMAT_VERSION = 1


class Printable(ABC):
    """An immutable result that prints as a few sentences and tables."""

    def __post_init__(self) -> None:
        if "notes" in vars(self):
            object.__setattr__(self, "notes", tuple(dict.fromkeys([*self.warnings, *vars(self)["notes"]])))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make this answer wrong. They are printed first, and are also the first ``notes``."""
        problem = problem_of(self)
        return warnings_among([*(problem.warnings if problem else ()), *getattr(self, "notes", ())])

    @property
    def remarks(self) -> tuple[str, ...]:
        """The notes on the run and on its inputs that are no warnings. They are printed last."""
        problem = problem_of(self)
        on_inputs = (*problem.country.notes, *problem.state.notes) if problem else ()
        return tuple(dict.fromkeys(filterfalse(is_warning, [*getattr(self, "notes", ()), *on_inputs])))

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
        parts = [*self.warnings, "\n".join(self.headline())]
        for title, table in self.tables().items():  # Spelled out first, so that the columns line up.
            cells = table.rename(columns=lambda name: encodable(str(name))).map(_encodable_cell)
            parts.append(f"{title}\n{cells.to_string(index=False)}")
        parts += ["\n".join(self.details()), "\n".join(f"Note: {text}" for text in self.remarks)]
        return encodable("\n\n".join(filter(None, parts)))

    def _repr_html_(self) -> str:
        warnings = (f"<p><strong>{escape(text)}</strong></p>" for text in self.warnings)
        sentences = (f"<p>{escape(sentence)}</p>" for sentence in self.headline())
        tables = (
            f"<h4>{escape(title)}</h4>{table.to_html(index=False, border=0)}" for title, table in self.tables().items()
        )
        closing = [*self.details(), *(f"Note: {text}" for text in self.remarks)]
        parts = [*warnings, *sentences, *tables, *(f"<p><small>{escape(text)}</small></p>" for text in closing)]
        # The classes keep Jupyter from reading a name such as "$a$" as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def problem_of(answer: Printable) -> Problem | None:
    """The problem that an answer belongs to, if any."""
    problem = getattr(answer, "problem", None)
    return problem if isinstance(problem, Problem) else None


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
        "notes": list(problem.warnings),
    }


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows as plain data, with ``None`` where a value is missing."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def gamma_text(gamma: float) -> str:
    """γ as people read it: whole when it is large, and otherwise to three digits."""
    return f"{gamma:,.0f}" if gamma >= 100 else f"{gamma:.3g}"
