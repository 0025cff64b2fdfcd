"""Metropolis steps at one temperature, on a problem in which each open link has a fixed value."""

import math
from typing import NamedTuple

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.annealing.balance import (
    BalancePenalties,
    PenaltyUpdate,
    adapt_penalties,
    balance_change,
    note_labels,
    unbalanced_count,
)
from regionopt.heuristics.annealing.proposals import Proposals, list_current, update_current
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, LandGraph, can_join, can_leave
from regionopt.heuristics.local_search.links import link_count
from regionopt.heuristics.penalties.constraint_state import (
    ConstraintState,
    Move,
    closing_label,
    inner_change,
    load_state,
    next_unused,
    region_sizes,
    together_change,
    transfer,
)
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.move_costs import row_cost_change
from regionopt.heuristics.penalties.row_changes import record_rows
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, SoftConstraints
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel

# The work of each operation, in units of one link.
_WORK_PER_REGION = 2
_WORK_PER_MOVE = 100
_WORK_PER_STEP = 25
_WORK_PER_ROW_ENTRY = 4
_WORK_PER_CONTIGUITY_CHECK = 150

_NO_CLUSTER = -1


class PairValues(NamedTuple):
    """A quantity of the pairs of areas, summed ``by_link`` between two clusters and ``inside`` each cluster."""

    by_link: Floats
    inside: Floats


class LinearProblem(NamedTuple):
    """Maximise the value of the pairs inside regions, less the penalties and prices of the rows in ``weights``.

    Attributes:
        links: the graph of the clusters.
        values: the value of the pairs' mobility less the cost of their infections.
        infections: linearised.
        closable: the clusters whose areas may all close.
    """

    clusters: Clusters
    cluster_population: Floats
    links: Graph
    values: PairValues
    mobility: PairValues
    infections: PairValues
    area_population: Floats
    land: LandGraph
    closable: Bools
    constraints: SoftConstraints
    weights: CostWeights


class Chain(NamedTuple):
    """The state of the Markov chain.

    Attributes:
        labels: each area's region.
        regions: the region of each cluster's first area.
        best_labels: the ``labels`` of the cheapest state of the latest temperature that met the size limits.
    """

    labels: Ints
    regions: Ints
    best_labels: Ints
    constraints: ConstraintState
    balance: BalancePenalties
    breadth_first: BreadthFirst


class Steps(NamedTuple):
    """The steps of one temperature.

    Attributes:
        picks: for each step, a number in [0, 1) that selects one of the current proposals.
        thresholds: each step is accepted if it loses less than its threshold.
        max_moves: the temperature ends early when this many steps have been accepted.
        penalty_update: is applied after each pass, which has a step for each current proposal.
    """

    picks: Floats
    thresholds: Floats
    max_moves: int
    penalty_update: PenaltyUpdate


class StepSummary(NamedTuple):
    """What the steps of one temperature did. Gains are linearised, and leave out the penalties on sizes.

    Attributes:
        work: in links.
        last_gain: that of the last state.
        best_gain: that of ``Chain.best_labels``, or −∞ if no move led to a state that meets the size limits.
        is_balanced: whether the last state meets them.
    """

    work: int
    last_gain: float
    best_gain: float
    is_balanced: bool


class _Accepted(NamedTuple):
    """The ``move`` of a ``cluster``, or ``_NO_CLUSTER`` if all steps were rejected, and the ``work`` of finding it."""

    next_step: int
    work: int
    cluster: int
    move: Move
    gain: float
    unbalanced_change: int


@kernel
def metropolis(
    problem: LinearProblem, chain: Chain, row_values: Floats, proposals: Proposals, steps: Steps
) -> StepSummary:
    """Take the steps, changing ``chain`` in place. ``row_values`` are those of its present state."""
    load_state(chain.constraints, problem.constraints.sizes, chain.labels, problem.area_population, row_values)
    return _take_steps(problem, chain, proposals, steps)


@in_place_kernel
def _take_steps(problem: LinearProblem, chain: Chain, proposals: Proposals, steps: Steps) -> StepSummary:
    sizes = problem.constraints.sizes
    sizes_now = region_sizes(chain.constraints)
    current_count = list_current(proposals, chain.regions)
    unbalanced = unbalanced_count(sizes, chain.balance, sizes_now)
    unused_label = next_unused(sizes_now.area_count, 0)
    total_gain = 0.0
    best_gain = -math.inf
    end_of_pass = current_count
    step = 0
    moves = 0
    work = 0
    while step < len(steps.picks) and current_count > 0 and moves < steps.max_moves:
        if step == end_of_pass:
            work += _WORK_PER_REGION * adapt_penalties(sizes, chain.balance, sizes_now, steps.penalty_update)
            end_of_pass += current_count
        end = min(end_of_pass, len(steps.picks))
        found = _next_move(problem, chain, proposals, steps, step, end, current_count, unused_label)
        step = found.next_step
        work += found.work
        if found.cluster == _NO_CLUSTER:
            continue
        _apply(problem, chain, found.cluster, found.move, unused_label)
        unused_label = next_unused(sizes_now.area_count, unused_label)
        current_count = update_current(proposals, current_count, chain.regions, found.cluster)
        work += _WORK_PER_MOVE
        moves += 1
        total_gain += found.gain
        unbalanced += found.unbalanced_change
        if unbalanced == 0 and total_gain >= best_gain:
            best_gain = total_gain
            _copy(chain.labels, chain.best_labels)
    return StepSummary(work, total_gain, best_gain, unbalanced == 0)


