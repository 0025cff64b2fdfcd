"""Calling the libraries that parse binary formats."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from regionopt.support.errors import InputError


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Report any failure of a parser as an ``InputError``: the file ``name`` cannot be read as ``kind``.

    On a damaged file, parsers raise errors of any type. Their warnings, about styles and classes, are silenced.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        one_line = " ".join(str(error).split())
        raise InputError(f"{name} cannot be read as {kind}: {one_line}") from error
