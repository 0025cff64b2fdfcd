"""Cover rows from what every region must hold: a minimum population, a representative, or a second area.

A *neighbourhood* grows from a root, one bordering block at a time. Its *rim* is the blocks that border on it. A
connected region that leaves the neighbourhood holds a block of the rim, so each of those meets the demand by itself.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.inequalities.covers import Cover, write_cover_row
from regionopt.formulations.certificate.inequalities.pool import Rows, has_room
from regionopt.formulations.certificate.inequalities.trees import (
    MAX_TREE_WORK,
    MIN_TREE_VIOLATION,
    TREE_DEGREE,
    Query,
    Tree,
)
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel

# Each neighbourhood that is tried holds this many times the blocks of the last.
_NEIGHBOURHOOD_GROWTH = 1.4


class Quota(NamedTuple):
    """The ``weights`` of every region's blocks add up to at least ``demand``.

    Attributes:
        rank: for a root, a block of lower rank meets the demand by itself.
        exemptions: a variable for each block, or none at all. A root whose variable is 1 is exempt.
        connected: whether regions are connected over ``borders``.
        max_neighbourhood: if they are, the maximum number of blocks in a neighbourhood.
    """

    weights: Floats
    demand: float
    rank: Ints
    exemptions: Ints
    connected: bool
    borders: Neighbours
    max_neighbourhood: int


class _Neighbourhood(NamedTuple):
    """Working arrays for one root. ``members`` lists the neighbourhood and then its rim; the others are by block.

    Attributes:
        listed: whether a block is among the members.
        weights: a block's weight in the cover.
        closeness: a lower bound, by transitivity, on the value of the pair of a block and the root.
    """

    members: Ints
    listed: Bools
    weights: Floats
    closeness: Floats


@kernel
def quota_rows(roots: Ints, links: Neighbours, query: Query, tree: Tree, quota: Quota, found: Rows) -> int:
    """Write at most one row for each of the ``roots``. Returns the number of rows ``found``."""
    block_count = len(tree.order)
    around = _Neighbourhood(
        np.empty(block_count, np.int64), np.zeros(block_count, np.bool_), np.zeros(block_count), np.zeros(block_count)
    )
    count = 0
    work = 0
    for root in roots:
        if work >= MAX_TREE_WORK or not has_room(found, count, block_count):
            break
        for link in range(links.starts[root], links.starts[root + 1]):
            around.closeness[links.other[link]] = query.point[links.variable[link]]
        score, root_work = _separate_root(root, links, query, tree, quota, around, found, count)
        for link in range(links.starts[root], links.starts[root + 1]):
            around.closeness[links.other[link]] = 0.0
        work += root_work
        if score > 0:
            count += 1
    return count


@inline_kernel
def _separate_root(
    root: int, links: Neighbours, query: Query, tree: Tree, quota: Quota, around: _Neighbourhood, found: Rows, row: int
) -> tuple[float, int]:
    """Write the best row over the root's neighbourhoods. Returns its score, or 0, and the links that were visited."""
    demand = quota.demand - quota.weights[root]
    exemption = quota.exemptions[root : root + 1]
    # A row is violated enough only while the root's region holds less than this share of the demand.
    threshold = 1.0 - MIN_TREE_VIOLATION
    if len(exemption):
        threshold -= query.point[exemption[0]]
    if demand <= 0 or threshold <= 0:
        return 0.0, 0

    members = around.members
    members[0] = root
    around.listed[root] = True
    around.closeness[root] = 1.0
    inside = 1  # The size of the neighbourhood ...
    size = 1  # ... and that with its rim.
    next_inside = 1.0
    held = 0.0
    best_score = 0.0
    work = 0
    while held < threshold * demand:
        size = _extend_rim(members[inside - 1], quota.borders, query.point, around, size, demand)
        nearest, closeness, rim_closeness, held_on_rim = _scan_rim(root, quota, around, inside, size, demand)
        held = max(held, held_on_rim)
        work += size - inside
        is_last = closeness < 0 or (quota.connected and inside == quota.max_neighbourhood)
        is_due = is_last or (quota.connected and inside >= next_inside)
        if is_due and rim_closeness < threshold:
            end = size if quota.connected else _list_all_blocks(root, quota, around, size, demand)
            cover = Cover(root, members[1:end], around.weights, demand, exemption)
            best_score = write_cover_row(cover, links, query, tree, found, row, best_score)
            next_inside = inside * _NEIGHBOURHOOD_GROWTH
            work += end * TREE_DEGREE
        if is_last:
            break
        block = members[nearest]
        members[nearest] = members[inside]
        members[inside] = block
        around.weights[block] = quota.weights[block]
        inside += 1
        held += closeness * quota.weights[block]

    for position in range(size):
        around.listed[members[position]] = False
        around.closeness[members[position]] = 0.0
    return best_score, work


@inline_kernel
def _extend_rim(
    block: int, borders: Neighbours, point: Floats, around: _Neighbourhood, size: int, demand: float
) -> int:
    """List the blocks that border on ``block``, which has just joined the neighbourhood. Returns the new size."""
    closeness = around.closeness
    for link in range(borders.starts[block], borders.starts[block + 1]):
        other = borders.other[link]
        closeness[other] = max(closeness[other], closeness[block] + point[borders.variable[link]] - 1.0)
        if not around.listed[other]:
            around.members[size] = other
            around.listed[other] = True
            around.weights[other] = demand
            size += 1
    return size


@inline_kernel
def _scan_rim(
    root: int, quota: Quota, around: _Neighbourhood, inside: int, size: int, demand: float
) -> tuple[int, float, float, float]:
    """Find the block that joins the neighbourhood next. One that meets the demand by itself never does.

    Returns its position and its closeness, or −∞ if there is none; the maximum closeness on the rim; and the most of
    the demand that the region holds through one block that meets it by itself.
    """
    nearest = inside
    nearest_closeness = -math.inf
    rim_closeness = 0.0
    held = 0.0
    for position in range(inside, size):
        block = around.members[position]
        closeness = around.closeness[block]
        rim_closeness = max(rim_closeness, closeness)
        if quota.rank[block] < quota.rank[root] or quota.weights[block] >= demand:
            held = max(held, closeness * demand)
        elif closeness > nearest_closeness:
            nearest = position
            nearest_closeness = closeness
    return nearest, nearest_closeness, rim_closeness, held


@inline_kernel
def _list_all_blocks(root: int, quota: Quota, around: _Neighbourhood, size: int, demand: float) -> int:
    """A region that need not be connected may hold any block, each at its own weight. Returns the members' count."""
    for block in range(len(around.members)):
        around.weights[block] = demand if quota.rank[block] < quota.rank[root] else quota.weights[block]
        if not around.listed[block]:
            around.members[size] = block
            size += 1
    return size
