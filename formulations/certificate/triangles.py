"""Multipliers for transitivity: of three blocks, never is exactly one pair apart (step 2 of the proof)."""

from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.network import Box, PairVariables, numbered_links
from regionopt.formulations.certificate.params import PARAMS
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import kernel

_SWEEPS = 3
# A row's coefficients: of the side, and of the two legs.
_SIGNS = (-1.0, 1.0, 1.0)


class _Neighbours(NamedTuple):
    """Each block's links, the busiest first: the block at the ``other`` end, and the link's ``variable``."""

    starts: Ints
    other: Ints
    variable: Ints


class Triangles:
    """A changing set of rows x_leg + x_other_leg − x_side ≤ 1 over the variables, each with a multiplier."""

    def __init__(self, variables: PairVariables) -> None:
        self._trips = variables.trips
        links = numbered_links(variables.first, variables.second, variables.blocks)
        starts = links.indptr.astype(np.int64)
        busiest = np.lexsort((-variables.trips[links.data], np.repeat(np.arange(variables.blocks), np.diff(starts))))
        self._neighbours = _Neighbours(starts, links.indices[busiest].astype(np.int64), links.data[busiest])
        self._rows, self._multipliers = np.empty((0, 3), dtype=np.int64), np.empty(0)

    @property
    def shifts(self) -> Floats:
        """What the multipliers add to each variable's trips. No division loses more shifted trips than real ones."""
        side, leg, other_leg = (np.bincount(column, self._multipliers, len(self._trips)) for column in self._rows.T)
        return np.asarray(side - leg - other_leg, dtype=np.float64)

    def renew(self, point: Floats) -> None:
        """Drop the rows that have no multiplier, and add those that ``point`` violates most."""
        found = np.empty((2 * len(point), 3), dtype=np.int64)
        count = _violated(self._neighbours, point, self._trips, PARAMS.detours, PARAMS.violation, found)
        active = self._multipliers > 0
        self._rows = np.concatenate([self._rows[active], found[:count]])
        self._multipliers = np.concatenate([self._multipliers[active], np.zeros(count)])

    def project(self, target: Floats, ease: Floats, box: Box) -> Floats:
        """Nearly the closest point to ``target`` that meets the rows; a multiplier moves a variable at its ``ease``."""
        moved = target + ease * self.shifts
        _adjust(self._rows, self._multipliers, moved, ease, box)
        return np.clip(moved, *box)


@kernel
def _violated(links: _Neighbours, point: Floats, trips: Floats, detours: int, least: float, found: Ints) -> int:
    """For each link that is not open, the detour whose violation involves the most trips."""
    starts, neighbours, variables = links
    count, linked, link_to = 0, np.zeros(len(starts), np.bool_), np.empty(len(starts), np.int64)
    for block in range(len(starts) - 1):
        for link in range(starts[block], starts[block + 1]):
            linked[neighbours[link]], link_to[neighbours[link]] = True, variables[link]
        for link in range(starts[block], starts[block + 1]):
            other, side, best = neighbours[link], variables[link], 0.0
            if point[side] > 1.0 - least:
                continue
            for onward in range(starts[other], min(starts[other + 1], starts[other] + detours)):
                if not linked[neighbours[onward]]:
                    continue
                leg, other_leg = link_to[neighbours[onward]], variables[onward]
                violation = point[leg] + point[other_leg] - point[side] - 1.0
                weight = violation * min(trips[leg], trips[other_leg])
                if violation > least and weight > best:
                    best = weight
                    found[count, 0], found[count, 1], found[count, 2] = side, leg, other_leg
            count += best > 0
        for link in range(starts[block], starts[block + 1]):
            linked[neighbours[link]] = False
    return count


@kernel
def _adjust(rows: Ints, multipliers: Floats, moved: Floats, ease: Floats, box: Box) -> None:
    """Hildreth's method: raise or lower each multiplier in turn until its row just holds."""
    for _ in range(_SWEEPS):
        for row in range(len(rows)):
            violation, total = -1.0, 0.0
            for position in range(3):
                variable, sign = rows[row, position], _SIGNS[position]
                violation += min(max(moved[variable], 1.0 * box.sure[variable]), 1.0 * box.possible[variable]) * sign
                total += ease[variable]
            change = max(violation / total, -multipliers[row])
            multipliers[row] += change
            for position in range(3):
                variable, sign = rows[row, position], _SIGNS[position]
                moved[variable] -= change * ease[variable] * sign
