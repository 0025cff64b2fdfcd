"""Where a change may have opened new moves. After a local change, the search looks only there."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import kernel

# An area notices a move if this share of its trips is with the areas that moved.
NOTICED = 0.02
# An area has moved if it gained or lost this share of its trips.
_MOVED = 0.2


@kernel
def disturbed(links: Graph, strength: Floats, before: Ints, after: Ints, changed: Ints) -> Bools:
    """The areas that moved between two divisions, and those that notice it. ``changed`` holds all that may have."""
    starts, neighbours, weights = links
    felt, found = np.zeros(len(after)), np.zeros(len(after), np.bool_)
    for area in changed:
        switched = 0.0
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            switched += weights[link] * ((before[other] == before[area]) != (after[other] == after[area]))
        found[area] |= switched >= NOTICED * strength[area]
        if switched >= _MOVED * strength[area]:
            for link in range(starts[area], starts[area + 1]):
                other = neighbours[link]
                felt[other] += weights[link]
                found[other] |= felt[other] > NOTICED * strength[other]
    return found
