"""Multipliers for transitivity: of three blocks, never is exactly one pair apart (step 2 of the proof)."""

import numpy as np

from regionopt.formulations.certificate.network import Box, Choices, numbered_links
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import kernel

# Detours are sought through a block's busiest neighbours only, which keeps the search linear in the choices.
_DETOURS = 24
_VIOLATION = 0.05
_SWEEPS = 3


class Triangles:
    """A changing set of rows x_leg + x_other_leg − x_side ≤ 1 over the choices, each with a multiplier."""

    def __init__(self, choices: Choices) -> None:
        self._trips = choices.trips
        links = numbered_links(choices.first, choices.second, choices.blocks)
        self._starts = links.indptr.astype(np.int64)
        busiest = np.lexsort((-choices.trips[links.data], np.repeat(np.arange(choices.blocks), np.diff(self._starts))))
        self._neighbours, self._choices = links.indices[busiest].astype(np.int64), links.data[busiest]
        self._rows, self._multipliers = np.empty((0, 3), dtype=np.int64), np.empty(0)

    @property
    def shifts(self) -> Floats:
        """What the multipliers add to each choice's trips. No division loses more shifted trips than real ones."""
        side, leg, other_leg = (np.bincount(column, self._multipliers, len(self._trips)) for column in self._rows.T)
        return np.asarray(side - leg - other_leg, dtype=np.float64)

    def renew(self, point: Floats) -> None:
        """Drop the rows that have no multiplier, and add those that ``point`` violates most."""
        found = np.empty((len(self._choices), 3), dtype=np.int64)
        link_to = np.full(len(self._starts), -1)
        count = _violated(self._starts, self._neighbours, self._choices, point, self._trips, link_to, found)
        active = self._multipliers > 0
        self._rows = np.concatenate([self._rows[active], found[:count]])
        self._multipliers = np.concatenate([self._multipliers[active], np.zeros(count)])

    def project(self, target: Floats, ease: Floats, box: Box) -> Floats:
        """Nearly the closest point to ``target`` that meets the rows; a multiplier moves a choice at its ``ease``."""
        moved = target + ease * self.shifts
        _adjust(self._rows, self._multipliers, moved, ease, *box)
        return np.clip(moved, *box)


@kernel
def _violated(
    starts: Ints, neighbours: Ints, choices: Ints, point: Floats, trips: Floats, link_to: Ints, found: Ints
) -> int:
    """For each link that is not open, the detour whose violation involves the most trips."""
    count = 0
    for block in range(len(starts) - 1):
        for link in range(starts[block], starts[block + 1]):
            link_to[neighbours[link]] = choices[link]
        for link in range(starts[block], starts[block + 1]):
            other, side, best = neighbours[link], choices[link], 0.0
            if point[side] > 1.0 - _VIOLATION:
                continue
            for onward in range(starts[other], min(starts[other + 1], starts[other] + _DETOURS)):
                leg, other_leg = link_to[neighbours[onward]], choices[onward]
                if leg < 0:
                    continue
                violation = point[leg] + point[other_leg] - point[side] - 1.0
                weight = violation * min(trips[leg], trips[other_leg])
                if violation > _VIOLATION and weight > best:
                    best = weight
                    found[count, 0], found[count, 1], found[count, 2] = side, leg, other_leg
            count += best > 0
        for link in range(starts[block], starts[block + 1]):
            link_to[neighbours[link]] = -1
    return count


@kernel
def _adjust(rows: Ints, multipliers: Floats, moved: Floats, ease: Floats, sure: Bools, possible: Bools) -> None:
    """Hildreth's method: raise or lower each multiplier in turn until its row just holds."""
    for _ in range(_SWEEPS):
        for row in range(len(rows)):
            violation, total = -1.0, 0.0
            for position in range(3):
                choice = rows[row, position]
                violation += min(max(moved[choice], 1.0 * sure[choice]), 1.0 * possible[choice]) * (
                    1.0 if position else -1.0
                )
                total += ease[choice]
            change = max(violation / total, -multipliers[row])
            multipliers[row] += change
            for position in range(3):
                choice = rows[row, position]
                moved[choice] -= change * ease[choice] * (1.0 if position else -1.0)
