"""The surrogate's sub-regions, off which the areas that a model names are split."""

import logging
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.support.arrays import Ints

_logger = logging.getLogger("regionopt")

# The surrogate's rows grow with the cube of the number of sub-regions, so at most this many areas are split off.
_MAX_SPLITS = 16


class _Request(NamedTuple):
    """An area that the model has named: to be closed, or else to part from other named areas."""

    area: int
    to_close: bool


class SubregionSplits:
    """Splits sub-regions, within the ``rules``, for the surrogate on ``block``.

    Attributes:
        ids: each area's sub-region. A split gives one new id, and leaves the others as they are.
    """

    def __init__(self, block: Any, rules: Rules, ids: Ints) -> None:
        self.ids = ids
        self._block = block
        self._rules = rules
        self._named_areas: list[int] = []
        self._requests: list[_Request] = []
        self._split_count = 0

    def repeated(self, rules: Rules, ids: Ints) -> "SubregionSplits":
        """The same requests in the same order, made of other sub-regions under other rules."""
        splits = SubregionSplits(self._block, rules, ids)
        for area, to_close in self._requests:
            if to_close:
                splits.isolate(area)
            else:
                splits.separate([area])
        return splits

    def separate(self, areas: Iterable[int]) -> bool:
        """Split each newly named area off a sub-region that holds another named area. Returns whether any was."""
        blocks = self._rules.block
        has_split = False
        for area in areas:
            if area in self._named_areas:
                continue
            shares_subregion = self.ids[area] in self.ids[self._named_areas]
            must_stay_with_named = blocks[area] in blocks[self._named_areas]
            self._named_areas.append(area)
            self._requests.append(_Request(area, to_close=False))
            if shares_subregion and not must_stay_with_named:
                has_split |= self._split_off(area)
        return has_split

    def isolate(self, area: int) -> bool:
        """Split an area off its sub-region, so that it can be closed. Returns whether it was."""
        self._requests.append(_Request(area, to_close=True))
        is_alone = (self.ids == self.ids[area]).sum() == 1
        if is_alone or not self._rules.closable[area]:
            return False
        return self._split_off(area)

    def _split_off(self, area: int) -> bool:
        """Make an area, with those that must stay with it, a sub-region, unless the maximum has been reached."""
        self._split_count += 1
        if self._split_count == _MAX_SPLITS + 1:
            _logger.warning(
                "%s has split off %d named areas and keeps any more in their sub-regions. "
                "This restricts every solver but 'regionopt'.",
                self._block.parent_block().name,
                _MAX_SPLITS,
            )
        if self._split_count > _MAX_SPLITS:
            return False
        blocks = self._rules.block
        self.ids = np.where(blocks == blocks[area], self.ids.max() + 1, self.ids)
        return True
