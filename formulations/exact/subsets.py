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
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

# The number of sets whose rows are evaluated at once.
_BATCH_SIZE = 256


class ClosedSets(NamedTuple):
    """Every set of closed areas that a partition may have, for rows with a term on two of them.

    Attributes:
        sets: the bit masks, which are all subsets of the last.
        quantities: by set, the exact total over its areas of ``gain``, then ``hard`` and then ``soft``.
    """

    sets: Ints
    quantities: Floats


@dataclass(frozen=True, eq=False)
class Subsets:
    """Arrays indexed by bit masks of sub-regions. Each quantity adds up over the regions of a partition.

    A term on two closed areas does not. If there are any, the sum over the regions is only an upper bound, and the
    exact value takes all closed areas together, from ``closed``.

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
    closed: ClosedSets | None = None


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
        is_closed = members & coarse.closable & (np.bitwise_count(sets) == 1)[:, None]
        is_exempt = (is_closed & coarse.exempt).any(axis=1)
        values[:, columns.closed] = coarse.closed.values(is_closed)
        values[:, columns.regions] = ~is_exempt
        candidates = _meet_local_rows(local, members, values) & (is_exempt | _meet_rules(coarse, members, points))
        for row in np.flatnonzero(candidates):
            if clock.expired:
                return None
            if _connected(coarse, members[row]):
                allowed[sets[row]] = True
                values[row, columns.simulated] = _simulate(coarse, members[row])
        infections[sets] = values[:, columns.infections]
        table[sets] = (quantities.matrix @ values.T).T - np.outer(has_constants, quantities.lower)
    closed = None
    if len(coarse.closed.first):
        closed = _closed_sets(coarse, quantities, table, allowed)
        table[1 << np.arange(coarse.size)] += _max_product_shares(coarse, quantities)
    gains, slacks, soft = np.hsplit(table, [1, 1 + len(hard)])
    return Subsets(allowed, infections, gains[:, 0], slacks, soft, closed)


def _on_products(coarse: CoarseProblem, quantities: LinearRows) -> sparse.csr_array:
    """By quantity, the coefficients of the products of two closed areas."""
    return quantities.matrix[:, coarse.columns.closed][:, coarse.size :]


def _closed_sets(coarse: CoarseProblem, quantities: LinearRows, table: Floats, allowed: Bools) -> ClosedSets:
    """``table`` has the quantities of each set as one region, without the terms on two closed areas."""
    singles = 1 << np.arange(coarse.size)
    closable = singles[coarse.closable & allowed[singles]].sum()
    sets = np.unique(np.arange(len(table)) & closable)
    members = members_of(sets, coarse.size)
    products = coarse.closed.values(members)[:, coarse.size :]
    return ClosedSets(sets, members @ table[singles] + products @ _on_products(coarse, quantities).T)


def _max_product_shares(coarse: CoarseProblem, quantities: LinearRows) -> Floats:
    """By sub-region and quantity, the most that its products can add when it is closed: c_i c_j ≤ (c_i + c_j) / 2."""
    identity = np.eye(coarse.size)
    shares = (identity[coarse.closed.first] + identity[coarse.closed.second]) / 2
    return np.asarray(_on_products(coarse, quantities).maximum(0) @ shares).T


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
    lower = rules.min_regions if rules.has_min_regions else -math.inf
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
    labels = region.astype(np.int64)
    return not any(land.fragments(labels, counted=region) for land in coarse.lands)


def _simulate(coarse: CoarseProblem, region: Bools) -> Floats:
    """The infections in one region, and then each weighted sum of them."""
    held = region[coarse.subregions.labels]
    dynamics = restrict(coarse.problem.dynamics, held.astype(np.int64), np.flatnonzero(held))
    by_area = np.zeros(len(held))
    by_area[held] = area_infections(dynamics)
    return np.append(by_area.sum(), coarse.weighted.matrix @ by_area)
