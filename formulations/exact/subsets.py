"""Every set of sub-regions that can be a region, simulated."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.epidemic.dynamics import restrict
from regionopt.epidemic.simulator import area_infections
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import LinearRows
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

# The number of sets whose rows are evaluated at once.
_BATCH_SIZE = 256


@dataclass(frozen=True, eq=False)
class Subsets:
    """Arrays indexed by bit masks of sub-regions. Each quantity adds up over the regions of a partition.

    Attributes:
        allowed: whether the set can be a region.
        infections: those in the set, if it is allowed.
        gain: the total objective, before the shortfalls of the soft constraints.
        hard: a column for each limit that no region settles alone. Its sum is the slack, which must not be negative.
        soft: likewise for each soft constraint. A negative sum is a shortfall, and costs as much.
    """

    allowed: Bools
    infections: Floats
    gain: Floats
    hard: Floats
    soft: Floats


class _LocalRows(NamedTuple):
    """Rows whose terms are all pairs with one sub-region, their *hub*. The hub's region settles such a row alone."""

    rows: LinearRows
    hubs: Ints


def members_of(sets: Ints, size: int) -> Bools:
    """By bit mask and sub-region, whether the set holds it."""
    bits = (sets[:, None] >> np.arange(size)) & 1
    return np.asarray(bits, dtype=bool)


def simulate_subsets(coarse: CoarseProblem, clock: Clock) -> Subsets | None:
    """Simulate each set that the rules allow; None if the clock runs out first."""
    columns = coarse.columns
    local, shared = _split_side_constraints(coarse)
    hard = _as_lower_limits(shared + _count_row(coarse))
    gain = coarse.gain()
    # Each quantity is the sum of one of these rows, less its lower limit.
    quantities = LinearRows.of([gain.slopes], -gain.constant) + hard + coarse.soft_constraints

    set_count = 2**coarse.size
    allowed = np.zeros(set_count, dtype=bool)
    infections = np.zeros(set_count)
    table = np.zeros((set_count, len(quantities)))
    for start in range(1, set_count, _BATCH_SIZE):
        sets = np.arange(start, min(set_count, start + _BATCH_SIZE))
        members = members_of(sets, coarse.size)
        # Every partition has one region with the first sub-region. That one carries the constants.
        has_constants = members[:, 0]
        points = members[:, coarse.first] & members[:, coarse.second]
        values = np.zeros((len(sets), columns.total))
        values[:, : coarse.pair_count] = points
        values[:, columns.mobility] = points @ coarse.mobility.slopes + coarse.mobility.constant * has_constants
        values[:, columns.regions] = 1.0
        candidates = _meet_local_rows(local, members, values) & _meet_rules(coarse, members, points)
        for row in np.flatnonzero(candidates):
            if clock.expired:
                return None
            if _connected(coarse, members[row]):
                allowed[sets[row]] = True
                values[row, columns.simulated] = _simulate(coarse, members[row])
        infections[sets] = values[:, columns.infections]
        table[sets] = (quantities.matrix @ values.T).T - np.outer(has_constants, quantities.lower)
    first_soft = 1 + len(hard)
    return Subsets(allowed, infections, gain=table[:, 0], hard=table[:, 1:first_soft], soft=table[:, first_soft:])


def _split_side_constraints(coarse: CoarseProblem) -> tuple[_LocalRows, LinearRows]:
    """The side constraints that have a hub, and the others."""
    rows = coarse.side_constraints
    pairs = np.tile(np.arange(coarse.pair_count), 2)
    ends = np.concatenate([coarse.first, coarse.second])
    incidence = sparse.csr_array((np.ones(len(ends)), (pairs, ends)), shape=(coarse.columns.total, coarse.size))
    has_term = (rows.matrix != 0).astype(np.float64)
    terms_by_subregion = (has_term @ incidence).toarray()
    has_hub = terms_by_subregion.max(axis=1) == has_term.sum(axis=1)
    hubs = terms_by_subregion.argmax(axis=1)
    return _LocalRows(rows[has_hub], hubs[has_hub]), rows[~has_hub]


def _count_row(coarse: CoarseProblem) -> LinearRows:
    """The limits on the number of regions."""
    rules = coarse.rules
    count = sparse.eye_array(1, coarse.columns.total, k=coarse.columns.regions)
    lower = rules.min_regions if rules.min_regions > 1 else -math.inf
    return LinearRows.of(count, lower, rules.max_regions)


def _as_lower_limits(rows: LinearRows) -> LinearRows:
    """One row for each finite limit, with upper limits negated."""
    one_sided = LinearRows.of(sparse.vstack([rows.matrix, -rows.matrix]), lower=np.append(rows.lower, -rows.upper))
    return one_sided[np.isfinite(one_sided.lower)]


def _meet_local_rows(local: _LocalRows, members: Bools, values: Floats) -> Bools:
    """Which sets meet the rows whose hubs they hold."""
    sums = (local.rows.matrix @ values.T).T
    violated = (sums < local.rows.lower) | (sums > local.rows.upper)
    return np.asarray(~(members[:, local.hubs] & violated).any(axis=1))


def _meet_rules(coarse: CoarseProblem, members: Bools, points: Bools) -> Bools:
    """Which sets hold no forbidden pair, and meet the limits on population."""
    people = members @ coarse.population
    right_size = (coarse.rules.min_population <= people) & (people <= coarse.rules.max_population)
    return np.asarray(right_size & ~(points @ coarse.forbidden))


def _connected(coarse: CoarseProblem, region: Bools) -> bool:
    """Whether a set of sub-regions is connected, or need not be."""
    if coarse.land is None:
        return True
    held = region[coarse.land.owner]
    components = connected_pieces(coarse.land.borders, held.astype(np.int64))[held]
    return bool((components == components[0]).all())


def _simulate(coarse: CoarseProblem, region: Bools) -> Floats:
    """The infections in one region, and then each weighted sum of them."""
    held = region[coarse.subregions.labels]
    dynamics = restrict(coarse.problem.dynamics, held.astype(np.int64), np.flatnonzero(held))
    by_area = np.zeros(len(held))
    by_area[held] = area_infections(dynamics)
    return np.append(by_area.sum(), coarse.weighted.matrix @ by_area)
