"""Every set of sub-regions that can be a region, simulated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regionopt.constraints.contiguity import connected_pieces
from regionopt.epidemic.dynamics import restrict
from regionopt.epidemic.simulator import area_infections
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

_SETS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Subsets:
    """Arrays indexed by bit masks of sub-regions. Each quantity adds up over the regions of a partition.

    ``gain`` is the objective with its bonuses, before the soft constraints. ``hard`` has a column for each limit that
    no region settles alone, and ``soft`` one for each soft constraint. A column's sum is the slack: it must not be
    negative, or else costs as much. ``totals`` has the coarse problem's columns after the pairs.
    """

    allowed: Bools
    totals: Floats
    gain: Floats
    hard: Floats
    soft: Floats


def simulate_subsets(coarse: CoarseProblem, clock: Clock) -> Subsets | None:
    """Simulate each set that the rules allow; None if the clock runs out first."""
    rules, columns, count = coarse.rules, coarse.columns, 2**coarse.size
    hubs, local, shared = _split_side_constraints(coarse)
    regions = sparse.eye_array(1, columns.total, k=columns.regions)
    shared += LinearRows.of(regions, rules.min_regions if rules.min_regions > 1 else -np.inf, rules.max_regions)
    gain = coarse.gain()
    hard = LinearRows.of(sparse.vstack([shared.matrix, -shared.matrix]), np.append(shared.lower, -shared.upper))
    hard = hard[np.isfinite(hard.lower)]
    sums = LinearRows.of([gain.slopes], -gain.constant) + hard + coarse.soft_constraints

    allowed, table = np.zeros(count, dtype=bool), np.zeros((count, len(sums)))
    totals = np.zeros((count, columns.total - coarse.pair_count))
    for start in range(1, count, _SETS_AT_ONCE):
        masks = np.arange(start, min(count, start + _SETS_AT_ONCE))
        members = (masks[:, None] >> np.arange(coarse.size) & 1).astype(bool)
        values = np.zeros((len(masks), columns.total))
        values[:, : coarse.pair_count] = points = members[:, coarse.first] & members[:, coarse.second]
        people, middle = members @ coarse.population, (local.matrix @ values.T).T
        broken = (members[:, hubs] & ((middle < local.lower) | (middle > local.upper))).any(axis=1)
        broken |= (points @ coarse.forbidden) | (people < rules.min_population) | (people > rules.max_population)
        for row in np.flatnonzero(~broken):
            if clock.expired:
                return None
            if _connected(coarse, members[row]):
                allowed[masks[row]], values[row, columns.simulated] = True, _infections(coarse, members[row])
        # Every partition has one region with the first sub-region. That one carries the constants.
        values[:, columns.mobility] = points @ coarse.mobility.slopes + coarse.mobility.constant * members[:, 0]
        values[:, columns.regions] = 1.0
        totals[masks] = values[:, coarse.pair_count :]
        table[masks] = (sums.matrix @ values.T).T - np.outer(members[:, 0], sums.lower)
    return Subsets(allowed, totals, table[:, 0], *np.hsplit(table[:, 1:], [len(hard)]))


def _split_side_constraints(coarse: CoarseProblem) -> tuple[Ints, LinearRows, LinearRows]:
    """The rows whose pairs all share one sub-region, their hub, are settled by that one's region. Others are not."""
    rows, pairs = coarse.side_constraints, np.tile(np.arange(coarse.pair_count), 2)
    ends = np.concatenate([coarse.first, coarse.second])
    incidence = sparse.csr_array((np.ones(len(ends)), (pairs, ends)), (coarse.columns.total, coarse.size))
    used = (rows.matrix != 0).astype(np.float64)
    touches = (used @ incidence).toarray()
    local = touches.max(axis=1) == used.sum(axis=1)
    return touches.argmax(axis=1)[local], rows[local], rows[~local]


def _connected(coarse: CoarseProblem, inside: Bools) -> bool:
    if coarse.land is None:
        return True
    held = inside[coarse.land.owner]
    return bool(np.ptp(connected_pieces(coarse.land.borders, held.astype(np.int64))[held]) == 0)


def _infections(coarse: CoarseProblem, inside: Bools) -> Floats:
    """The infections in one region, and then each weighted sum of them."""
    held = inside[coarse.subregions.labels]
    by_area = np.zeros(len(held))
    by_area[held] = area_infections(restrict(coarse.problem.dynamics, held.astype(np.int64), np.flatnonzero(held)))
    return np.append(by_area.sum(), coarse.weighted.matrix @ by_area)
