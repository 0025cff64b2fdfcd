"""The argument parser: bad usage is bad input, and no repeated flag is dropped."""

import argparse
from typing import Any, NoReturn

from regionopt.support.errors import InputError

# The attribute of the namespace that holds the value of each flag so far.
_SEEN = "_seen_flags"


class Parser(argparse.ArgumentParser):
    """Raises ``InputError`` on bad usage. A flag that takes one value may be repeated only with the same value."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.register("action", None, _StoreOnce)
        self.register("action", "store", _StoreOnce)

    def error(self, message: str) -> NoReturn:
        """Raise, so that bad usage is reported like any other bad input."""
        raise InputError(f"{message} (see {self.prog} --help)")


class _StoreOnce(argparse.Action):
    """Stores a value. The standard action would keep the last of several, and drop the others in silence."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        seen = vars(namespace).setdefault(_SEEN, {})
        if self.dest in seen and seen[self.dest] != value:
            parser.error(f"{flag} takes one value, and was given twice: {seen[self.dest]} and {value}")
        seen[self.dest] = value
        setattr(namespace, self.dest, value)
