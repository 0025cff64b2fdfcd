"""Clusters: sets of areas that move as one. Leiden's refinement grows them inside the regions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.labels import renumber_in_kernel
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel

# Random noise lowers the score of a partner by up to this share.
SCORE_NOISE = 0.4
# Hashes two clusters to one entry of the noise, so that there need be no entry for each pair.
_HASH_MULTIPLIER = 31


class Clusters(NamedTuple):
    """Area v is in cluster ``of[v]``, and cluster k holds ``areas[starts[k]:starts[k + 1]]``."""

    of: Ints
    starts: Ints
    areas: Ints

    @classmethod
    def from_labels(cls, labels: Ints) -> Clusters:
        """The labels must be numbered from 0 without gaps."""
        starts, areas = _sort_by_cluster(labels)
        return cls(labels, starts, areas)

    @property
    def size(self) -> int:
        """The number of clusters."""
        return len(self.starts) - 1

    @property
    def first_areas(self) -> Ints:
        """The first area of each cluster."""
        return self.areas[self.starts[:-1]]

    def containing(self, areas: Bools) -> Bools:
        """Which clusters contain one of the marked ``areas``."""
        marked = np.zeros(self.size, dtype=bool)
        marked[self.of[areas]] = True
        return marked


class Growth(NamedTuple):
    """The rules of one round of growth. A cluster that no other has joined yet joins the partner with the best score.

    score = the weight of the links between the two · noise / (the partner's strength) ^ ``size_exponent``

    Attributes:
        groups: a label for each area. Only clusters with the same label merge.
        order: the clusters that may join another, in the order of their turns.
        max_merges: the round ends after this many.
        load: each cluster's share of the maximum size, updated in place. No merge raises a load above 1.
        noise: a factor for each cluster.
        size_exponent: from 0 to 1. A higher value gives clusters of more equal strength.
    """

    groups: Ints
    order: Ints
    max_merges: int
    load: Floats
    noise: Floats
    size_exponent: float


class _Merging(NamedTuple):
    """The state of a round of growth, by cluster.

    Attributes:
        root: the cluster that it has joined, or itself.
        strength: its own, and that of the clusters that have joined it.
        shared_weight: the weight of its links with the cluster whose turn it is; all 0 between turns.
        last_adjacent: the latest cluster to have had a turn that borders it.
        partners: scratch space for the list of clusters with a shared weight.
    """

    root: Ints
    strength: Floats
    shared_weight: Floats
    last_adjacent: Ints
    partners: Ints


@kernel
def grow(links: Graph, strength: Floats, borders: Graph, clusters: Clusters, growth: Growth) -> Ints:
    """Each area's cluster after one round of growth, numbered in order of first appearance.

    The weights of ``links`` must be positive. Unless ``borders`` is empty, only adjacent clusters merge.
    """
    count = len(clusters.starts) - 1
    merging = _Merging(
        np.empty(count, np.int64),
        np.zeros(count),
        np.zeros(count),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    for cluster in range(count):
        merging.root[cluster] = cluster
        merging.last_adjacent[cluster] = cluster
    for area in range(len(clusters.of)):
        merging.strength[clusters.of[area]] += strength[area]

    was_joined = np.zeros(count, np.bool_)
    merge_count = 0
    for cluster in growth.order:
        if merge_count == growth.max_merges:
            break
        if was_joined[cluster]:
            continue
        partner_count = _list_partners(links, borders, clusters, growth.groups, merging, cluster)
        partner = _best_partner(growth, merging, cluster, partner_count, len(borders.neighbours) > 0)
        if partner != cluster:
            merging.root[cluster] = partner
            merging.strength[partner] += merging.strength[cluster]
            growth.load[partner] += growth.load[cluster]
            was_joined[partner] = True
            merge_count += 1

    grown = np.empty(len(clusters.of), np.int64)
    for area in range(len(grown)):
        grown[area] = merging.root[clusters.of[area]]
    return renumber_in_kernel(grown)


@in_place_kernel
def _list_partners(
    links: Graph, borders: Graph, clusters: Clusters, groups: Ints, merging: _Merging, cluster: int
) -> int:
    """Fill in ``partners``, ``shared_weight`` and ``last_adjacent`` for a cluster's turn, and count the partners."""
    count = 0
    for area in clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]:
        for link in range(links.starts[area], links.starts[area + 1]):
            other = links.neighbours[link]
            partner = merging.root[clusters.of[other]]
            if groups[other] == groups[area] and partner != cluster:
                if merging.shared_weight[partner] == 0:
                    merging.partners[count] = partner
                    count += 1
                merging.shared_weight[partner] += links.weights[link]
        for border in range(borders.starts[area], borders.starts[area + 1]):
            adjacent = merging.root[clusters.of[borders.neighbours[border]]]
            merging.last_adjacent[adjacent] = cluster
    return count


