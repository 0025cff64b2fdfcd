"""Recognising that memory has run out, in whichever form a library reports it."""

import errno
from collections.abc import Iterator

from regionopt.support.errors import RegionoptError

# How the dynamic loader, the C and C++ libraries, Windows and Python's threads word it, in lower case.
_MESSAGES = (
    "failed to map segment",
    "cannot map zero-fill pages",
    "cannot allocate memory",
    "out of memory",
    "bad_alloc",
    "paging file is too small",
    "can't start new thread",
    "can't allocate lock",
)
# A process that cannot get this many more bytes has run out, whatever its error says.
_PROBE_BYTES = 16 * 1024**2


def memory_failure(error: BaseException) -> BaseException | None:
    """The earliest error behind ``error``, or itself, that comes from a lack of memory; ``None`` if there is none."""
    for cause in reversed(list(_chain(error))):
        if _reports_no_memory(cause):
            return cause
    # An extension that ignores a failed allocation fails later, with an error that says nothing of it.
    if not isinstance(error, RegionoptError) and _is_exhausted():
        return MemoryError()
    return None


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    """An error, the one that led to it, and so on. That includes any that ``raise ... from None`` hides."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _reports_no_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError):
        return True
    if isinstance(error, OSError) and error.errno is not None:
        return error.errno == errno.ENOMEM
    # Other errors may quote the user's text.
    if not isinstance(error, ImportError | OSError | RuntimeError):
        return False
    text = str(error).lower()
    return any(message in text for message in _MESSAGES)


def _is_exhausted() -> bool:
    try:
        bytes(_PROBE_BYTES)
    except MemoryError:
        return True
    return False
