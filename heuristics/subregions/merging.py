"""Merging groups of areas until few are left."""

import heapq

import numpy as np
from scipy import sparse

from regionopt.support.arrays import Ints, renumber

# For each group that is left, in order, the weight of its links with each of the others.
_Partners = dict[int, dict[int, float]]


def between_groups(links: sparse.csr_array, labels: Ints) -> sparse.csr_array:
    """``links`` summed over the groups that ``labels`` numbers from 0."""
    membership = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
    return sparse.csr_array(membership.T @ links @ membership)


def merge_down(links: sparse.csr_array, labels: Ints, count: int) -> Ints:
    """Merge the smallest group into its most strongly linked partner, until ``count`` groups are left.

    A group's size is the weight of its ``links``. One without any partner joins the first other group.
    """
    labels = renumber(labels)
    group_links = between_groups(links, labels)
    sizes = abs(group_links).sum(axis=1).tolist()
    partners = _partners(group_links)
    queue = sorted((size, group) for group, size in enumerate(sizes))
    merges = []
    while len(partners) > count:
        size, group = heapq.heappop(queue)
        is_outdated = group not in partners or size != sizes[group]
        if is_outdated:
            continue
        target = _merge_target(partners, group)
        _merge(partners, group, target)
        merges.append((group, target))
        sizes[target] += size
        heapq.heappush(queue, (sizes[target], target))

    final_group = np.arange(len(sizes))
    for group, target in reversed(merges):
        final_group[group] = final_group[target]
    return renumber(final_group[labels])


def _partners(group_links: sparse.csr_array) -> _Partners:
    rows = group_links.tolil()
    partners = {}
    for group, (others, weights) in enumerate(zip(rows.rows, rows.data, strict=True)):
        partners[group] = dict(zip(others, weights, strict=True))
        partners[group].pop(group, None)
    return partners


def _merge_target(partners: _Partners, group: int) -> int:
    weights = partners[group]
    if weights:
        return max(weights, key=lambda other: weights[other])
    return next(other for other in partners if other != group)


def _merge(partners: _Partners, group: int, target: int) -> None:
    """Remove ``group``, and add its links to those of ``target``."""
    for other, weight in partners.pop(group).items():
        del partners[other][group]
        if other != target:
            merged_weight = partners[target].get(other, 0.0) + weight
            partners[other][target] = merged_weight
            partners[target][other] = merged_weight
