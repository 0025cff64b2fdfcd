"""The active set: the areas for which a change may have created improving moves. Only those are searched."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.labels import changed_areas
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import kernel

# An area becomes active if a change concerns this share of its mobility.
ACTIVATION_SHARE = 0.02
# An area counts as moved if this share of its mobility is on links that were opened or closed.
_MOVED_SHARE = 0.2


@kernel
def activated_areas(links: Graph, strength: Floats, before: Ints, after: Ints) -> Bools:
    """The areas whose own links changed between two divisions, and those with strong links to areas that moved."""
    starts, neighbours, mobility = links
    is_active = np.zeros(len(after), np.bool_)
    mobility_with_moved = np.zeros(len(after))
    for area in changed_areas(before, after):
        switched_mobility = 0.0
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            was_open = before[other] == before[area]
            is_open = after[other] == after[area]
            link_mobility = mobility[link]
            switched_mobility += link_mobility if was_open != is_open else 0.0
        is_active[area] |= switched_mobility >= ACTIVATION_SHARE * strength[area]
        if switched_mobility >= _MOVED_SHARE * strength[area]:
            for link in range(starts[area], starts[area + 1]):
                other = neighbours[link]
                mobility_with_moved[other] += mobility[link]
                is_active[other] |= mobility_with_moved[other] > ACTIVATION_SHARE * strength[other]
    return is_active
