"""The argument parser, which drops no flag in silence, and the types of values that several flags share."""

import argparse
from typing import Any, NoReturn

from regionopt.support.errors import InputError

# The attribute of the namespace that holds the value of each flag so far.
_SEEN = "_seen_flags"
# The attribute that lists the flags which were ignored for their empty value.
_IGNORED = "_ignored_flags"


class Parser(argparse.ArgumentParser):
    """Raises ``InputError`` on bad usage. A flag that takes one value may be repeated only with the same value."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.register("action", None, _StoreOnce)
        self.register("action", "store", _StoreOnce)

    def error(self, message: str) -> NoReturn:
        """Raise, so that bad usage is reported like any other bad input."""
        raise InputError(f"{message} (see {self.prog} --help)")


def refuse(parser: argparse.ArgumentParser, flag: str, reason: str) -> None:
    """Let a command refuse a flag of other commands with the ``reason``, and not just as unknown."""

    def fail(_: str) -> NoReturn:
        raise argparse.ArgumentTypeError(reason)

    parser.add_argument(flag, nargs="?", const="", type=fail, default=argparse.SUPPRESS, help=argparse.SUPPRESS)


def flag_of(attribute: str) -> str:
    """The flag that sets an attribute of the parsed arguments, such as ``--max-border`` for ``max_border``."""
    return f"--{attribute.replace('_', '-')}"


def share(text: str) -> float:
    """A flag's value given as ``0.8`` or as ``80%``."""
    if text.endswith("%"):
        return float(text.removesuffix("%")) / 100
    return float(text)


def number_or_column(text: str) -> float | str:
    """A flag's value that is a ``share``, or else the name of a column."""
    try:
        return share(text)
    except ValueError:
        return text


class _StoreOnce(argparse.Action):
    """Stores one non-empty value. The standard action would keep the last of several, and silently drop the rest."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if flag is not None and value == "":
            # Most often an unset shell variable, which must not stand for the default in silence.
            parser.error(f"{flag} was given an empty value")
        seen = vars(namespace).setdefault(_SEEN, {})
        if self.dest in seen and seen[self.dest] != value:
            parser.error(f"{flag} takes one value, and was given twice: {seen[self.dest]} and {value}")
        seen[self.dest] = value
        setattr(namespace, self.dest, value)


class StoreUnlessEmpty(_StoreOnce):
    """For a flag that scripts may switch off with an empty value, as in ``--cache "$CACHE"``."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if value == "":
            vars(namespace).setdefault(_IGNORED, []).append(flag)
        else:
            super().__call__(parser, namespace, value, flag)


def ignored_flags(args: argparse.Namespace) -> list[str]:
    """The flags that ``StoreUnlessEmpty`` left at their defaults."""
    return list(getattr(args, _IGNORED, ()))