@in_place_kernel
def _next_move(
    problem: LinearProblem,
    chain: Chain,
    proposals: Proposals,
    steps: Steps,
    first: int,
    end: int,
    current_count: int,
    unused_label: int,
) -> _Accepted:
    """Try the steps from ``first`` up to ``end``, until one is accepted."""
    clusters = problem.clusters
    links = problem.links
    constraints = problem.constraints
    labels, regions, _, state, balance, scratch = chain
    sizes_now = region_sizes(state)
    has_outcomes = len(constraints.total_rows) > 0 or len(constraints.infection_entries.weights) > 0
    work = 0
    for step in range(first, end):
        proposal = proposals.current[int(steps.picks[step] * current_count)]
        cluster = proposals.movers[proposal]
        partner = proposals.partners[proposal]
        source = regions[cluster]
        target = _target(clusters.starts, problem.closable, state.area_count, regions, cluster, partner, unused_label)
        work += _WORK_PER_STEP
        if target == source:
            continue

        members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]
        move = Move(source, target, problem.cluster_population[cluster], 0.0, 0.0)
        inner = inner_change(state.area_count, source, target, len(members))
        penalty, unbalanced_change = balance_change(constraints.sizes, balance, sizes_now, len(members), move)
        gain = _value_change(links, problem.values, regions, cluster, move, inner)
        work += links.starts[cluster + 1] - links.starts[cluster]
        if has_outcomes:
            move = _with_outcomes(links, problem.mobility, problem.infections, regions, cluster, move, inner)
        if len(constraints.rows) > FIRST_ROW:
            gain -= row_cost_change(constraints, problem.weights, state, clusters.of, labels, members, move)
            work += _row_work(constraints.pair_entries, constraints.closed_entries, members)
        if penalty - gain >= steps.thresholds[step]:
            continue
        work += _contiguity_work(problem.land.borders, members)
        if _stays_contiguous(problem.land, clusters.of, state.area_count, labels, members, target, scratch):
            return _Accepted(step + 1, work, cluster, move, gain, unbalanced_change)
    return _Accepted(end, work, _NO_CLUSTER, Move(0, 0, 0.0, 0.0, 0.0), 0.0, 0)


@in_place_kernel
def _apply(problem: LinearProblem, chain: Chain, cluster: int, move: Move, unused_label: int) -> None:
    clusters = problem.clusters
    members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]
    record_rows(problem.constraints, chain.constraints, clusters.of, chain.labels, members, move)
    transfer(chain.constraints, problem.area_population, chain.labels, members, move, unused_label)
    chain.regions[cluster] = chain.labels[members[0]]
    note_labels(chain.balance, chain.labels, members)


@in_place_kernel
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@in_place_kernel
def _target(
    starts: Ints, closable: Bools, area_count: Ints, regions: Ints, cluster: int, partner: int, unused_label: int
) -> int:
    """The target that a proposal stands for, or the cluster's own region if it would change nothing."""
    source = int(regions[cluster])
    target = int(regions[partner])
    member_count = starts[cluster + 1] - starts[cluster]
    is_partner_closed = area_count[target] == 1
    is_open = area_count[source] > 1
    if closable[cluster] and is_open and (partner == cluster or is_partner_closed):
        target = closing_label(area_count) if member_count > 1 else unused_label
    elif partner == cluster:
        target = source if area_count[source] == member_count else unused_label
    elif is_partner_closed and starts[partner + 1] - starts[partner] > 1:
        # Joining one area of a closed cluster would tear that apart.
        target = source
    return target


@in_place_kernel
def _stays_contiguous(
    land: LandGraph, cluster_of: Ints, area_count: Ints, labels: Ints, members: Ints, target: int, scratch: BreadthFirst
) -> bool:
    if len(land.borders.neighbours) == 0:
        return True
    closes = target == closing_label(area_count)
    if not (closes or can_join(land, cluster_of, labels, members, target, area_count[target] == 0, scratch)):
        return False
    return can_leave(land, cluster_of, labels, members, scratch)


@in_place_kernel
def _contiguity_work(borders: Graph, members: Ints) -> int:
    return _WORK_PER_CONTIGUITY_CHECK * len(members) if len(borders.neighbours) else 0


@in_place_kernel
def _row_work(pair_entries: Graph, closed_entries: Graph, members: Ints) -> int:
    return _WORK_PER_ROW_ENTRY * (link_count(pair_entries, members) + link_count(closed_entries, members))


@in_place_kernel
def _value_change(links: Graph, values: PairValues, regions: Ints, cluster: int, move: Move, inner: int) -> float:
    """What a cluster's move adds to the sum of ``values`` inside regions. ``inner`` is its ``inner_change``."""
    change = 0.0
    for link in range(links.starts[cluster], links.starts[cluster + 1]):
        change += values.by_link[link] * together_change(move, regions[links.neighbours[link]])
    return float(change + inner * values.inside[cluster])


@in_place_kernel
def _with_outcomes(
    links: Graph, mobility: PairValues, infections: PairValues, regions: Ints, cluster: int, move: Move, inner: int
) -> Move:
    """``move`` with its changes in mobility and infections."""
    mobility_change = _value_change(links, mobility, regions, cluster, move, inner)
    infection_change = _value_change(links, infections, regions, cluster, move, inner)
    return Move(move.source, move.target, move.population, mobility_change, infection_change)
