"""What the search hands to the recombining MILP."""

from typing import NamedTuple

from regionopt.support.arrays import Floats, Ints


class Visited(NamedTuple):
    """A division that has been simulated, by area. Summed over a region, each array gives that region's total.

    Attributes:
        labels: the area's region, numbered from 0 without gaps.
        mobility: half the mobility of its links inside its region, over the horizon.
        infections: its infections over the horizon.
    """

    labels: Ints
    mobility: Floats
    infections: Floats
