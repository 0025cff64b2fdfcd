"""The choice of the pair to branch on. Any choice gives a valid bound."""

import numpy as np

from regionopt.formulations.certificate.hops import TINY
from regionopt.formulations.certificate.multiplier_search import MultiplierSearch
from regionopt.support.arrays import Floats

# Added to x (1 − x). Fixing a pair that is already whole still brings the corners closer.
_MIN_FRACTIONALITY = 0.01
# The weight of a component's half-open pairs in the score of its pair with the most infected component.
_MEMBERSHIP_WEIGHT = 4.0


def branching_variable(search: MultiplierSearch) -> int | None:
    """The free pair with the highest score, or ``None`` if all are fixed.

    A pair scores by x (1 − x) times the cost that depends on it, and on the pairs that are tied to it.
    """
    variables = search.variables
    pairs = slice(len(variables.first))
    free = np.flatnonzero(search.box.free[pairs])
    if not len(free):
        return None
    variance = search.point[pairs] * (1 - search.point[pairs])
    scale = np.where(search.box.free[pairs], search.scale[pairs], 0.0)
    tie = variables.ties(search.box)[pairs]
    tied_scale = np.bincount(tie, scale).astype(np.float64)[tie]
    if variables.rules.adjacency is not None:
        tied_scale += _MEMBERSHIP_WEIGHT * _membership_scale(search, scale * variance)
    scores = (variance + _MIN_FRACTIONALITY) * tied_scale
    return int(free[scores[free].argmax()])


def _membership_scale(search: MultiplierSearch, fractional_cost: Floats) -> Floats:
    """By pair, the ``fractional_cost`` of the pairs at each end's component, times the other's relative infections.

    Connected regions around an outbreak are thin, so whether a block is in one settles most of its other pairs.
    """
    variables = search.variables
    component = variables.components(search.box)
    first = component[variables.first]
    second = component[variables.second]
    by_component = np.bincount(first, fractional_cost, variables.block_count)
    by_component += np.bincount(second, fractional_cost, variables.block_count)
    infections = np.bincount(component[variables.rules.block], search.infections)
    severity = infections / max(infections.max(), TINY)
    return np.asarray(severity[first] * by_component[second] + severity[second] * by_component[first])
