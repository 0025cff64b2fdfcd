"""A simulated division, with the fields that the estimates of moves read. Only regions that change are simulated."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import OUTSIDE_INFLOW, OUTSIDE_PRICE, Dynamics, restrict
from regionopt.epidemic.gradient import Sensitivities, sensitivities
from regionopt.heuristics.local_search.labels import changed_areas, renumber_in_kernel
from regionopt.heuristics.local_search.links import sum_within_region
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel, kernel

# The two fields of an area: u = U / N, and λ = ∂ infections / ∂ inflow.
# They are in the order of ``Dynamics.outside``, which is their sum over an area's neighbours.
PREVALENCE = OUTSIDE_INFLOW
PRICE = OUTSIDE_PRICE
FIELD_COUNT = 2

# The steps of a field are padded with zeros to a multiple of this, so that vector loops have no remainder.
_VECTOR_WIDTH = 16
# Smaller values are stored as 0. Their products would be subnormal in single precision, and many times slower.
_MIN_FIELD_VALUE = 1e-18


class Simulated(NamedTuple):
    """A division and its simulation, by area.

    Attributes:
        labels: the area's region, numbered in order of first appearance.
        infections: its infections over the horizon.
        mobility: half the mobility of its links inside its region, over the horizon. The sum is the division's.
        fields: u and λ, by area, field and step.
        importance: the weight of its infections in λ.
    """

    labels: Ints
    infections: Floats
    mobility: Floats
    fields: Singles
    importance: Floats

    @classmethod
    def closed(cls, dynamics: Dynamics, link_mobility: Floats) -> Simulated:
        """Every area as a region of its own."""
        size = len(dynamics.population)
        padded_steps = math.ceil(dynamics.steps / _VECTOR_WIDTH) * _VECTOR_WIDTH
        # The open country shares no region with the closed one, so none of these zeros is reused.
        blank = cls(
            labels=np.zeros(size, np.int64),
            infections=np.zeros(size),
            mobility=np.zeros(size),
            fields=np.zeros((size, FIELD_COUNT, padded_steps), np.float32),
            importance=dynamics.importance,
        )
        return simulate_changes(dynamics, link_mobility, blank, np.arange(size)).simulated


class SimulationRun(NamedTuple):
    """A ``simulated`` division, with the numbers of areas and links that had to be simulated for it."""

    simulated: Simulated
    area_count: int
    link_count: int


def simulate_changes(dynamics: Dynamics, link_mobility: Floats, known: Simulated, labels: Ints) -> SimulationRun:
    """Simulate the division ``labels``, reusing the regions that it shares with ``known``.

    ``link_mobility`` has an entry for each link of ``dynamics.graph``.
    """
    # To numba a read-only array is another type, for which it would compile again.
    labels = np.require(labels, requirements="W")
    labels, infections, mobility, fields, area_count, link_count = _simulate_changes(
        dynamics, link_mobility, known, labels
    )
    return SimulationRun(Simulated(labels, infections, mobility, fields, known.importance), area_count, link_count)


@kernel
def _simulate_changes(
    dynamics: Dynamics, link_mobility: Floats, known: Simulated, labels: Ints
) -> tuple[Ints, Floats, Floats, Singles, int, int]:
    labels = renumber_in_kernel(labels)
    areas = changed_areas(known.labels, labels)
    changed_part = restrict(dynamics, labels, areas)
    run = sensitivities(changed_part)

    fields = known.fields.copy()
    store_fields(run, areas, fields)
    infections = known.infections.copy()
    mobility = known.mobility.copy()
    for index in range(len(areas)):
        area = areas[index]
        infections[area] = run.infections[index]
        mobility[area] = sum_within_region(dynamics.graph, link_mobility, labels, area) / 2
    return labels, infections, mobility, fields, len(areas), len(changed_part.graph.weights)


@in_place_kernel
def store_fields(run: Sensitivities, areas: Ints, fields: Singles) -> None:
    """Write u and λ from a ``run`` of ``areas`` into the whole country's ``fields``."""
    for index in range(len(areas)):
        area_fields = fields[areas[index]]
        for step in range(run.price.shape[1]):
            prevalence = run.prevalence[index, step]
            price = run.price[index, step]
            area_fields[PREVALENCE, step] = prevalence if prevalence > _MIN_FIELD_VALUE else 0.0
            area_fields[PRICE, step] = price if abs(price) > _MIN_FIELD_VALUE else 0.0
