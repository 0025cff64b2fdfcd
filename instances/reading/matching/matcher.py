"""Finding the area that a cell means, and the column that holds the areas."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.options import column_option
from regionopt.instances.reading.parsing.columns import candidates, missing_column, named_column
from regionopt.instances.reading.parsing.numbers import is_numeric
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DASHES, MISSING, plain
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Ints

UNKNOWN, AMBIGUOUS = -1, -2

_BARE_NUMBER = re.compile(r"(\d+)(?:[.,]0{1,2})?|(\d{1,3}(?:[.,\s]\d{3})+)")
_EXPONENT = re.compile(r"\d[.,]\d+[eE]\+?0?\d")
_PREFIXED_NUMBER = re.compile(r"(?:\d+US|[^\W\d_]+[-_ ]?)(\d{1,30})")
_ID_AND_NAME = re.compile(r"(\S+?)\s*[:\-–\s]\s*(.+)")
_DESCRIBED_NUMBER = re.compile(r"(\d+)(?::| -) .+")
_QUALIFIED_NAME = re.compile(r"(.+?)\s*\(.*\)")


class Matches(NamedTuple):
    """For each key its area's position, ``UNKNOWN`` or ``AMBIGUOUS``; and which keys only resemble their area."""

    positions: Ints
    resembling: list[int]


class Matcher:
    """Extends ``AreaIndex`` to the ways in which another publisher spells the same id or name."""

    def __init__(self, areas: AreaIndex) -> None:
        self.areas = areas

    def match(self, keys: Sequence[str]) -> Matches:
        """Match distinct keys that come from one table."""
        found = [self.areas.matches(key) if key else [] for key in keys]
        resembling = [at for at, areas in enumerate(found) if not areas and keys[at]]
        for at in resembling:
            found[at] = self._normalised(keys[at])
        # A key that has to lose a part may be another place, so it gets only an area that no other key wants.
        shortened = {at: self._shortened(keys[at]) for at in resembling if not found[at]}
        claims = np.bincount([area for areas in (*found, *shortened.values()) for area in areas] or [0])
        for at, areas in shortened.items():
            found[at] = areas if len(areas) == 1 and claims[areas[0]] == 1 else []
        positions = [areas[0] if len(areas) == 1 else AMBIGUOUS if areas else UNKNOWN for areas in found]
        return Matches(np.array(positions, dtype=np.int64), [at for at in resembling if positions[at] >= 0])

    def match_rate(self, keys: Sequence[str]) -> float:
        """The share of the keys that mean one area or more."""
        return float((self.match(keys).positions != UNKNOWN).mean()) if keys else 0.0

    @cached_property
    def _by_plain_name(self) -> dict[str, list[int]]:
        by_name = defaultdict(list)
        for position, name in enumerate(self.areas.names):
            by_name[plain(name)].append(position)
        return dict(by_name)

    @cached_property
    def _by_number(self) -> dict[str, list[int]]:
        by_number = defaultdict(list)
        for position, area in enumerate(self.areas.ids):
            if number := _PREFIXED_NUMBER.fullmatch(area):
                by_number[number[1].lstrip("0")].append(position)
        return dict(by_number)

    def _normalised(self, key: str) -> list[int]:
        """``855`` for ``GM0855``, ``Fryslan`` for ``Fryslân``, and ``1603: Melgaço`` for either part."""
        if _EXPONENT.fullmatch(key):
            key = f"{float(key.replace(',', '.')):.1f}"
        if number := _BARE_NUMBER.fullmatch(key):
            digits = number[1] or re.sub(r"\D", "", number[2])
            return self.areas.matches(digits) or self._by_number.get(digits.lstrip("0"), [])
        if is_numeric(key) or not plain(key):
            return []
        if named := self._by_plain_name.get(plain(key)):
            return named
        both = _ID_AND_NAME.fullmatch(key)
        return (
            sorted(set(self.areas.matches(both[1])) & set(self._by_plain_name.get(plain(both[2]), ()))) if both else []
        )

    def _shortened(self, key: str) -> list[int]:
        """``GM0855`` or ``855: any name`` for ``855``, and ``Stein (L.)`` for ``Stein``."""
        part = _PREFIXED_NUMBER.fullmatch(key) or _QUALIFIED_NAME.fullmatch(key) or _DESCRIBED_NUMBER.fullmatch(key)
        return self.areas.matches(part[1]) if part else []


def area_column(
    table: Table, matchers: Sequence[Matcher], role: str = "area", taken: Collection[int | None] = ()
) -> int:
    """The column that names the most areas. Only the role ``area`` may have a header that says nothing."""
    likely = candidates(table, role, taken)
    if named_column(table, role) is not None or (len(likely) == 1 and role != "area"):
        return likely[0]
    found = {column: areas_in(table, column, matchers) for column in likely}
    if role == "area" and not any((areas != UNKNOWN).mean() > 0.9 for areas in found.values() if len(areas)):
        trusted = any((areas != UNKNOWN).mean() > 0.5 for areas in found.values() if len(areas))
        for column in table.columns:
            # Counts can look like ids by chance.
            if column not in (*taken, *found) and not (trusted and is_number_column(table, column)):
                found[column] = areas_in(table, column, matchers)
    counts = {column: area_count(areas) for column, areas in found.items()}
    if not any(counts.values()):
        if not likely:
            raise missing_column(table, role)
        return likely[0]
    best = [column for column, count in counts.items() if count == max(counts.values())]
    # Of columns that fit alike, text is no accident, and a usual header is better than none.
    for trusted_columns in ([column for column in best if not is_number_column(table, column)], likely):
        if not all(_agree(found[column], found[best[0]]) for column in best):
            best = [column for column in best if column in trusted_columns] or best
    if not all(_agree(found[column], found[best[0]]) for column in best):
        raise table.error(f"{table.describe(best)} name different areas; choose with {column_option(role)}")
    return min(best, key=lambda column: _doubts(table, column, matchers[0]))


def _agree(one: Ints, other: Ints) -> bool:
    return not ((one != other) & (one >= 0) & (other >= 0)).any()


def _doubts(table: Table, column: int, matcher: Matcher) -> tuple[bool, int]:
    positions, resembling = matcher.match(table.text(column).values)
    return AMBIGUOUS in positions, len(resembling)


def areas_in(table: Table, column: int, matchers: Sequence[Matcher]) -> Ints:
    """What each row of a column means to the matcher that knows the most of it."""
    keys = table.text(column)
    return max((matcher.match(keys.values).positions for matcher in matchers), key=area_count)[keys.codes]


def area_count(positions: Ints) -> int:
    """How many different areas were found."""
    return int(np.count_nonzero(np.bincount(positions[positions >= 0])))


def is_number_column(table: Table, column: int) -> bool:
    """Whether all that a column holds is numbers."""
    return all(is_numeric(value) or value.casefold() in MISSING | DASHES for value in table.text(column).values)
