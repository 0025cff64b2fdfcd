"""The active set: where a change may have opened new moves. After a local change, the search looks only there."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.solution import changed_areas
from regionopt.heuristics.params import MoveParams
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import kernel


@kernel
def activated_areas(links: Graph, strength: Floats, before: Ints, after: Ints, params: MoveParams) -> Bools:
    """The areas that moved between two divisions, and those that notice it."""
    starts, neighbours, weights = links
    felt, found = np.zeros(len(after)), np.zeros(len(after), np.bool_)
    for area in changed_areas(before, after):
        switched = 0.0
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            switched += weights[link] * ((before[other] == before[area]) != (after[other] == after[area]))
        found[area] |= switched >= params.activated * strength[area]
        if switched >= params.moved * strength[area]:
            for link in range(starts[area], starts[area + 1]):
                other = neighbours[link]
                felt[other] += weights[link]
                found[other] |= felt[other] > params.activated * strength[other]
    return found
