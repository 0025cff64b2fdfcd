"""Metropolis steps at one temperature, on a problem in which each open link has a fixed value."""

from typing import NamedTuple

from regionopt.epidemic.dynamics import Graph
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
from regionopt.heuristics.penalties.move_costs import row_cost_change, size_penalty_change
from regionopt.heuristics.penalties.row_changes import record_rows
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, SoftConstraints
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel

# The work of each operation, in units of one link.
_WORK_PER_SCAN = 2
_WORK_PER_STEP = 20
_WORK_PER_ROW_ENTRY = 4
_WORK_PER_CONTIGUITY_CHECK = 200


class PairValues(NamedTuple):
    """A quantity of the pairs of areas, summed ``by_link`` between two clusters and ``inside`` each cluster."""

    by_link: Floats
    inside: Floats


class LinearProblem(NamedTuple):
    """Maximise the value of the pairs inside regions, less the penalties and prices in ``weights``.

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


class Proposals(NamedTuple):
    """Cluster ``movers[k]`` is offered the region of cluster ``partners[k]``, or a new one if that is itself.

    An open cluster that may close is offered that instead of a new region, and instead of joining a closed partner.
    The list is scanned at most ``max_passes`` times. Each proposal that would change the division is a step. It uses
    up one of the ``thresholds``, and is accepted if it loses less than that.
    """

    movers: Ints
    partners: Ints
    thresholds: Floats
    max_passes: int


class Chain(NamedTuple):
    """The state of the Markov chain.

    Attributes:
        labels: each area's region.
        regions: the region of each cluster's first area.
        initial_row_values: the value of each linear row at the start.
    """

    labels: Ints
    regions: Ints
    initial_row_values: Floats
    constraints: ConstraintState
    breadth_first: BreadthFirst


@kernel
def metropolis(problem: LinearProblem, chain: Chain, proposals: Proposals) -> int:
    """Take the steps, changing ``chain`` in place. Returns the work, in links."""
    load_state(
        chain.constraints, problem.constraints.sizes, chain.labels, problem.area_population, chain.initial_row_values
    )
    return _take_steps(problem, chain, proposals)


@in_place_kernel
def _take_steps(problem: LinearProblem, chain: Chain, proposals: Proposals) -> int:
    clusters = problem.clusters
    links = problem.links
    constraints = problem.constraints
    labels, regions, _, state, scratch = chain
    sizes_now = region_sizes(state)
    has_outcomes = len(constraints.total_rows) > 0 or len(constraints.infection_entries.weights) > 0
    step = 0
    work = 0
    unused_label = next_unused(state.area_count, 0)
    for _pass in range(proposals.max_passes):
        work += _WORK_PER_SCAN * len(proposals.movers)
        for index in range(len(proposals.movers)):
            cluster = proposals.movers[index]
            partner = proposals.partners[index]
            source = regions[cluster]
            if source == regions[partner] and partner != cluster:
                continue
            if step == len(proposals.thresholds):
                return work
            target = _target(
                clusters.starts, problem.closable, state.area_count, regions, cluster, partner, unused_label
            )
            if target == source:
                continue

            members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]
            move = Move(source, target, problem.cluster_population[cluster], 0.0, 0.0)
            inner = inner_change(state.area_count, source, target, len(members))
            margin = proposals.thresholds[step]
            step += 1
            margin -= size_penalty_change(constraints.sizes, problem.weights.penalties, sizes_now, len(members), move)
            margin += _value_change(links, problem.values, regions, cluster, move, inner)
            work += _WORK_PER_STEP + links.starts[cluster + 1] - links.starts[cluster]
            if has_outcomes:
                move = _with_outcomes(links, problem.mobility, problem.infections, regions, cluster, move, inner)
            if len(constraints.rows) > FIRST_ROW:
                margin -= row_cost_change(constraints, problem.weights, state, clusters.of, labels, members, move)
                work += _row_work(constraints.pair_entries, constraints.closed_entries, members)
            if margin <= 0:
                continue
            work += _contiguity_work(problem.land.borders, members)
            if _stays_contiguous(problem.land, clusters.of, state.area_count, labels, members, target, scratch):
                record_rows(constraints, state, clusters.of, labels, members, move)
                transfer(state, problem.area_population, labels, members, move, unused_label)
                regions[cluster] = labels[members[0]]
                unused_label = next_unused(state.area_count, unused_label)
    return work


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
