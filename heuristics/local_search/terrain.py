"""What the sweep reads of a country."""

from typing import NamedTuple

from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.heuristics.local_search.feedback import Echo
from regionopt.support.arrays import Floats


class Terrain(NamedTuple):
    """What stays the same for a whole search.

    Attributes:
        dynamics: the epidemic, without the links that cross zones.
        borders: which areas touch; empty unless regions must be contiguous.
        hints: partners that a condition may call for though no trips link them, as tiny numbers of trips.
        strength: each area's daily trips, both ways.
        trust: by area, the share of a linear guess that is sure to be left after saturation.
    """

    dynamics: Dynamics
    borders: Graph
    hints: Graph
    strength: Floats
    trust: Floats
    echo: Echo
    horizon: float
