"""Calling the libraries that parse binary formats."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from regionopt.support.errors import InputError


def require_library(module: str, purpose: str, extra: str) -> Any:
    """Import an optional library, or say what to install."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        raise InputError(f"{purpose} needs {library}, the extra regionopt[{extra}]: pip install {library}") from None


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
