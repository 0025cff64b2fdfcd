"""The errors that regionopt raises on purpose, and helpers that word them alike."""

import difflib
import math
from collections.abc import Collection, Iterable
from importlib import import_module
from numbers import Real
from types import UnionType
from typing import Any

_MAX_SUGGESTIONS = 3
# The least similarity, as difflib measures it from 0 to 1, at which a word is suggested.
_MIN_SIMILARITY = 0.65
# A shorter word is part of too many others to suggest them.
_MIN_SUBSTRING_LENGTH = 3


class RegionoptError(Exception):
    """Base of every error that regionopt raises on purpose. Its message names the cause."""


class InputError(RegionoptError, ValueError):
    """The data or an argument cannot be used."""


class InfeasibleError(RegionoptError):
    """No division that meets the constraints was found.

    ``proved`` tells "none exists" from "none was found in the time".
    """

    def __init__(self, reason: str, proved: bool) -> None:
        super().__init__(reason, proved)
        self.reason = reason
        self.proved = proved

    def __str__(self) -> str:
        if self.proved:
            return f"proved impossible: {self.reason}"
        return f"none found in the time, though one may exist: {self.reason}"


def counted(count: int, noun: str) -> str:
    """``1 row`` or ``1,200 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 5) -> str:
    """``a, b and c``, cut short after ``most`` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    if len(words) <= 1:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """``; did you mean ...?`` for the known words nearest to ``word``, or nothing."""
    spelling = {name.casefold(): name for name in known}
    folded = word.casefold()
    near = difflib.get_close_matches(folded, spelling, n=_MAX_SUGGESTIONS, cutoff=_MIN_SIMILARITY)
    if len(folded) >= _MIN_SUBSTRING_LENGTH:
        near += [name for name in spelling if folded in name and name not in near]
    if not near:
        return ""
    quoted = [repr(spelling[name]) for name in near[:_MAX_SUGGESTIONS]]
    return f"; did you mean {' or '.join(quoted)}?"


def require_number(
    name: str, value: object, least: float = 0.0, most: float = math.inf, *, above: bool = False
) -> float:
    """``value`` as a finite float in range; with ``above``, ``least`` itself is refused."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        meets_minimum = number > least if above else number >= least
        if math.isfinite(number) and meets_minimum and number <= most:
            return number
    raise InputError(f"{name} must be a number {_range_in_words(least, most, above)}, got {_shown(value)}")


def _range_in_words(least: float, most: float, above: bool) -> str:
    if most == math.inf:
        return f"above {least:g}" if above else f"of at least {least:g}"
    return f"above {least:g} and at most {most:g}" if above else f"from {least:g} to {most:g}"


def require_whole(name: str, value: object, least: int = 0, most: float = math.inf) -> int:
    """``value`` as a whole number in range."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and least <= number <= most:
            return int(number)
    allowed = f"from {least:,} to {most:,.0f}" if most < math.inf else f"of at least {least:,}"
    raise InputError(f"{name} must be a whole number {allowed}, got {_shown(value)}")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a ``value`` that is not among the ``choices``."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}")


def require_type(value: object, kind: type | UnionType, expectation: str) -> None:
    """Refuse a ``value`` of another ``kind``. The message is the ``expectation`` and the type that was given."""
    if not isinstance(value, kind):
        raise InputError(f"{expectation}; got {type(value).__name__}")


def require_library(module: str, purpose: str, extra: str) -> Any:
    """Import an optional library, or say what to install."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        raise InputError(f"{purpose} needs {library}, the extra regionopt[{extra}]: pip install {library}") from None


def _shown(value: object) -> str:
    return str(value) if isinstance(value, Real) else repr(value)
