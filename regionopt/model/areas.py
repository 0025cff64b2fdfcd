"""Finding an area by its id or its name, however it is spelt."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError, listing, suggestion

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")


def _normalised(key: str) -> str:
    """``key`` without differences in case, spacing, leading zeros or a trailing ``.0``."""
    text = " ".join(unicodedata.normalize("NFKC", key).casefold().split())
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


class AreaIndex:
    """The areas' ids and names, in the country's order."""

    def __init__(self, ids: Sequence[str], names: Sequence[str]) -> None:
        self.ids = tuple(ids)
        self.names = tuple(names)
        self._by_id = {area: position for position, area in enumerate(self.ids)}
        self._name_counts = Counter(self.names)
        if len(self._by_id) < len(self.ids):
            twice = next(area for position, area in enumerate(self.ids) if self._by_id[area] != position)
            raise InputError(f"area id {twice!r} appears more than once")

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _by_spelling(self) -> dict[str, list[int]]:
        by_name = defaultdict(list)
        by_id = defaultdict(list)
        for position, (area, name) in enumerate(zip(self.ids, self.names, strict=True)):
            by_name[_normalised(name)].append(position)
            by_id[_normalised(area)].append(position)
        return {**by_name, **by_id}

    def matches(self, key: object) -> list[int]:
        """The positions of all areas that ``key`` may mean. An id wins over a name."""
        text = str(key)
        if text in self._by_id:
            return [self._by_id[text]]
        return self._by_spelling.get(_normalised(text), [])

    def position(self, key: object) -> int:
        """The position of the one area that ``key`` means."""
        found = self.matches(key)
        if not found:
            raise InputError(f"unknown area {str(key)!r}{suggestion(str(key), self.names + self.ids)}")
        if len(found) > 1:
            ids = listing(self.ids[position] for position in found)
            raise InputError(f"{str(key)!r} means {len(found)} areas ({ids}); give the id instead")
        return found[0]

    def positions(self, keys: Iterable[object]) -> Ints:
        """The position of each of ``keys``."""
        return np.array([self.position(key) for key in keys], dtype=np.int64)

    def order(self, keys: Iterable[object], what: str) -> Ints:
        """For each area, where it stands in ``keys``, which must name every area exactly once."""
        positions = self.positions(keys)
        counts = np.bincount(positions, minlength=len(self))
        if (counts > 1).any():
            raise InputError(f"{what} names {self.describe(np.flatnonzero(counts > 1))} more than once")
        if (counts == 0).any():
            raise InputError(f"{what} leaves out {self.describe(np.flatnonzero(counts == 0))}")
        return np.argsort(positions)

    def label(self, position: int | np.integer) -> str:
        """An area's name for a message, with its id if another area has the same name."""
        name = self.names[position]
        return f"{name} ({self.ids[position]})" if self._name_counts[name] > 1 else name

    def describe(self, positions: Iterable[int], most: int = 5) -> str:
        """The areas' names, as a phrase for a message."""
        return listing(map(self.label, positions), most)
