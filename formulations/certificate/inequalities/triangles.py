"""Transitivity: of three blocks, never is exactly one pair apart."""

import numpy as np
from numpy.typing import NDArray

from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Floats
from regionopt.support.compiling import kernel

# The third block of a triangle is sought among this many neighbours, those with the most mobility.
_MAX_APEXES = 24
# A triangle that is violated by no more is left out.
_MIN_VIOLATION = 0.05
# The coefficients of a triangle's side and its two legs.
_COEFFICIENTS = (-1.0, 1.0, 1.0)


def triangles(links: Neighbours, point: Floats, scale: Floats) -> Rows:
    """Rows x_leg + x_other_leg − x_side ≤ 1: for each side, the one with the largest violation × legs' ``scale``."""
    length = len(_COEFFICIENTS)
    found = np.empty((len(links.other), length), dtype=np.uint32)
    count = _violated(links, point, scale, found)
    return Rows(
        starts=np.arange(0, length * count + 1, length, dtype=np.uint32),
        columns=found[:count].ravel(),
        values=np.tile(_COEFFICIENTS, count),
        limits=np.ones(count),
    )


@kernel
def _violated(links: Neighbours, point: Floats, scale: Floats, found: NDArray[np.uint32]) -> int:
    """Write the variables of each triangle's side and legs to a row of ``found``, and return the count."""
    starts, neighbours, variables = links
    # By other block: the variable that links it to the present one, and its value. No link counts as a shut one.
    variable_to = np.zeros(len(starts), np.uint32)
    opening_to = np.zeros(len(starts))
    count = 0
    for block in range(len(starts) - 1):
        for link in range(starts[block], starts[block + 1]):
            variable_to[neighbours[link]] = variables[link]
            opening_to[neighbours[link]] = point[variables[link]]
        for link in range(starts[block], starts[block + 1]):
            other = neighbours[link]
            side = variables[link]
            if point[side] > 1.0 - _MIN_VIOLATION:
                continue
            best_score = 0.0
            for onward in range(starts[other], min(starts[other + 1], starts[other] + _MAX_APEXES)):
                apex = neighbours[onward]
                other_leg = variables[onward]
                violation = opening_to[apex] + point[other_leg] - point[side] - 1.0
                if violation <= _MIN_VIOLATION:
                    continue
                leg = variable_to[apex]
                score = violation * min(scale[leg], scale[other_leg])
                if score > best_score:
                    best_score = score
                    found[count, 0] = side
                    found[count, 1] = leg
                    found[count, 2] = other_leg
            if best_score > 0:
                count += 1
        for link in range(starts[block], starts[block + 1]):
            opening_to[neighbours[link]] = 0.0
    return count
