"""Warnings: the notes that may change the conclusion.

The mark is part of the text, so it survives saving and stays visible wherever notes are listed.
"""

import inspect
import warnings
from collections.abc import Iterable

_MARK = "Warning: "


def warning(text: str) -> str:
    """A note that stands at the top of every answer. It should name the cause, its size and the remedy."""
    return _MARK + text


def is_warning(note: str) -> bool:
    """Whether a note was made by ``warning``."""
    return note.startswith(_MARK)


def warnings_among(notes: Iterable[str]) -> tuple[str, ...]:
    """The warnings, in order and once each."""
    return tuple(dict.fromkeys(filter(is_warning, notes)))


def warn_caller(message: str) -> None:
    """Issue a Python warning, at the nearest line outside this package."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("regionopt."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
