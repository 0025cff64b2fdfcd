"""Transitivity: of three blocks, never is exactly one pair apart.

A closed apex has both legs shut, so its c may be added to the row. Without it, a whole zone could be half closed
while its pairs are open or shut as they please.
"""

import numpy as np
from numpy.typing import NDArray

from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import kernel

# The third block of a triangle is sought among this many neighbours, those with the most mobility.
_MAX_APEXES = 24
# A triangle that is violated by no more is left out.
_MIN_VIOLATION = 0.05
# The coefficients of a triangle's side, its two legs, and the c of its apex.
_COEFFICIENTS = (-1.0, 1.0, 1.0, 1.0)


def triangles(links: Neighbours, point: Floats, scale: Floats, closed: Ints) -> Rows:
    """Rows x_leg + x_other_leg − x_side + c_apex ≤ 1: for each side, that with the most violation × legs' ``scale``.

    ``closed`` has the variable c of each block. If it is empty, the rows have no such term.
    """
    apex_limits = 1.0 - point[closed] if len(closed) else np.ones(len(links.starts) - 1)
    found = np.empty((len(links.other), len(_COEFFICIENTS)), dtype=np.uint32)
    count = _violated(links, point, scale, apex_limits, found)
    columns = found[:count]
    if len(closed):
        columns[:, -1] = closed[columns[:, -1]]
    else:
        columns = columns[:, :-1]
    length = columns.shape[1]
    return Rows(
        starts=np.arange(0, length * count + 1, length, dtype=np.uint32),
        columns=columns.ravel(),
        values=np.tile(_COEFFICIENTS[:length], count),
        limits=np.ones(count),
    )


@kernel
def _violated(links: Neighbours, point: Floats, scale: Floats, apex_limits: Floats, found: NDArray[np.uint32]) -> int:
    """Write the variables of each triangle's side and legs, and its apex, to a row of ``found``. Returns the count."""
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
                violation = opening_to[apex] + point[other_leg] - point[side] - apex_limits[apex]
                if violation <= _MIN_VIOLATION or opening_to[apex] == 0:
                    continue
                leg = variable_to[apex]
                score = violation * min(scale[leg], scale[other_leg])
                if score > best_score:
                    best_score = score
                    found[count, 0] = side
                    found[count, 1] = leg
                    found[count, 2] = other_leg
                    found[count, 3] = apex
            if best_score > 0:
                count += 1
        for link in range(starts[block], starts[block + 1]):
            opening_to[neighbours[link]] = 0.0
    return count
