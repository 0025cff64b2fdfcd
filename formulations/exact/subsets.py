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

    ``sides`` has a column for each condition that no region settles alone; their sums must lie within the limits.
    """

    allowed: Bools
    mobility: Floats
    infections: Floats
    bonus: Floats
    sides: Floats
    lower: Floats
    upper: Floats


def simulate_subsets(coarse: CoarseProblem, clock: Clock) -> Subsets | None:
    """Simulate each set that the rules allow; None if the clock runs out first."""
    rules, count = coarse.rules, 2**coarse.size
    hubs, local, shared = _split_side_constraints(coarse)
    allowed, totals, sides = np.zeros(count, dtype=bool), np.zeros((count, 3)), np.ones((count, len(shared) + 1))
    for start in range(1, count, _SETS_AT_ONCE):
        masks = np.arange(start, min(count, start + _SETS_AT_ONCE))
        members = (masks[:, None] >> np.arange(coarse.size) & 1).astype(bool)
        points = (members[:, coarse.first] & members[:, coarse.second]).astype(np.float64)
        people, values = members @ coarse.population, (local.matrix[:, :-2] @ points.T).T
        broken = (members[:, hubs] & ((values < local.lower) | (values > local.upper))).any(axis=1)
        broken |= (points @ coarse.forbidden > 0) | (people < rules.min_population) | (people > rules.max_population)
        for mask, inside in zip(masks[~broken], members[~broken], strict=True):
            if clock.expired:
                return None
            if _connected(coarse, inside):
                allowed[mask], totals[mask, 1] = True, _infections(coarse, inside)
        # Every partition has one region with the first sub-region. That one carries the constants.
        for column, function in ((0, coarse.mobility), (2, coarse.bonus)):
            totals[masks, column] = points @ function.slopes + function.constant * members[:, 0]
        sides[masks, :-1] = (shared.matrix @ np.hstack([points, totals[masks, :2]]).T).T
    lower = np.append(shared.lower, rules.min_regions if rules.min_regions > 1 else -np.inf)
    return Subsets(
        allowed, totals[:, 0], totals[:, 1], totals[:, 2], sides, lower, np.append(shared.upper, rules.max_regions)
    )


def _split_side_constraints(coarse: CoarseProblem) -> tuple[Ints, LinearRows, LinearRows]:
    """The rows whose pairs all share one sub-region, their hub, are settled by that one's region. Others are not."""
    rows, pairs = coarse.side_constraints, np.tile(np.arange(coarse.pair_count), 2)
    ends = np.concatenate([coarse.first, coarse.second])
    incidence = sparse.csr_array((np.ones(len(ends)), (pairs, ends)), (coarse.pair_count + 2, coarse.size))
    used = (rows.matrix != 0).astype(np.float64)
    touches = (used @ incidence).toarray()
    local = touches.max(axis=1) == used.sum(axis=1)
    return touches.argmax(axis=1)[local], rows[local], rows[~local]


def _connected(coarse: CoarseProblem, inside: Bools) -> bool:
    if coarse.land is None:
        return True
    held = inside[coarse.land.owner]
    return bool(np.ptp(connected_pieces(coarse.land.borders, held.astype(np.int64))[held]) == 0)


def _infections(coarse: CoarseProblem, inside: Bools) -> float:
    labels = inside[coarse.subregions.labels].astype(np.int64)
    return float(area_infections(restrict(coarse.problem.dynamics, labels, np.flatnonzero(labels))).sum())
