"""Clusters: sets of areas that move as one. Leiden's refinement grows them inside the regions."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.solution import in_order
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import kernel

# Chance lowers the score of a partner by up to this share.
NOISE = 0.4


class Clusters(NamedTuple):
    """Area v is in cluster ``of[v]``, and cluster k holds ``areas[starts[k]:starts[k + 1]]``."""

    of: Ints
    starts: Ints
    areas: Ints

    @classmethod
    def from_labels(cls, labels: Ints) -> "Clusters":
        """The labels must be numbered from 0 without gaps."""
        return cls(labels, *_by_cluster(labels))

    @property
    def size(self) -> int:
        """How many clusters there are."""
        return len(self.starts) - 1

    def holding(self, areas: Bools) -> Bools:
        """Which clusters hold one of the marked ``areas``."""
        marked = np.zeros(self.size, dtype=bool)
        marked[self.of[areas]] = True
        return marked


@kernel
def _by_cluster(labels: Ints) -> tuple[Ints, Ints]:
    starts, areas, count = np.zeros(len(labels) + 2, np.int64), np.empty(len(labels), np.int64), 0
    for label in labels:
        starts[label + 2], count = starts[label + 2] + 1, max(count, label + 1)
    for label in range(count):
        starts[label + 2] += starts[label + 1]
    for area in range(len(labels)):
        areas[starts[labels[area] + 1]] = area
        starts[labels[area] + 1] += 1
    return starts[: count + 1], areas


class Growth(NamedTuple):
    """How clusters grow: in ``order``, each that is still alone joins a close trading partner with the same label.

    At most ``most`` join another, and none so that their ``fullness``, which is updated, adds up to over 1.
    ``evenness`` from 0 to 1 holds back partners that are large already, and ``noise`` scales their scores.
    """

    labels: Ints
    order: Ints
    most: int
    fullness: Floats
    noise: Floats
    evenness: float


@kernel
def grow(links: Graph, strength: Floats, borders: Graph, clusters: Clusters, growth: Growth) -> Ints:
    """Each area's larger cluster, numbered in order. With ``borders``, partners must touch."""
    labels, order, most, fullness, noise, evenness = growth
    count = len(clusters.starts) - 1
    joined, alone = np.empty(count, np.int64), np.empty(count, np.bool_)
    bulk, trade = np.zeros(count), np.zeros(count)
    partners, last_toucher = np.empty(count, np.int64), np.empty(count, np.int64)
    for cluster in range(count):
        joined[cluster], last_toucher[cluster], alone[cluster] = cluster, cluster, True
    for area in range(len(labels)):
        bulk[clusters.of[area]] += strength[area]

    for cluster in order:
        if most == 0 or not alone[cluster]:
            continue
        found = 0
        for area in clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]]:
            for link in range(links.starts[area], links.starts[area + 1]):
                other = links.neighbours[link]
                partner = joined[clusters.of[other]]
                if labels[other] == labels[area] and partner != cluster:
                    if trade[partner] == 0:
                        partners[found] = partner
                        found += 1
                    trade[partner] += links.weights[link]
            for link in range(borders.starts[area], borders.starts[area + 1]):
                last_toucher[joined[clusters.of[borders.neighbours[link]]]] = cluster
        best, best_score = cluster, 0.0
        for index in range(found):
            partner = partners[index]
            score = trade[partner] * noise[(cluster + 31 * partner) % count]
            trade[partner] = 0.0
            if fullness[cluster] + fullness[partner] <= 1 and (
                len(borders.neighbours) == 0 or last_toucher[partner] == cluster
            ):
                score /= bulk[partner] ** evenness
                if score > best_score:
                    best, best_score = partner, score
        if best != cluster:
            joined[cluster], alone[best] = best, False
            bulk[best] += bulk[cluster]
            fullness[best] += fullness[cluster]
            most -= 1

    grown = np.empty(len(labels), np.int64)
    for area in range(len(labels)):
        grown[area] = joined[clusters.of[area]]
    return in_order(grown)


@kernel
def next_level(
    links: Graph,
    strength: Floats,
    borders: Graph,
    clusters: Clusters,
    labels: Ints,
    active: Bools,
    chance: Floats,
    evenness: float,
) -> tuple[Ints, Ints, Ints, Bools]:
    """Grow the clusters with ``active`` areas. Returns the parts of the next ``Clusters``, and which are new.

    ``chance`` has two rows of uniform numbers, for the order and for the scores.
    """
    count, found = len(clusters.starts) - 1, 0
    order, limits, noise = np.empty(count, np.int64), np.empty(len(labels), np.int64), np.empty(count)
    for cluster in range(count):
        members, takes_part = clusters.areas[clusters.starts[cluster] : clusters.starts[cluster + 1]], False
        for area in members:
            takes_part |= active[area]
        for area in members:
            limits[area] = 2 * labels[area] + takes_part  # Active clusters join only active ones.
        noise[cluster] = 1 - NOISE * chance[1, cluster]
        if takes_part:
            place = int(chance[0, cluster] * (found + 1))
            order[found] = order[place]
            order[place], found = cluster, found + 1
    grown = grow(
        links, strength, borders, clusters, Growth(limits, order[:found], found, np.zeros(count), noise, evenness)
    )
    starts, areas = _by_cluster(grown)
    new = np.zeros(len(starts) - 1, np.bool_)
    for area in range(len(labels)):
        new[grown[area]] |= clusters.of[area] != clusters.of[areas[starts[grown[area]]]]
    return grown, starts, areas, new
