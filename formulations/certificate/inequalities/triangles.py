"""Transitivity: of three blocks, never is exactly one pair apart."""

import numpy as np
from numpy.typing import NDArray

from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Floats
from regionopt.support.compiling import kernel


def triangles(links: Neighbours, point: Floats, scale: Floats) -> Rows:
    """Rows x_leg + x_other_leg − x_side ≤ 1: for each side, the violated one whose legs have the greatest ``scale``."""
    found = np.empty((len(links.other), 3), dtype=np.uint32)
    count = _violated(links, point, scale, PARAMS.detours, PARAMS.violation, found)
    starts = np.arange(0, 3 * count + 1, 3, dtype=np.uint32)
    return Rows(starts, found[:count].ravel(), np.tile([-1.0, 1.0, 1.0], count), np.ones(count))


@kernel
def _violated(
    links: Neighbours, point: Floats, scale: Floats, detours: int, least: float, found: NDArray[np.uint32]
) -> int:
    starts, neighbours, variables = links
    count, link_to = 0, np.zeros(len(starts), np.uint32)
    # How open the block's link to each other block is. Without a link there is no triangle, as with a shut one.
    opening = np.zeros(len(starts))
    for block in range(len(starts) - 1):
        for link in range(starts[block], starts[block + 1]):
            opening[neighbours[link]], link_to[neighbours[link]] = point[variables[link]], variables[link]
        for link in range(starts[block], starts[block + 1]):
            other, side, best = neighbours[link], variables[link], 0.0
            if point[side] > 1.0 - least:
                continue
            for onward in range(starts[other], min(starts[other + 1], starts[other] + detours)):
                violation = opening[neighbours[onward]] + point[variables[onward]] - point[side] - 1.0
                if violation > least:
                    leg, other_leg = link_to[neighbours[onward]], variables[onward]
                    weight = violation * min(scale[leg], scale[other_leg])
                    if weight > best:
                        best = weight
                        found[count, 0], found[count, 1], found[count, 2] = side, leg, other_leg
            count += best > 0
        for link in range(starts[block], starts[block + 1]):
            opening[neighbours[link]] = 0.0
    return count
