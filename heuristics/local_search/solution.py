"""A division as the search holds it: simulated, with the fields that the screen reads."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, restrict
from regionopt.epidemic.gradient import Sensitivities, sensitivities
from regionopt.heuristics.penalties.soft_constraints import BONUS, Prices
from regionopt.support.arrays import Bools, Floats, Ints, Singles
from regionopt.support.compiling import inner_kernel, kernel

PREVALENCE, PRICE = 0, 1
# Products of smaller numbers would be subnormal in single precision, and many times slower.
_NEGLIGIBLE = 1e-18


class Simulated(NamedTuple):
    """By area: its region, its infections, the trips that it keeps a day, and u and λ at every step."""

    labels: Ints
    infections: Floats
    trips: Floats
    fields: Singles

    @classmethod
    def blank(cls, dynamics: Dynamics) -> "Simulated":
        """Nothing simulated yet. The steps are padded with zeros to whole vector registers."""
        size = len(dynamics.population)
        fields = np.zeros((size, 2, -(-dynamics.steps // 16) * 16), np.float32)
        return cls(np.full(size, -1), np.zeros(size), np.zeros(size), fields)


class Position(NamedTuple):
    """A simulated division with its totals, its ``excess`` over each condition, and its rows' ``values``."""

    simulated: Simulated
    mobility: float
    infections: float
    excess: Floats
    values: Floats

    @property
    def labels(self) -> Ints:
        """Each area's region, numbered in order of first appearance."""
        return self.simulated.labels

    @property
    def within_limits(self) -> bool:
        """Whether every condition holds."""
        return not self.broken.any()

    @property
    def broken(self) -> Bools:
        """Which conditions do not hold. Missing a bonus breaks nothing."""
        broken = self.excess > 0
        broken[BONUS] = False
        return broken

    def cost(self, prices: Prices) -> float:
        """What the search minimises, up to a constant."""
        return float(prices.infection * self.infections - prices.trip * self.mobility + prices.fines.dot(self.excess))


@inner_kernel
def keep_fields(found: Sensitivities, areas: Ints, fields: Singles) -> None:
    """Write what was ``found`` for ``areas`` into the whole country's fields."""
    for local in range(len(areas)):
        field = fields[areas[local]]
        for step in range(found.price.shape[1]):
            prevalence, price = found.prevalence[local, step], found.price[local, step]
            field[PREVALENCE, step] = prevalence if prevalence > _NEGLIGIBLE else 0.0
            field[PRICE, step] = price if abs(price) > _NEGLIGIBLE else 0.0


@kernel
def in_order(labels: Ints) -> Ints:
    """Labels below twice their number, numbered again in order of first appearance."""
    number, numbered = np.zeros(2 * len(labels), np.int64), np.empty(len(labels), np.int64)
    count = 0
    for area in range(len(labels)):
        if number[labels[area]] == 0:
            count += 1
            number[labels[area]] = count
        numbered[area] = number[labels[area]] - 1
    return numbered


@kernel
def changed_areas(before: Ints, after: Ints) -> Ints:
    """The areas whose region has other members ``after`` than ``before``. Both are numbered in order."""
    size = len(after)
    # For each new region: 1 + the old region that all its areas come from, or 0 if they come from several.
    source, balance = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    count = np.zeros(size, np.int64)
    for area in range(size):
        region = after[area]
        source[region] = before[area] + 1 if count[region] == 0 or source[region] == before[area] + 1 else 0
        count[region] += 1
        balance[before[area] + 1] += 1
    changed, found = np.empty(size, np.int64), 0
    for area in range(size):
        region = after[area]
        if source[region] == 0 or balance[source[region]] != count[region]:
            changed[found] = area
            found += 1
    return changed[:found]


@kernel
def resimulate(dynamics: Dynamics, target: Simulated, areas: Ints) -> int:
    """Simulate the whole regions in ``areas`` into ``target``, and return how many links that took."""
    part = restrict(dynamics, target.labels, areas)
    found = sensitivities(part)
    keep_fields(found, areas, target.fields)
    starts, _, weights = part.graph
    for local in range(len(areas)):
        kept = 0.0
        for link in range(starts[local], starts[local + 1]):
            kept += weights[link]
        target.trips[areas[local]] = kept / 2
        target.infections[areas[local]] = found.infections[local]
    return len(weights)


def simulate_from(dynamics: Dynamics, known: Simulated, labels: Ints) -> tuple[Simulated, int, int]:
    """Simulate only the regions that are not in ``known``. Also returns how many areas and links that took."""
    labels = in_order(labels)
    areas = changed_areas(known.labels, labels)
    simulated = Simulated(labels, known.infections.copy(), known.trips.copy(), known.fields.copy())
    return simulated, len(areas), resimulate(dynamics, simulated, areas)
