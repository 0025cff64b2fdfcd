"""Finding the area that a cell means."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.matching.area_keys import NO_ID, AreaKeys, listed
from regionopt.instances.reading.parsing.numbers import is_numeric
from regionopt.instances.reading.vocabulary import plain
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Ints

# An alias may contradict ids and names that match less than this share of its matches.
_ALIAS_OVERRULING_RATIO = 0.5
# An alias must match more than this share of the keys, or of the areas.
_ALIAS_MATCH_RATE = 0.5

UNKNOWN, AMBIGUOUS = -1, -2

_BARE_NUMBER = re.compile(r"(\d+)(?:[.,]0{1,2})?|(\d{1,3}(?:[.,\s]\d{3})+)")
_EXPONENT = re.compile(r"\d[.,]\d+[eE]\+?0?\d")
_PREFIXED_NUMBER = re.compile(r"(?:\d+US|[^\W\d_]+[-_ ]?)(\d{1,30})")
_ID_AND_NAME = re.compile(r"(\S+?)\s*[:\-–\s]\s*(.+)")
_DESCRIBED_NUMBER = re.compile(r"(\d+)(?::| -|) [^\W\d].*")
_QUALIFIED_NAME = re.compile(r"(.+?)\s*\(.*\)")


class Matches(NamedTuple):
    """For each key its area's position, ``UNKNOWN`` or ``AMBIGUOUS``.

    ``resembling`` lists the keys that are spelt otherwise, and ``alias`` is the column that matched, if another did.
    """

    positions: Ints
    resembling: list[int]
    alias: str = ""


class Matcher:
    """Extends ``AreaIndex`` to the ways in which another publisher spells the same id or name."""

    def __init__(self, areas: AreaIndex) -> None:
        self.areas = areas
        aliases, left_out = (areas.aliases, areas.left_out) if isinstance(areas, AreaKeys) else ({}, None)
        self.aliases = {header: Matcher(listed(keys)) for header, keys in aliases.items()}
        self.left_out: Matcher | None = None if left_out is None else Matcher(left_out)

    def match(self, keys: Sequence[str]) -> Matches:
        """Match distinct keys that come from one table: to ids and names, or to another key that fits far better."""
        own = best = self._match(keys)
        for header, matcher in self.aliases.items() if (own.positions < 0).any() else ():
            other = matcher._match(keys)._replace(alias=header)
            count, known = (other.positions >= 0).sum(), own.positions >= 0
            agrees = (own.positions == other.positions)[known].all() or known.sum() < _ALIAS_OVERRULING_RATIO * count
            if agrees and count > max((best.positions >= 0).sum(), _ALIAS_MATCH_RATE * min(len(keys), len(self.areas))):
                best = other
        return best

    def meanings(self, key: str) -> list[int]:
        """All areas that a key may mean."""
        return self.areas.matches(key) or self._normalised(key)

    def _match(self, keys: Sequence[str]) -> Matches:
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
        times = Counter(keys)
        known = self.match(list(times)).positions != UNKNOWN
        return float(np.average(known, weights=list(times.values()))) if times else 0.0

    @cached_property
    def _by_plain_name(self) -> dict[str, list[int]]:
        by_name = defaultdict(list)
        for position, name in enumerate(self.areas.names):
            by_name[plain(name)].append(position)
        return dict(by_name)

    @cached_property
    def _by_number(self) -> dict[str, list[int]]:
        by_number = defaultdict(list)
        for position, (area, name) in enumerate(zip(self.areas.ids, self.areas.names, strict=True)):
            if number := _PREFIXED_NUMBER.fullmatch(name if area.startswith(NO_ID) else area):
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
