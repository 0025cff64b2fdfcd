"""A division as the search holds it: simulated, with the fields that move estimates read."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, restrict
from regionopt.epidemic.gradient import Sensitivities, sensitivities
from regionopt.heuristics.penalties.soft_constraints import CostWeights
from regionopt.support.arrays import Bools, Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel, inner_kernel, kernel

PREVALENCE, PRICE = 0, 1
# Products of smaller numbers would be subnormal in single precision, and many times slower.
_NEGLIGIBLE = 1e-18


class Simulated(NamedTuple):
    """By area: its region, its infections, the trips that it keeps a day, and u and λ at every step.

    λ holds for that ``importance`` of each area's infections.
    """

    labels: Ints
    infections: Floats
    trips: Floats
    fields: Singles
    importance: Floats

    @classmethod
    def closed(cls, dynamics: Dynamics) -> "Simulated":
        """Every area by itself. The steps are padded with zeros to whole vector registers."""
        size = len(dynamics.population)
        fields = np.zeros((size, 2, -(-dynamics.steps // 16) * 16), np.float32)
        # The open country shares no region with this, so all is simulated.
        unknown = cls(np.zeros(size, np.int64), np.zeros(size), np.zeros(size), fields, dynamics.importance)
        return simulate_from(dynamics, unknown, np.arange(size))[0]


class Solution(NamedTuple):
    """A simulated division with its totals, its ``violations`` over each constraint, and its rows' ``values``."""

    simulated: Simulated
    mobility: float
    infections: float
    violations: Floats
    values: Floats
    feasible: bool

    @property
    def labels(self) -> Ints:
        """Each area's region, numbered in order of first appearance."""
        return self.simulated.labels

    @property
    def violated(self) -> Bools:
        """Which constraints do not hold, and which bonuses are not earned in full."""
        return self.violations > 0

    def cost(self, weights: CostWeights) -> float:
        """What the search minimises, up to a constant."""
        harm = weights.infection * weights.importance.dot(self.simulated.infections)
        return float(harm - weights.trip * self.mobility + weights.penalties.dot(self.violations))


@in_place_kernel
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
    number, seen = np.empty(2 * len(labels), np.int64), np.zeros(2 * len(labels), np.bool_)
    numbered, count = np.empty(len(labels), np.int64), 0
    for area in range(len(labels)):
        if not seen[labels[area]]:
            number[labels[area]], seen[labels[area]] = count, True
            count += 1
        numbered[area] = number[labels[area]]
    return numbered


@inner_kernel
def changed_areas(before: Ints, after: Ints) -> Ints:
    """The areas whose region has other members ``after`` than ``before``. Both are numbered in order."""
    size = len(after)
    source, mixed = np.empty(size, np.int64), np.zeros(size, np.bool_)
    count_before, count_after = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for area in range(size):
        region = after[area]
        mixed[region] |= count_after[region] > 0 and source[region] != before[area]
        source[region] = before[area]
        count_before[before[area]] += 1
        count_after[region] += 1
    changed, found = np.empty(size, np.int64), 0
    for area in range(size):
        if mixed[after[area]] or count_before[before[area]] != count_after[after[area]]:
            changed[found] = area
            found += 1
    return changed[:found]


def simulate_from(dynamics: Dynamics, known: Simulated, labels: Ints) -> tuple[Simulated, int, int]:
    """Simulate only the regions that are not in ``known``. Also returns how many areas and links that took."""
    labels, infections, trips, fields, areas, links = _simulate_from(dynamics, known, np.require(labels, None, "W"))
    return Simulated(labels, infections, trips, fields, known.importance), areas, links


@kernel
def _simulate_from(
    dynamics: Dynamics, known: Simulated, labels: Ints
) -> tuple[Ints, Floats, Floats, Singles, int, int]:
    labels, infections, trips, fields = (
        in_order(labels),
        known.infections.copy(),
        known.trips.copy(),
        known.fields.copy(),
    )
    areas = changed_areas(known.labels, labels)
    part = restrict(dynamics, labels, areas)
    found = sensitivities(part)
    keep_fields(found, areas, fields)
    starts, _, weights = part.graph
    for local in range(len(areas)):
        kept = 0.0
        for link in range(starts[local], starts[local + 1]):
            kept += weights[link]
        trips[areas[local]], infections[areas[local]] = kept / 2, found.infections[local]
    return labels, infections, trips, fields, len(areas), len(weights)
