"""Checks on the arguments of the studies and of the figures."""

from collections.abc import Callable
from types import UnionType

from regionopt.support.errors import InputError

Progress = Callable[[str], None]


def require_type(value: object, kind: type | UnionType, expectation: str) -> None:
    """Refuse a ``value`` of another ``kind``. The message is the ``expectation`` and the type that was given."""
    if not isinstance(value, kind):
        raise InputError(f"{expectation}; got {type(value).__name__}")


def progress_callback(progress: Progress | None) -> Progress:
    """The user's function for lines of progress, or one that ignores them."""
    if not progress:
        return lambda _: None
    if not callable(progress):
        raise InputError(f"progress must be a function of a line of text, such as print; got {progress!r}")
    return progress
