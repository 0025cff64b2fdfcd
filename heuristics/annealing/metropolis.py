"""Metropolis steps at one temperature, on a problem in which each open link has a fixed value."""

from typing import NamedTuple

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, can_join, can_leave
from regionopt.heuristics.local_search.links import link_count
from regionopt.heuristics.penalties.constraint_state import (
    ConstraintState,
    Move,
    load_state,
    record_move,
    row_penalty_change,
    size_penalty_change,
    together_change,
)
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, SoftConstraints
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel

# The work of each operation, in units of one link.
_WORK_PER_SCAN = 2
_WORK_PER_STEP = 20
_WORK_PER_ROW_ENTRY = 4
_WORK_PER_CONTIGUITY_CHECK = 200


class LinearProblem(NamedTuple):
    """Maximise the value of the links inside regions, less the penalties.

    Attributes:
        links: the graph of the clusters. A link's weight is the value of its mobility less the cost of its infections.
        link_mobility: the mobility of each of ``links``.
        link_infections: the linearised infections of each of ``links``.
        borders: between areas; empty unless regions must be contiguous.
    """

    clusters: Clusters
    cluster_population: Floats
    links: Graph
    link_mobility: Floats
    link_infections: Floats
    area_population: Floats
    borders: Graph
    constraints: SoftConstraints
    penalties: Floats


class Proposals(NamedTuple):
    """Cluster ``movers[k]`` is offered the region of cluster ``partners[k]``, or a new one if that is itself.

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
        regions: each cluster's region.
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
    load_state(chain.constraints, chain.labels, problem.area_population, chain.initial_row_values)
    return _take_steps(problem, chain, proposals)


@in_place_kernel
def _take_steps(problem: LinearProblem, chain: Chain, proposals: Proposals) -> int:
    clusters = problem.clusters
    links = problem.links
    constraints = problem.constraints
    borders = problem.borders
    labels, regions, _, state, scratch = chain
    has_rows = len(constraints.rows) > FIRST_ROW
    contiguity_work = _WORK_PER_CONTIGUITY_CHECK if len(borders.neighbours) else 0
    step = 0
    work = 0
    unused_label = 0
    for _pass in range(proposals.max_passes):
        work += _WORK_PER_SCAN * len(proposals.movers)
        for index in range(len(proposals.movers)):
            cluster = proposals.movers[index]
            is_new = proposals.partners[index] == cluster
            source = regions[cluster]
            target = regions[proposals.partners[index]]
            if source == target and not is_new:
                continue
            if step == len(proposals.thresholds):
                return work
            members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]
            if is_new:
                if state.area_count[source] == len(members):
                    continue
                unused_label = _next_unused(state.area_count, unused_label)
                target = unused_label

            move = Move(source, target, problem.cluster_population[cluster], 0.0, 0.0)
            margin = proposals.thresholds[step]
            step += 1
            margin -= size_penalty_change(constraints.sizes, problem.penalties, state, len(members), move)
            margin += _link_change(links, links.weights, regions, cluster, move)
            work += _WORK_PER_STEP + links.starts[cluster + 1] - links.starts[cluster]
            if has_rows:
                move = _with_outcomes(problem, regions, cluster, move)
                margin -= row_penalty_change(constraints, problem.penalties, state, clusters.of, labels, members, move)
                work += _WORK_PER_ROW_ENTRY * link_count(constraints.pair_entries, members)
            if margin > 0:
                work += contiguity_work * len(members)
                if can_join(borders, clusters.of, labels, members, target, is_new, scratch) and can_leave(
                    borders, clusters.of, labels, members, scratch
                ):
                    record_move(constraints, state, clusters.of, labels, members, move)
                    _relabel(labels, regions, cluster, members, target)
    return work


@in_place_kernel
def _next_unused(area_count: Ints, label: int) -> int:
    """The first label from ``label`` on, cyclically, that no area has."""
    while area_count[label] > 0:
        label = (label + 1) % len(area_count)
    return label


@in_place_kernel
def _link_change(links: Graph, values: Floats, regions: Ints, cluster: int, move: Move) -> float:
    """What a cluster's move adds to the sum of ``values`` over the links inside regions."""
    change = 0.0
    for link in range(links.starts[cluster], links.starts[cluster + 1]):
        change += values[link] * together_change(move, regions[links.neighbours[link]])
    return change


@in_place_kernel
def _with_outcomes(problem: LinearProblem, regions: Ints, cluster: int, move: Move) -> Move:
    """``move`` with its changes in mobility and infections, if any row may need them."""
    constraints = problem.constraints
    if len(constraints.total_rows) == 0 and len(constraints.infection_entries.weights) == 0:
        return move
    mobility = _link_change(problem.links, problem.link_mobility, regions, cluster, move)
    infections = _link_change(problem.links, problem.link_infections, regions, cluster, move)
    return Move(move.source, move.target, move.population, mobility, infections)


@in_place_kernel
def _relabel(labels: Ints, regions: Ints, cluster: int, members: Ints, region: int) -> None:
    regions[cluster] = region
    for area in members:
        labels[area] = region