@in_place_kernel
def _best_partner(growth: Growth, merging: _Merging, cluster: int, partner_count: int, must_border: bool) -> int:
    """The allowed partner with the highest score, or ``cluster`` if there is none. Clears ``shared_weight``."""
    best = cluster
    best_score = 0.0
    for index in range(partner_count):
        partner = merging.partners[index]
        shared_weight = merging.shared_weight[partner]
        merging.shared_weight[partner] = 0.0
        fits = growth.load[cluster] + growth.load[partner] <= 1
        if not fits or (must_border and merging.last_adjacent[partner] != cluster):
            continue
        noise = growth.noise[(cluster + _HASH_MULTIPLIER * partner) % len(growth.noise)]
        score = shared_weight * noise / merging.strength[partner] ** growth.size_exponent
        if score > best_score:
            best = partner
            best_score = score
    return best


@kernel
def next_level(
    links: Graph,
    strength: Floats,
    borders: Graph,
    clusters: Clusters,
    labels: Ints,
    active: Bools,
    order_draws: Floats,
    noise_draws: Floats,
    size_exponent: float,
) -> tuple[Ints, Ints, Ints, Bools]:
    """Grow the clusters with ``active`` areas inside the regions ``labels``, in a random order.

    The draws are uniform in [0, 1), one for each cluster. Returns the fields of the next ``Clusters``, and which of
    those clusters have grown.
    """
    count = len(clusters.starts) - 1
    is_active = np.zeros(count, np.bool_)
    for area in range(len(labels)):
        is_active[clusters.of[area]] |= active[area]
    # Each region makes two groups, so that active clusters join only active ones.
    groups = np.empty(len(labels), np.int64)
    for area in range(len(labels)):
        groups[area] = 2 * labels[area] + int(is_active[clusters.of[area]])

    noise = np.empty(count)
    order = np.empty(count, np.int64)
    active_count = 0
    for cluster in range(count):
        noise[cluster] = 1 - SCORE_NOISE * noise_draws[cluster]
        if is_active[cluster]:
            # One step of the inside-out Fisher–Yates shuffle.
            position = int(order_draws[cluster] * (active_count + 1))
            order[active_count] = order[position]
            order[position] = cluster
            active_count += 1

    growth = Growth(groups, order[:active_count], active_count, np.zeros(count), noise, size_exponent)
    grown = grow(links, strength, borders, clusters, growth)
    starts, areas = _sort_by_cluster(grown)
    has_grown = np.zeros(len(starts) - 1, np.bool_)
    for area in range(len(labels)):
        first_area = areas[starts[grown[area]]]
        has_grown[grown[area]] |= clusters.of[area] != clusters.of[first_area]
    return grown, starts, areas, has_grown


@kernel
def _sort_by_cluster(labels: Ints) -> tuple[Ints, Ints]:
    """The ``starts`` and ``areas`` of ``Clusters``, by a counting sort."""
    starts = np.zeros(len(labels) + 1, np.int64)
    count = 0
    for label in labels:
        starts[label + 1] += 1
        count = max(count, label + 1)
    for label in range(count):
        starts[label + 1] += starts[label]

    areas = np.empty(len(labels), np.int64)
    filled = np.zeros(count, np.int64)
    for area in range(len(labels)):
        label = labels[area]
        areas[starts[label] + filled[label]] = area
        filled[label] += 1
    return starts[: count + 1], areas
