"""The options that resolve ambiguities in input files, and their spelling in messages."""

from __future__ import annotations

import codecs
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from regionopt.instances.reading.vocabulary import HEADERS
from regionopt.support.errors import InputError, listing, require_number, suggestion

# The allowed values of each enumerated option.
CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "counts": ("cumulative", "daily", "rows"),
    "repeats": ("sum", "once"),
    "totals": ("drop", "keep"),
    "flow_unit": ("trips", "shares"),
    "borders": ("point", "edge"),
}
# The kinds of table, to one of which an option can be restricted.
TABLES = ("areas", "flows", "boundaries", "adjacency", "cases", "crosswalk", "state", "division")
# Options that may be given several times.
_REPEATABLE = ("add", "sheet")
# The number of choices that a message spells out.
_MAX_CHOICES = 12
# A tab, or a printable ASCII character other than the double quote.
_SEPARATOR = re.compile(r"[\t !#-~]")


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
        censored: the share of its limit that a count such as ``<5`` stands for; by default half, with a warning.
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
    censored: float | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: Sequence[str] = ()

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> ReadingOptions:
        """The validated options for a reader's keywords."""
        known = [option.name for option in fields(cls)]
        if unknown := keywords.keys() - known:
            name = min(unknown)
            hint = suggestion(name, known) or f"; there are {listing(known, most=20)}"
            raise InputError(f"unknown option {name!r}{hint}")
        return cls(**keywords)

    def __post_init__(self) -> None:
        self._check_choices()
        self._check_mappings()
        self._convert_to_texts()
        require_number("population_scale", self.population_scale, above=True)
        require_number("flow_scale", self.flow_scale, above=True)
        if self.censored is not None:
            require_number("censored", self.censored, 0, 1)
        self._check_text_options()

    @property
    def sheets(self) -> dict[str, str]:
        """The sheets under the keys ``sheet`` and ``areas:sheet``, like the options that name columns."""
        sheets = {}
        for kind, title in map(table_and_name, self.sheet):
            key = f"{kind}:sheet" if kind else "sheet"
            sheets[key] = title
        return sheets

    def given(self) -> list[FileOption]:
        """Every value that differs from its default."""
        given = [FileOption("columns", str(header), role) for role, header in self.columns.items()]
        for header, values in self.where.items():
            given += [FileOption("where", value, header) for value in values]
        for name in _REPEATABLE:
            given += [FileOption(name, value) for value in getattr(self, name)]
        if self.groups is not None:
            given.append(FileOption("groups", ",".join(self.groups)))
        collections = ("columns", "where", "groups", *_REPEATABLE)
        for declared in fields(self):
            value = getattr(self, declared.name)
            if declared.name not in collections and value != declared.default:
                given.append(FileOption(declared.name, value))
        return given

    def _check_choices(self) -> None:
        for name, allowed in CHOICES.items():
            value = getattr(self, name)
            if value not in (None, *allowed):
                raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, got {value!r}")

    def _check_mappings(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns must map roles to headers, such as {{'trips': 'n'}}, got {self.columns!r}")
        for key in self.columns:
            if table_and_name(key).name not in HEADERS:
                raise InputError(f"a column cannot play the role {key!r}; the roles are {listing(HEADERS, most=40)}")
        if not isinstance(self.where, Mapping):
            raise InputError(f"where must map headers to values, such as {{'year': 2020}}, got {self.where!r}")

    def _convert_to_texts(self) -> None:
        """Store each option that takes one value or several as a tuple of strings."""
        where = {str(header): _texts(value) for header, value in self.where.items()}
        object.__setattr__(self, "where", where)
        if self.groups is not None:
            object.__setattr__(self, "groups", _texts(self.groups))
        for name in _REPEATABLE:
            object.__setattr__(self, name, _texts(getattr(self, name)))

    def _check_text_options(self) -> None:
        if self.separator is not None and not _SEPARATOR.fullmatch(self.separator):
            raise InputError(f"separator must be one plain character, got {self.separator!r}")
        try:
            codec = codecs.lookup(self.encoding or "utf-8")
            "".encode(codec.name)  # Fails for a codec that is not a text encoding, such as base64.
        except LookupError:
            raise InputError(f"unknown encoding {self.encoding!r}; try one such as cp1250 or shift_jis") from None
        try:
            re.compile(self.skip or "")
        except re.error as error:
            raise InputError(f"skip is not a regular expression: {error}") from None


class FileOption(NamedTuple):
    """One value of an option; ``key`` is the role of ``columns`` or the header of ``where``."""

    name: str
    value: str | float | Literal[True]
    key: str | None = None

    @property
    def flag(self) -> str:
        """The option and its value, quoted for a shell."""
        flag = "--column" if self.name == "columns" else _flag(self.name)
        if self.value is True:
            return flag
        argument = f"{self.key}={self.value}" if self.key else str(self.value)
        # After a space, an argument with a leading dash would be parsed as another flag.
        separator = "=" if argument.startswith("-") else " "
        return f"{flag}{separator}{shlex.quote(argument)}"


class ScopedName(NamedTuple):
    """A name, and the kind of table that it applies to. The kind is empty if it applies to all."""

    kind: str
    name: str


def format_options(*options: FileOption) -> str:
    """Options ready to copy: as flags, and in brackets as Python keywords."""
    flags = " ".join(each.flag for each in options)
    return f"{flags} ({_as_keywords(options)})"


def _as_keywords(options: Iterable[FileOption]) -> str:
    keywords: dict[str, Any] = {}
    for name, value, key in options:
        if key is not None:
            keywords.setdefault(name, {})[key] = value
        elif name in _REPEATABLE:
            keywords.setdefault(name, []).append(value)
        else:
            keywords[name] = value
    return ", ".join(f"{name}={value!r}" for name, value in keywords.items())


def format_choices(choices: Mapping[FileOption, str]) -> str:
    """Options to choose from, each with what it gives. None is preferred."""
    flags = [f"{choice.flag} [{outcome}]" if outcome else choice.flag for choice, outcome in choices.items()]
    if len(flags) > _MAX_CHOICES:
        flags[_MAX_CHOICES:] = [f"one of {len(flags) - _MAX_CHOICES:,} more"]
    keywords = " or ".join(dict.fromkeys(map(_keyword_form, choices)))
    return f"{' or '.join(flags)} (in Python {keywords})"


def option(name: str, value: str | float | Literal[True] | None = None) -> str:
    """An option as it is written on the command line and in Python, for a message."""
    if value is None:
        return f"{_flag(name)} ({name}=)"
    return format_options(FileOption(name, value))


def column_option(role: str) -> str:
    """The option that names a role's column, for a message."""
    return f"--column {role}=HEADER (columns={{{role!r}: ...}})"


def table_and_name(key: str) -> ScopedName:
    """Split a key such as ``areas:year``. A colon after anything but a kind of table is part of the name."""
    kind, colon, name = key.partition(":")
    if colon and kind in TABLES:
        return ScopedName(kind, name)
    return ScopedName("", key)


def _keyword_form(choice: FileOption) -> str:
    """An option's spelling in Python, without its value."""
    if choice.key is not None:
        return f"{choice.name}={{{choice.key!r}: ...}}"
    return f"{choice.name}={True if choice.value is True else '...'}"


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _texts(value: Any) -> tuple[str, ...]:
    """No value, one value or several as a tuple of strings."""
    if value is None:
        return ()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(str, value))
    return (str(value),)
