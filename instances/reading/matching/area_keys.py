"""All that a table of areas offers for linking other files to it."""

from collections.abc import Mapping, Sequence

from regionopt.model.areas import AreaIndex

# No cell holds this.
NO_ID = "\x00"


class AreaKeys(AreaIndex):
    """Ids and names, with the table's other keys.

    Attributes:
        aliases: other columns that tell the areas apart, such as a second code, by their headers.
        left_out: the table's rows that are no areas of the country: totals, and areas where nobody lives.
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


def listed(keys: Sequence[str]) -> AreaIndex:
    """An index of keys that may repeat: as names, under ids that match nothing."""
    return AreaIndex([f"{NO_ID}{position}" for position in range(len(keys))], keys)
