"""The choice of the pair to branch on. Any choice gives a valid bound."""

import numpy as np

from regionopt.formulations.certificate.hops import TINY
from regionopt.formulations.certificate.multiplier_search import MultiplierSearch

# Added to x (1 − x). Fixing a pair that is already whole still brings the corners closer.
_MIN_FRACTIONALITY = 0.01
# The weight of a component's half-open pairs in the score of its pair with the most infected component.
_MEMBERSHIP_WEIGHT = 4.0


def branching_variable(search: MultiplierSearch) -> int | None:
    """The free pair with the highest score, or ``None`` if all are fixed.

    A pair scores by x (1 − x) times the cost that depends on it, and on the pairs that are tied to it. Whether a block
    shares the region of an outbreak also settles most of the block's other half-open pairs, so those count too.
    """
    variables = search.variables
    pairs = slice(len(variables.first))
    free = search.box.free[pairs]
    if not free.any():
        return None
    variance = search.point[pairs] * (1 - search.point[pairs])
    scale = np.where(free, search.scale[pairs], 0.0)
    tie = variables.ties(search.box)[pairs]
    tied_scale = np.bincount(tie, scale)[tie]

    component = variables.components(search.box)
    first = component[variables.first]
    second = component[variables.second]
    unsettled = np.bincount(first, scale * variance, variables.blocks)
    unsettled += np.bincount(second, scale * variance, variables.blocks)
    infections = np.bincount(component[variables.rules.block], search.infections)
    severity = infections / max(infections.max(), TINY)
    membership_scale = severity[first] * unsettled[second] + severity[second] * unsettled[first]

    scores = (variance + _MIN_FRACTIONALITY) * (tied_scale + _MEMBERSHIP_WEIGHT * membership_scale)
    candidates = np.flatnonzero(free)
    return int(candidates[scores[candidates].argmax()])
