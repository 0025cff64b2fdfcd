"""The keys by which other files can be joined to the table of areas."""

from collections.abc import Mapping, Sequence

from regionopt.model.areas import AreaIndex

# The prefix of placeholder ids. No cell contains this character, so they match nothing.
NO_ID = "\x00"


class AreaKeys(AreaIndex):
    """The areas' ids and names, with the other keys in their table.

    Attributes:
        aliases: other columns that identify the areas, such as a second code, by header.
        left_out: the table's rows that are not areas of the country: totals and uninhabited areas.
    """

    def __init__(
        self,
        ids: Sequence[str],
        names: Sequence[str],
        aliases: Mapping[str, Sequence[str]] | None = None,
        left_out: AreaIndex | None = None,
    ) -> None:
        super().__init__(ids, names)
        self.aliases = dict(aliases or {})
        self.left_out = left_out


def alias_index(keys: Sequence[str]) -> AreaIndex:
    """An index of keys that may repeat. Ids must be unique, so the keys are its names, under placeholder ids."""
    placeholders = [f"{NO_ID}{position}" for position in range(len(keys))]
    return AreaIndex(placeholders, keys)
