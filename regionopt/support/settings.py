"""Settings that users may tune: frozen dataclasses whose fields state their range, and are checked against it."""

from __future__ import annotations

import math
from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, TypeVar

from regionopt.support.errors import InputError, require_number, require_whole

_Number = TypeVar("_Number", int, float)


def setting(default: _Number, least: float = 0, most: float = math.inf, *, above: bool = False) -> _Number:
    """A numeric field with its range. An ``int`` default asks for whole numbers; ``above`` refuses ``least`` itself."""
    limits = {"least": least, "most": most, "above": above}
    return field(default=default, metadata=limits)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checks each ``setting`` against its range, and each other field against the type of its default."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            name = f"{type(self).__name__}.{declared.name}"
            checked = _checked(name, getattr(self, declared.name), declared)
            object.__setattr__(self, declared.name, checked)


def _checked(name: str, value: object, declared: Field[Any]) -> object:
    limits = declared.metadata
    if not limits:
        default = declared.default if declared.default_factory is MISSING else declared.default_factory()
        expected = type(default)
        if not isinstance(value, expected):
            raise InputError(f"{name} must be a {expected.__name__}, got {value!r}")
        return value
    if isinstance(declared.default, int):
        return require_whole(name, value, limits["least"], limits["most"])
    return require_number(name, value, limits["least"], limits["most"], above=limits["above"])
