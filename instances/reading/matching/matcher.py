"""Matching keys, the ids or names in a table's cells, to areas."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.matching.area_keys import NO_ID, AreaKeys, alias_index
from regionopt.instances.reading.parsing.numbers import is_numeric
from regionopt.instances.reading.vocabulary import normalised
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Ints

# In place of an area's position: the key matches no area, or several.
UNKNOWN = -1
AMBIGUOUS = -2

# An alias is used only if it matches more than this share of the keys, or of the areas if those are fewer.
_ALIAS_MATCH_RATE = 0.5
# An alias may contradict the ids and names if their number of matches is below this share of its own.
_ALIAS_OVERRULING_RATIO = 0.5

# 855, 855.0 or 1,234
_BARE_NUMBER = re.compile(r"(?P<digits>\d+)(?:[.,]0{1,2})?|(?P<grouped>\d{1,3}(?:[.,\s]\d{3})+)")
# 1.001E+06
_SCIENTIFIC_NUMBER = re.compile(r"\d[.,]\d+[eE]\+?0?\d")
# 1603: Melgaço
_ID_AND_NAME = re.compile(r"(?P<id>\S+?)\s*[:\-–\s]\s*(?P<name>.+)")
# GM0855 or 0500000US01001
_PREFIXED_NUMBER = re.compile(r"(?:\d+US|[^\W\d_]+[-_ ]?)(?P<core>\d{1,30})")
# 855: any name, or GM0855 any name
_DESCRIBED_CODE = re.compile(r"(?P<core>[A-Z]{0,4}-?\d\w*)(?::| ?[-–]| ) ?[^\W\d].*")
# Any name (855)
_NAME_AND_CODE = re.compile(r".+ [(\[](?P<core>[A-Z]{0,4}\d\w*)[)\]]")
# Stein (L.)
_QUALIFIED_NAME = re.compile(r"(?P<core>.+?)\s*\(.*\)")


class Matches(NamedTuple):
    """The result of matching a list of keys.

    Attributes:
        positions: for each key its area's position, ``UNKNOWN`` or ``AMBIGUOUS``.
        inexact: the indices of the keys that matched an area only after normalising or shortening.
        alias: the header of the alias that was matched; empty for the ids and names.
    """

    positions: Ints
    inexact: list[int]
    alias: str = ""

    @property
    def matched(self) -> int:
        """The number of keys that match exactly one area."""
        return int((self.positions >= 0).sum())


class Matcher:
    """Extends ``AreaIndex`` to the ways in which another publisher spells the same id or name.

    Attributes:
        areas: the areas to match.
        aliases: a matcher for each of their other keys, by header.
        left_out: a matcher for the rows of their table that are not areas, if there are any.
    """

    def __init__(self, areas: AreaIndex) -> None:
        self.areas = areas
        self.aliases: dict[str, Matcher] = {}
        self.left_out: Matcher | None = None
        self._matches: dict[tuple[str, ...], Matches] = {}
        if isinstance(areas, AreaKeys):
            self.aliases = {header: Matcher(alias_index(keys)) for header, keys in areas.aliases.items()}
            if areas.left_out is not None:
                self.left_out = Matcher(areas.left_out)

    def match(self, keys: Sequence[str]) -> Matches:
        """Match the distinct keys of one table to the ids and names, or to an alias that matches more of them."""
        # A column is matched several times: to find it, to rank it and to read it.
        memo_key = tuple(keys)
        if memo_key not in self._matches:
            self._matches[memo_key] = self._best_matches(keys)
        return self._matches[memo_key]

    def match_rate(self, keys: Sequence[str]) -> float:
        """The share of the keys, counting repeats, that match at least one area."""
        occurrences = Counter(keys)
        if not occurrences:
            return 0.0
        known = self.match(list(occurrences)).positions != UNKNOWN
        return float(np.average(known, weights=list(occurrences.values())))

    def meanings(self, key: str) -> list[int]:
        """The positions of all areas that a key matches, exactly or after normalising, or else by an alias."""
        by_alias = (matcher.meanings(key) for matcher in self.aliases.values())
        return self.areas.matches(key) or self._match_normalised(key) or next(filter(None, by_alias), [])

    def _best_matches(self, keys: Sequence[str]) -> Matches:
        direct = self._match_directly(keys)
        if direct.matched == len(keys):
            return direct
        threshold = _ALIAS_MATCH_RATE * min(len(keys), len(self.areas))
        best = direct
        for header, matcher in self.aliases.items():
            by_alias = matcher._match_directly(keys)
            if by_alias.matched > max(best.matched, threshold) and _may_replace(by_alias, direct):
                best = by_alias._replace(alias=header)
        return best

    def _match_directly(self, keys: Sequence[str]) -> Matches:
        """Match to the ids and names: exactly, else after normalising, else after shortening."""
        found = [self.areas.matches(key) if key else [] for key in keys]
        inexact = [at for at, key in enumerate(keys) if key and not found[at]]
        for at in inexact:
            found[at] = self._match_normalised(keys[at])
        # A key that has to lose a part may be another place, so it gets only an area that no other key matches.
        # But if most keys are a code and a name, a code may well have two names.
        shortened = {at: self._match_shortened(keys[at]) for at in inexact if not found[at]}
        if shortened:
            keys_per_area = Counter(chain(*found, *shortened.values()))
            are_described = sum(bool(_DESCRIBED_CODE.fullmatch(key)) for key in keys) > len(keys) / 2
            for at, areas in shortened.items():
                may_share_its_area = are_described and _DESCRIBED_CODE.fullmatch(keys[at])
                if len(areas) == 1 and (keys_per_area[areas[0]] == 1 or may_share_its_area):
                    found[at] = areas
        positions = [_position(areas) for areas in found]
        return Matches(np.array(positions, dtype=np.int64), [at for at in inexact if positions[at] >= 0])

    def _match_normalised(self, key: str) -> list[int]:
        """Match ``855`` to ``GM0855``, ``Fryslan`` to ``Fryslân``, and ``1603: Melgaço`` to that id and name."""
        if _SCIENTIFIC_NUMBER.fullmatch(key):
            key = f"{float(key.replace(',', '.')):.1f}"
        if number := _BARE_NUMBER.fullmatch(key):
            digits = number["digits"] or re.sub(r"\D", "", number["grouped"])
            return self.areas.matches(digits) or self._by_number.get(digits.lstrip("0"), [])
        if is_numeric(key) or not normalised(key):
            return []
        if named := self._by_normalised_name.get(normalised(key)):
            return named
        if parts := _ID_AND_NAME.fullmatch(key):
            by_id = set(self.areas.matches(parts["id"]))
            by_name = set(self._by_normalised_name.get(normalised(parts["name"]), ()))
            return sorted(by_id & by_name)
        return []

    def _match_shortened(self, key: str) -> list[int]:
        """Match ``GM0855`` or ``855: any name`` to ``855``, and ``Stein (L.)`` to ``Stein``."""
        for pattern in (_PREFIXED_NUMBER, _NAME_AND_CODE, _QUALIFIED_NAME, _DESCRIBED_CODE):
            parts = pattern.fullmatch(key)
            if parts and (areas := self.areas.matches(parts["core"])):
                return areas
        return []

    @cached_property
    def _by_normalised_name(self) -> dict[str, list[int]]:
        """The areas by their names without case, accents and punctuation."""
        by_name = defaultdict(list)
        for position, name in enumerate(self.areas.names):
            by_name[normalised(name)].append(position)
        return dict(by_name)

    @cached_property
    def _by_number(self) -> dict[str, list[int]]:
        """The areas whose code has a prefix, by its number without leading zeros."""
        by_number = defaultdict(list)
        for position, (area, name) in enumerate(zip(self.areas.ids, self.areas.names, strict=True)):
            code = name if area.startswith(NO_ID) else area
            if parts := _PREFIXED_NUMBER.fullmatch(code):
                by_number[parts["core"].lstrip("0")].append(position)
        return dict(by_number)


def _position(areas: list[int]) -> int:
    if not areas:
        return UNKNOWN
    return areas[0] if len(areas) == 1 else AMBIGUOUS


def _may_replace(by_alias: Matches, direct: Matches) -> bool:
    """Whether an alias agrees with every direct match, or has so many more matches that those are chance."""
    if direct.matched < _ALIAS_OVERRULING_RATIO * by_alias.matched:
        return True
    known = direct.positions >= 0
    return np.array_equal(direct.positions[known], by_alias.positions[known])
