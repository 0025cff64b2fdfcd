"""The colours of the regions on a map: a greedy graph colouring, in which neighbours never share a colour."""

import itertools
from collections import Counter

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from scipy import sparse

from regionopt.support.arrays import Ints

# Light colours that stay apart, and apart from that of closed areas, under all three kinds of colour blindness.
PALETTE = (
    "#e6dfc6",
    "#8fb8de",
    "#56a892",
    "#eccb62",
    "#afa5ff",
    "#9baf69",
    "#69dcd7",
    "#a06ea0",
    "#b9f09b",
    "#8c6ed2",
    "#69875f",
    "#be781e",
)
# A map with more regions than colours must repeat some, and is calmer with only the first few.
_REPEATED_COLOURS = 7
CLOSED_COLOUR = "#b2182b"
CLOSED_TEXT_COLOUR = "#9c1622"
# In place of a position in the palette.
CLOSED = -1
NO_COLOUR = -2


def colour(number: int) -> str:
    """A colour of the palette, and after it ever paler tints for the rare map that needs more colours."""
    if number == CLOSED:
        return CLOSED_COLOUR
    tint, position = divmod(number, len(PALETTE))
    distance_from_white = 1 - np.array(to_rgb(PALETTE[position]))
    return to_hex(tuple(1 - distance_from_white / (1 + tint)))


def colour_regions(neighbours: Ints, preferred: Ints, *, reserve_first: bool) -> Ints:
    """A number for ``colour`` for each region.

    Regions keep their preferred colours where these do not conflict. The others are coloured in order of decreasing
    degree (Welsh–Powell), each with the least used colour that none of its neighbours has. While the palette
    lasts, no two regions share a colour.

    Args:
        neighbours: the pairs of regions that touch, as two rows. Pairs may repeat.
        preferred: each region's preferred colour, or ``NO_COLOUR``.
        reserve_first: whether region 0 gets colour 0, and no other region does.
    """
    all_distinct = len(preferred) <= len(PALETTE)
    shared_colours = range(1 if reserve_first else 0, len(PALETTE) if all_distinct else _REPEATED_COLOURS)
    colours = np.where(np.isin(preferred, shared_colours), preferred, NO_COLOUR)
    if reserve_first:
        colours[0] = 0
    if all_distinct:
        neighbours = np.array(np.triu_indices(len(colours), 1))
    # Of two neighbours that prefer one colour, the less populous gives way.
    first, second = neighbours
    conflicts = colours[first] == colours[second]
    colours[np.maximum(first, second)[conflicts]] = NO_COLOUR

    graph = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(len(colours), len(colours)))
    graph += graph.T
    degrees = np.diff(graph.indptr)
    uses = Counter(colours.tolist())
    uncoloured = np.flatnonzero(colours == NO_COLOUR)
    for region in uncoloured[np.argsort(-degrees[uncoloured], kind="stable")]:
        adjacent = graph.indices[graph.indptr[region] : graph.indptr[region + 1]]
        chosen = _free_colour(shared_colours, set(colours[adjacent].tolist()), uses)
        colours[region] = chosen
        uses[chosen] += 1
    return colours


def _free_colour(shared_colours: range, taken: set[int], uses: Counter[int]) -> int:
    """The least used of the shared colours that is not ``taken``, or else the first free one after them."""
    free = [number for number in shared_colours if number not in taken]
    if free:
        return min(free, key=lambda number: uses[number])
    return next(number for number in itertools.count(shared_colours.stop) if number not in taken)
