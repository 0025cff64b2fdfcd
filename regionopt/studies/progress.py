"""The function to which a study reports its progress."""

from collections.abc import Callable

from regionopt.support.errors import InputError

Progress = Callable[[str], None]


def progress_callback(progress: Progress | None) -> Progress:
    """The user's function for lines of progress, or one that ignores them."""
    if not progress:
        return lambda _: None
    if not callable(progress):
        raise InputError(f"progress must be a function of a line of text, such as print; got {progress!r}")
    return progress
