"""The options that settle what a file leaves open."""

from __future__ import annotations

import codecs
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from regionopt.instances.reading.vocabulary import HEADERS
from regionopt.support.errors import InputError, listing, require_number, suggestion

CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "counts": ("cumulative", "daily", "rows"),
    "repeats": ("sum", "once"),
    "totals": ("drop", "keep"),
    "flow_unit": ("trips", "shares"),
    "borders": ("point", "edge"),
}
TABLES = ("areas", "flows", "boundaries", "adjacency", "cases", "crosswalk", "state", "division")
# These may be given several times.
_LISTS = ("add", "sheet")


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """Every reader's keywords. One set serves all files of a call: an option acts only where it is needed.

    A key of ``columns`` or ``where``, or a sheet, may start with the table that it is for: ``"areas:year"``.

    Attributes:
        columns: the header that plays a role, such as ``{"trips": "commuters"}``.
        where: keeps the rows with this value, or one of these, in every file that has the column.
        add: columns in which the parts of one count differ, so that such rows are added.
        totals: whether rows that look like sums of others are totals to ``"drop"``, or data to ``"keep"``.
        groups: the grouping columns of the areas table; by default all that can be groups.
        skip: a regular expression; rows whose area it matches in full are left out.
        drop_unknown: leave out rows whose area, date or population is unknown instead of refusing them.
        flow_scale: the factor that turns the flows' unit into trips a day.
        flow_unit: whether flows are ``"trips"``, or ``"shares"`` of their origin's people.
        population_scale: the factor that turns the populations' unit into persons.
        borders: whether shapes are neighbours if they share a ``"point"``, the default, or only an ``"edge"``.
        counts: whether cases are ``"cumulative"`` or ``"daily"``, or each of the ``"rows"`` is one case.
        repeats: whether rows that are alike in every cell are added (``"sum"``) or count ``"once"``.
        censored: the share of its limit that a count such as ``<5`` stands for.
        date_order: ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates that do not show it.
        decimal: ``"."`` or ``","``, for numbers that do not show it.
        encoding: of text that is not Unicode.
        separator: of text in which it occurs.
        sheet: of a workbook that has several, or the layer of a map.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    add: Sequence[str] = ()
    totals: str | None = None
    groups: Sequence[str] | None = None
    skip: str | None = None
    drop_unknown: bool = False
    flow_scale: float = 1.0
    flow_unit: str | None = None
    population_scale: float = 1.0
    borders: str | None = None
    counts: str | None = None
    repeats: str | None = None
    censored: float = 0.5
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: Sequence[str] = ()

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> ReadingOptions:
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
            if table_and_name(role)[1] not in HEADERS:
                raise InputError(f"a column cannot play the role {role!r}; the roles are {listing(HEADERS, 30)}")
        if not isinstance(self.where, Mapping):
            raise InputError(f"where must map headers to values, such as {{'year': 2020}}, got {self.where!r}")
        object.__setattr__(self, "where", {str(header): _texts(value) for header, value in self.where.items()})
        for name in ("groups", *_LISTS):
            if getattr(self, name) is not None or name in _LISTS:
                object.__setattr__(self, name, _texts(getattr(self, name)))
        require_number("population_scale", self.population_scale, above=True)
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

    @property
    def sheets(self) -> dict[str, str]:
        """The sheets under the keys ``sheet`` and ``areas:sheet``, like the options that name columns."""
        return {f"{kind}:sheet".lstrip(":"): title for kind, title in map(table_and_name, self.sheet)}

    def settings(self) -> list[FileOption]:
        """What was given, as far as it differs from the defaults."""
        given = [FileOption("columns", str(header), role) for role, header in self.columns.items()]
        given += [FileOption("where", value, header) for header, values in self.where.items() for value in values]
        given += [FileOption(name, value) for name in _LISTS for value in getattr(self, name)]
        given += [FileOption("groups", ",".join(self.groups))] if self.groups is not None else []
        for each in fields(self):
            if each.name not in ("columns", "where", "groups", *_LISTS) and getattr(self, each.name) != each.default:
                given.append(FileOption(each.name, getattr(self, each.name)))
        return given


class FileOption(NamedTuple):
    """One value of an option; ``key`` is the role of ``columns`` or the header of ``where``."""

    name: str
    value: str | float | Literal[True]
    key: str | None = None

    @property
    def flag(self) -> str:
        """As it is typed in a shell."""
        flag = "--column" if self.name == "columns" else f"--{self.name.replace('_', '-')}"
        if self.value is True:
            return flag
        word = f"{self.key}={self.value}" if self.key else str(self.value)
        return f"{flag}{'=' if word.startswith('-') else ' '}{shlex.quote(word)}"


def spelt(*settings: FileOption) -> str:
    """Settings ready to copy: as flags, and in brackets as keywords."""
    keywords: dict[str, Any] = {}
    for name, value, key in settings:
        if key is not None:
            keywords.setdefault(name, {})[key] = value
        elif name in _LISTS:
            keywords.setdefault(name, []).append(value)
        else:
            keywords[name] = value
    python = ", ".join(f"{name}={value!r}" for name, value in keywords.items())
    return f"{' '.join(setting.flag for setting in settings)} ({python})"


def option(name: str, value: str | float | Literal[True] | None = None) -> str:
    """An option as it is written on the command line and in Python, for a message."""
    return f"--{name.replace('_', '-')} ({name}=)" if value is None else spelt(FileOption(name, value))


def column_option(role: str) -> str:
    """The option that names a role's column, for a message."""
    return f"--column {role}=HEADER (columns={{{role!r}: ...}})"


def table_and_name(key: str) -> tuple[str, str]:
    """``areas`` and ``year`` for ``areas:year``. The table is empty if the key is for all."""
    kind, colon, name = key.partition(":")
    return (kind, name) if colon and kind in TABLES else ("", key)


def _texts(value: Any) -> tuple[str, ...]:
    if value is None:
        return ()
    return tuple(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else (str(value),)


# The former names, until their last users have moved.
Options = ReadingOptions
Setting = FileOption
