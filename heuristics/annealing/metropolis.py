"""Metropolis steps at one temperature, on a problem in which each open link has a fixed value."""

from typing import NamedTuple

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, LandGraph, can_join, can_leave
from regionopt.heuristics.local_search.links import link_count
from regionopt.heuristics.penalties.constraint_state import (
    ConstraintState,
    Move,
    are_closable,
    closing_label,
    inner_change,
    load_state,
    next_unused,
    together_change,
    transfer,
)
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.move_costs import row_cost_change, size_penalty_change
from regionopt.heuristics.penalties.row_changes import record_rows
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, SoftConstraints
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel, kernel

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
        closable: the areas that may close as part of a cluster.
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
    weights = problem.weights
    labels, regions, _, state, scratch = chain
    has_rows = len(constraints.rows) > FIRST_ROW
    contiguity_work = _WORK_PER_CONTIGUITY_CHECK if len(problem.land.borders.neighbours) else 0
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
            members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]
            target = _target(problem, state.area_count, regions, members, partner, unused_label)
            if target == source:
                continue

            move = Move(source, target, problem.cluster_population[cluster], 0.0, 0.0)
            inner = inner_change(state.area_count, source, target, len(members))
            margin = proposals.thresholds[step]
            step += 1
            margin -= size_penalty_change(constraints.sizes, weights.penalties, state, len(members), move)
            margin += _value_change(links, problem.values, regions, cluster, move, inner)
            work += _WORK_PER_STEP + links.starts[cluster + 1] - links.starts[cluster]
            if has_rows:
                move = _with_outcomes(problem, regions, cluster, move, inner)
                margin -= row_cost_change(constraints, weights, state, clusters.of, labels, members, move)
                entry_count = link_count(constraints.pair_entries, members)
                entry_count += link_count(constraints.closed_entries, members)
                work += _WORK_PER_ROW_ENTRY * entry_count
            if margin > 0:
                work += contiguity_work * len(members)
                if _stays_contiguous(problem.land, clusters.of, state.area_count, labels, members, target, scratch):
                    record_rows(constraints, state, clusters.of, labels, members, move)
                    transfer(state, problem.area_population, labels, members, move, unused_label)
                    regions[cluster] = labels[members[0]]
                    unused_label = next_unused(state.area_count, unused_label)
    return work


@inline_kernel
def _target(
    problem: LinearProblem, area_count: Ints, regions: Ints, members: Ints, partner: int, unused_label: int
) -> int:
    """The target that a proposal stands for, or the cluster's own region if it would change nothing."""
    clusters = problem.clusters
    cluster = clusters.of[members[0]]
    source = int(regions[cluster])
    is_partner_closed = area_count[regions[partner]] == 1
    is_open = area_count[source] > 1
    if is_open and (partner == cluster or is_partner_closed) and are_closable(problem.closable, members):
        return closing_label(area_count) if len(members) > 1 else unused_label
    if partner == cluster:
        return source if area_count[source] == len(members) else unused_label
    # Joining one area of a closed cluster would tear that apart.
    if is_partner_closed and clusters.starts[partner + 1] - clusters.starts[partner] > 1:
        return source
    return int(regions[partner])


@inline_kernel
def _stays_contiguous(
    land: LandGraph, cluster_of: Ints, area_count: Ints, labels: Ints, members: Ints, target: int, scratch: BreadthFirst
) -> bool:
    closes = target == closing_label(area_count)
    if not (closes or can_join(land, cluster_of, labels, members, target, area_count[target] == 0, scratch)):
        return False
    return can_leave(land, cluster_of, labels, members, scratch)


@in_place_kernel
def _value_change(links: Graph, values: PairValues, regions: Ints, cluster: int, move: Move, inner: int) -> float:
    """What a cluster's move adds to the sum of ``values`` inside regions. ``inner`` is its ``inner_change``."""
    change = 0.0
    for link in range(links.starts[cluster], links.starts[cluster + 1]):
        change += values.by_link[link] * together_change(move, regions[links.neighbours[link]])
    return float(change + inner * values.inside[cluster])


@inline_kernel
def _with_outcomes(problem: LinearProblem, regions: Ints, cluster: int, move: Move, inner: int) -> Move:
    """``move`` with its changes in mobility and infections, if any row may need them."""
    constraints = problem.constraints
    if len(constraints.total_rows) == 0 and len(constraints.infection_entries.weights) == 0:
        return move
    mobility = _value_change(problem.links, problem.mobility, regions, cluster, move, inner)
    infections = _value_change(problem.links, problem.infections, regions, cluster, move, inner)
    return Move(move.source, move.target, move.population, mobility, infections)
