"""Units: sets of areas that move as one. Leiden's refinement grows them inside the regions."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import kernel


class Units(NamedTuple):
    """Area v is in unit ``of[v]``, and unit k holds ``areas[starts[k]:starts[k + 1]]``."""

    of: Ints
    starts: Ints
    areas: Ints

    @classmethod
    def from_labels(cls, labels: Ints) -> "Units":
        """The labels must be numbered from 0 without gaps."""
        return cls(labels, np.bincount(labels + 1).cumsum(), labels.argsort(kind="stable"))

    @property
    def size(self) -> int:
        """How many units there are."""
        return len(self.starts) - 1

    def holding(self, areas: Bools) -> Bools:
        """Which units hold one of the marked ``areas``."""
        marked = np.zeros(self.size, dtype=bool)
        marked[self.of[areas]] = True
        return marked


@kernel
def grow(
    links: Graph,
    strength: Floats,
    borders: Graph,
    units: Units,
    labels: Ints,
    order: Ints,
    most: int,
    fullness: Floats,
    noise: Floats,
    evenness: float,
) -> Ints:
    """Larger units: in ``order``, each unit that is still alone joins a close trading partner in its region.

    ``evenness`` from 0 to 1 holds back partners that are large already. With ``borders``, partners must touch.
    At most ``most`` units join another, and none so that their ``fullness``, which is updated, adds up to over 1.
    """
    count = len(units.starts) - 1
    joined, alone = np.empty(count, np.int64), np.empty(count, np.bool_)
    bulk, trade, touches = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
    partners = np.empty(count, np.int64)
    for unit in range(count):
        joined[unit], alone[unit] = unit, True
    for area in range(len(labels)):
        bulk[units.of[area]] += strength[area]

    for unit in order:
        if most == 0 or not alone[unit]:
            continue
        found = 0
        for member in range(units.starts[unit], units.starts[unit + 1]):
            area = units.areas[member]
            for link in range(links.starts[area], links.starts[area + 1]):
                other = links.neighbours[link]
                partner = joined[units.of[other]]
                if labels[other] == labels[area] and partner != unit:
                    if trade[partner] == 0:
                        partners[found] = partner
                        found += 1
                    trade[partner] += links.weights[link]
            for link in range(borders.starts[area], borders.starts[area + 1]):
                touches[joined[units.of[borders.neighbours[link]]]] = unit + 1
        best, best_score = unit, 0.0
        for index in range(found):
            partner = partners[index]
            score = trade[partner] * noise[(unit + 31 * partner) % count]
            trade[partner] = 0.0
            if fullness[unit] + fullness[partner] <= 1 and (
                len(borders.neighbours) == 0 or touches[partner] == unit + 1
            ):
                score /= bulk[partner] ** evenness
                if score > best_score:
                    best, best_score = partner, score
        if best != unit:
            joined[unit], alone[best] = best, False
            bulk[best] += bulk[unit]
            fullness[best] += fullness[unit]
            most -= 1

    grown = np.empty(len(labels), np.int64)
    for area in range(len(labels)):
        grown[area] = joined[units.of[area]]
    return grown
