"""Calling the libraries that parse binary formats."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from regionopt.support.errors import InputError


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Parsers fail on a damaged file with errors of any type, and warn of styles and classes."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name} cannot be read as {kind}: {' '.join(str(error).split())}") from error
