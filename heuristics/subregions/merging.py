"""Merging groups of areas until few are left."""

import heapq

import numpy as np
from scipy import sparse

from regionopt.support.arrays import Ints, renumber


def between_groups(links: sparse.csr_array, labels: Ints) -> sparse.csr_array:
    """``links`` summed over the groups that ``labels`` numbers from 0."""
    membership = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
    return sparse.csr_array(membership.T @ links @ membership)


def merge_down(links: sparse.csr_array, labels: Ints, count: int, zone: Ints | None = None) -> Ints:
    """Join the smallest group to the one that it has most ``links`` with, until ``count`` groups are left.

    Size is the weight of a group's links. Groups in different zones stay apart, so more may be left.
    """
    labels = renumber(labels)
    summed, left = between_groups(links, labels), int(labels.max()) + 1
    zones = np.zeros(left, dtype=np.int64)
    zones[labels] = 0 if zone is None else zone
    sizes, into = abs(summed).sum(axis=1).tolist(), np.arange(left)
    rows = summed.tolil()
    partners = [
        {
            other: weight
            for other, weight in zip(others, weights, strict=True)
            if other != own and zones[other] == zones[own]
        }
        for own, (others, weights) in enumerate(zip(rows.rows, rows.data, strict=True))
    ]
    queue = sorted((size, group) for group, size in enumerate(sizes))
    merges = []
    while queue and left > count:
        size, group = heapq.heappop(queue)
        if size != sizes[group] or into[group] != group:
            continue
        if partners[group]:
            target = max(partners[group], key=partners[group].__getitem__)
        else:
            others = np.flatnonzero((into == np.arange(len(into))) & (zones == zones[group]) & (into != group))
            if not len(others):
                continue
            target = int(others[0])
        for other, weight in partners[group].items():
            del partners[other][group]
            if other != target:
                partners[other][target] = partners[target][other] = partners[target].get(other, 0.0) + weight
        into[group], left = target, left - 1
        merges.append((group, target))
        sizes[target] += size
        heapq.heappush(queue, (sizes[target], target))
    for group, target in reversed(merges):
        into[group] = into[target]
    return renumber(into[labels])
