"""The options that settle what a file leaves open."""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from regionopt.instances.reading.vocabulary import HEADERS
from regionopt.support.errors import InputError, listing, require_number, suggestion

CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "counts": ("cumulative", "daily"),
    "repeats": ("sum", "once"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Every reader's keywords. One set serves all files of a call: an option acts only where it is needed.

    Attributes:
        columns: the header that plays a role, such as ``{"trips": "commuters"}``.
        groups: the grouping columns of the areas table; by default all that can be groups.
        skip: a regular expression; rows whose area it matches in full are left out.
        drop_unknown: leave out flows and state rows of unknown areas instead of refusing them.
        flow_scale: the factor that turns the flows' unit into trips a day.
        counts: whether cases are ``"cumulative"`` or ``"daily"``.
        repeats: whether rows that are alike in every cell are added (``"sum"``) or count ``"once"``.
        censored: the share of its limit that a count such as ``<5`` stands for.
        date_order: ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates that do not show it.
        decimal: ``"."`` or ``","``, for numbers that do not show it.
        encoding: of text that is not Unicode.
        separator: of text in which it occurs.
        sheet: of a workbook that has several.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    groups: Sequence[str] | None = None
    skip: str | None = None
    drop_unknown: bool = False
    flow_scale: float = 1.0
    counts: str | None = None
    repeats: str | None = None
    censored: float = 0.5
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Options:
        """Check a reader's keywords."""
        known = [option.name for option in fields(cls)]
        for name in sorted(keywords.keys() - known):
            raise InputError(f"unknown option {name!r}{suggestion(name, known) or f'; there are {listing(known, 20)}'}")
        return cls(**keywords)

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, got {getattr(self, name)!r}")
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns must map roles to headers, such as {{'trips': 'n'}}, got {self.columns!r}")
        for role in self.columns:
            if role not in HEADERS:
                raise InputError(f"a column cannot play the role {role!r}; the roles are {listing(HEADERS, 30)}")
        if isinstance(self.groups, str):
            object.__setattr__(self, "groups", [self.groups])
        require_number("flow_scale", self.flow_scale, above=True)
        require_number("censored", self.censored, 0, 1)
        if self.separator is not None and not re.fullmatch(r"[\t !#-~]", self.separator):
            raise InputError(f"separator must be one plain character, got {self.separator!r}")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
            re.compile(self.skip or "")
        except LookupError:
            raise InputError(f"unknown encoding {self.encoding!r}; try one such as cp1250 or shift_jis") from None
        except re.error as error:
            raise InputError(f"skip is not a regular expression: {error}") from None


def option(name: str, value: str | Literal[True] | None = None) -> str:
    """An option as it is written on the command line and in Python, for a message."""
    flag = f"--{name.replace('_', '-')}"
    if value is None or value is True:
        return f"{flag} ({name}={value or ''})"
    return f"{flag} {value if value.isalnum() else repr(value)} ({name}={value!r})"


def column_option(role: str) -> str:
    """The option that names a role's column, for a message."""
    return f"--column {role}=HEADER (columns={{{role!r}: ...}})"
