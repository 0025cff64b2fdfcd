"""Metropolis steps at one temperature, with each link worth a fixed amount while it lies inside a region."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, can_join, can_leave
from regionopt.heuristics.local_search.solution import PREVALENCE, PRICE
from regionopt.heuristics.penalties.constraint_state import (
    ConstraintState,
    Move,
    apply_move,
    load_state,
    row_change,
    size_change,
)
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, SoftConstraints
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel, kernel, vector_kernel

# What each step takes, in the time of one link.
_PER_SCAN, _PER_OFFER, _PER_TERM, _PER_CONNECTIVITY_CHECK = 2, 20, 4, 200


class LinearProblem(NamedTuple):
    """Clusters on a graph of their own, whose ``links`` weigh what sharing a region is worth.

    That is made up of each link's ``trips`` and ``harm``. The other members concern areas.
    """

    clusters: Clusters
    people: Floats
    links: Graph
    trips: Floats
    harm: Floats
    population: Floats
    borders: Graph
    constraints: SoftConstraints
    penalties: Floats


class Proposals(NamedTuple):
    """Cluster ``movers[k]`` is offered the region of cluster ``partners[k]``, or a new one if that is itself.

    The list is gone through at most ``passes`` times. Each real offer uses up one of the ``thresholds``, and is taken
    if it loses less than that.
    """

    movers: Ints
    partners: Ints
    thresholds: Floats
    passes: int


class Chain(NamedTuple):
    """The state: the region of each area and of each cluster, and the constraints' sums from its rows' ``values``."""

    labels: Ints
    regions: Ints
    values: Floats
    constraints: ConstraintState
    search: BreadthFirst


@kernel
def metropolis(problem: LinearProblem, chain: Chain, proposals: Proposals) -> int:
    """Change ``chain`` in place. Returns the work, in links."""
    load_state(chain.constraints, chain.labels, problem.population, chain.values)
    return _steps(problem, chain, proposals)


@in_place_kernel
def _steps(problem: LinearProblem, chain: Chain, proposals: Proposals) -> int:
    clusters, links, soft, penalties = problem.clusters, problem.links, problem.constraints, problem.penalties
    (labels, regions, _, state, search), (movers, partners, thresholds, passes) = chain, proposals
    has_rows, offers, work, empty = len(soft.rows) > FIRST_ROW, 0, 0, 0
    for _ in range(passes):
        work += _PER_SCAN * len(movers)
        for index in range(len(movers)):
            cluster, partner = movers[index], partners[index]
            source, target = regions[cluster], regions[partner]
            if source == target and cluster != partner:
                continue
            if offers == len(thresholds):
                return work
            members = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]
            if cluster == partner:
                if state.areas[source] == len(members):
                    continue
                while state.areas[empty]:
                    empty = (empty + 1) % len(state.areas)
                target = empty
            move = Move(source, target, problem.people[cluster], 0.0, 0.0)
            room, offers = thresholds[offers], offers + 1
            room -= size_change(soft.sizes, penalties, state, len(members), move)
            room += _change(links, links.weights, regions, cluster, move)
            work += _PER_OFFER + links.starts[cluster + 1] - links.starts[cluster]
            if has_rows:
                if len(soft.on_totals) or len(soft.by_area.weights):
                    mobility = _change(links, problem.trips, regions, cluster, move)
                    move = Move(
                        source, target, move.people, mobility, _change(links, problem.harm, regions, cluster, move)
                    )
                room -= row_change(soft, penalties, state, clusters.of, labels, members, move)
                for area in members:
                    work += _PER_TERM * (soft.terms.starts[area + 1] - soft.terms.starts[area])
            if not room > 0:
                continue
            if len(problem.borders.neighbours):
                work += _PER_CONNECTIVITY_CHECK * len(members)
                if not can_join(problem.borders, clusters, labels, members, target, cluster == partner, search):
                    continue
                if not can_leave(problem.borders, clusters, labels, members, search):
                    continue
            apply_move(soft, state, clusters.of, labels, members, move)
            regions[cluster] = target
            for area in members:
                labels[area] = target
    return work


@in_place_kernel
def _change(links: Graph, values: Floats, regions: Ints, cluster: int, move: Move) -> float:
    """What a move adds to the sum of ``values`` over the links inside regions."""
    total = 0.0
    for link in range(links.starts[cluster], links.starts[cluster + 1]):
        region = regions[links.neighbours[link]]
        total += values[link] * ((region == move.target) - (region == move.source))
    return total


@vector_kernel
def link_harm(first: Ints, second: Ints, trips: Floats, fields: Singles) -> Floats:
    """g_ij for the given pairs, from a solution's fields."""
    harm = np.empty(len(trips))
    for pair in range(len(trips)):
        one, other, total = fields[first[pair]], fields[second[pair]], np.float32(0.0)
        for step in range(np.uint64(fields.shape[2])):
            total += one[PRICE, step] * other[PREVALENCE, step] + other[PRICE, step] * one[PREVALENCE, step]
        harm[pair] = trips[pair] * total
    return harm
