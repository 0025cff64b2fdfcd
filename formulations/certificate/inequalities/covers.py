"""Cover rows: a root's region must hold blocks of a given total weight, so a tree over them cannot all stay outside.

A block of the tree shares the root's region only if its path has an open link at the root, or a shut link further on.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.inequalities.trees import Query, Tree, grow
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inner_kernel, kernel

# Blocks that are at least this far into the region are tried as given, which lowers the demand on the others.
_GIVEN = (math.inf, 0.95, 0.7, 0.45)
# The neighbourhoods that are tried hold ever more blocks, by this factor.
_GROWTH = 1.4


class Stars(NamedTuple):
    """Row r of ``partners`` weighs blocks, of which the region of ``roots[r]`` must hold ``demands[r]``."""

    roots: Ints
    partners: Graph
    demands: Floats


class Quota(NamedTuple):
    """Every region weighs at least ``demand``; for a root, a block of lower ``rank`` meets the demand by itself.

    If there are ``representatives``, a root whose variable is 1 is exempt. If regions are ``connected``, it is over
    ``borders``, and neighbourhoods of up to ``reach`` blocks are tried.
    """

    weights: Floats
    demand: float
    rank: Ints
    representatives: Ints
    connected: bool
    borders: Neighbours
    reach: int


class _Cover(NamedTuple):
    """The region of ``root`` must hold ``demand`` in ``weights`` of the ``members``, unless ``exempt`` is 1."""

    root: int
    members: Ints
    weights: Floats
    demand: float
    exempt: Ints


@kernel
def star_rows(chosen: Ints, links: Neighbours, query: Query, tree: Tree, stars: Stars, found: Rows) -> tuple[int, int]:
    """Rows for the ``chosen`` stars. Returns how many were ``found``, and how many stars were tried."""
    weights, members = np.zeros(len(tree.order)), np.empty(len(tree.order), np.int64)
    count = tried = work = 0
    while tried < len(chosen) and work < query.work and found.starts[count] + len(weights) <= len(found.columns):
        star, size = chosen[tried], 0
        for term in range(stars.partners.starts[star], stars.partners.starts[star + 1]):
            members[size] = stars.partners.neighbours[term]
            weights[members[size]] = stars.partners.weights[term]
            size += 1
        cover = _Cover(stars.roots[star], members[:size], weights, stars.demands[star], members[:0])
        count += _write_best(cover, links, query, tree, found, count, 0.0) > 0
        tried, work = tried + 1, work + size * query.degree
    return count, tried


@kernel
def quota_rows(roots: Ints, links: Neighbours, query: Query, tree: Tree, quota: Quota, found: Rows) -> tuple[int, int]:
    """Rows for the ``roots``. Returns how many were ``found``, and how many roots were tried.

    A connected region that leaves a neighbourhood holds a block on its rim, so those meet the demand by themselves.
    """
    blocks, borders, point = len(tree.order), quota.borders, query.point
    weights, members, near = np.zeros(blocks), np.empty(blocks, np.int64), np.zeros(blocks)
    seen = np.zeros(blocks, np.bool_)
    count = tried = work = 0
    while tried < len(roots) and work < query.work and found.starts[count] + blocks <= len(found.columns):
        root, tried = roots[tried], tried + 1
        demand, exempt = quota.demand - quota.weights[root], quota.representatives[root : root + 1]
        enough = 1.0 - query.violation - (point[exempt[0]] if len(exempt) else 0.0)
        if demand <= 0 or enough <= 0:
            continue
        for link in range(links.starts[root], links.starts[root + 1]):
            near[links.other[link]] = point[links.variable[link]]
        # The first `inside` members are the neighbourhood, and the others its rim.
        members[0], seen[root], near[root] = root, True, 1.0
        inside, size, wanted, best, held = 1, 1, 1.0, 0.0, 0.0
        while held < enough * demand:
            block = members[inside - 1]
            for link in range(borders.starts[block], borders.starts[block + 1]):
                other = borders.other[link]
                near[other] = max(near[other], near[block] + point[borders.variable[link]] - 1.0)
                if not seen[other]:
                    members[size], seen[other], weights[other] = other, True, demand
                    size += 1
            nearest, closest, crossing = inside, -math.inf, 0.0
            for position in range(inside, size):
                other = members[position]
                crossing = max(crossing, near[other])
                if quota.rank[other] < quota.rank[root] or quota.weights[other] >= demand:
                    held = max(held, near[other] * demand)
                elif near[other] > closest:
                    nearest, closest = position, near[other]
            work += size - inside
            last = closest < 0 or (quota.connected and inside == quota.reach)
            if (last or (quota.connected and inside >= wanted)) and crossing < enough:
                end = size
                if not quota.connected:
                    for other in range(blocks):
                        weights[other] = demand if quota.rank[other] < quota.rank[root] else quota.weights[other]
                        if not seen[other]:
                            members[end] = other
                            end += 1
                cover = _Cover(root, members[1:end], weights, demand, exempt)
                best = _write_best(cover, links, query, tree, found, count, best)
                wanted, work = inside * _GROWTH, work + end * query.degree
            if last:
                break
            block = members[nearest]
            members[nearest], members[inside], weights[block] = members[inside], block, quota.weights[block]
            inside, held = inside + 1, held + closest * quota.weights[block]
        count += best > 0
        for position in range(size):
            seen[members[position]], near[members[position]] = False, 0.0
        for link in range(links.starts[root], links.starts[root + 1]):
            near[links.other[link]] = 0.0
    return count, tried


@inner_kernel
def _write_best(
    cover: _Cover, links: Neighbours, query: Query, tree: Tree, found: Rows, row: int, best: float
) -> float:
    """Write Σ min(weight beyond the link, demand) · its length ≥ demand, if that beats the ``best`` so far."""
    root, members, weights, demand, exempt = cover
    order, load, point = tree.order, tree.load, query.point
    for block in members:
        tree.allowed[block], tree.restarts[block], tree.distance[block] = True, weights[block] >= demand, math.inf
    size = grow(tree, links, query, root, True, math.inf)
    for block in members:
        tree.allowed[block] = tree.restarts[block] = False
    before = math.inf
    for given in _GIVEN:
        left = demand
        for block in members:
            # This includes the blocks that the tree did not reach.
            left -= weights[block] * (tree.distance[block] >= given)
        if left <= 0 or left == before:
            continue
        before, total, norm = left, 0.0, 0.0
        for variable in exempt:
            total, norm = point[variable], query.steps[variable]
        for block in order[1:size]:
            load[block] = weights[block] / left * (tree.distance[block] < given)
        for position in range(size - 1, 0, -1):
            block = order[position]
            x, load[block] = point[tree.edge[block]], min(load[block], 1.0)
            load[tree.parent[block]] += load[block]
            total += load[block] * (x if tree.parent[block] == root else 1.0 - x)
            norm += load[block] ** 2 * query.steps[tree.edge[block]]
        if total < 1.0 - query.violation and (1.0 - total) ** 2 > best * norm and norm > 0:
            best, term, limit = (1.0 - total) ** 2 / norm, np.int64(found.starts[row]), -1.0
            for variable in exempt:
                found.columns[term], found.values[term] = variable, -1.0
                term += 1
            for block in order[1:size]:
                if load[block] > 0:
                    own = tree.parent[block] == root
                    found.columns[term], found.values[term] = tree.edge[block], -load[block] if own else load[block]
                    term, limit = term + 1, limit + (0.0 if own else load[block])
            found.starts[row + 1], found.limits[row] = term, limit
    return best
