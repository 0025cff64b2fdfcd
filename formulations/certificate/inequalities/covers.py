"""Cover rows: a root's region must hold blocks of a given total weight, so a tree over them cannot all stay outside.

A block of the tree shares the root's region only if its path has an open link at the root, or a shut link further on.
``stars.py`` and ``quotas.py`` derive covers from the rules.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.inequalities.trees import Query, Tree, grow, row_score
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inner_kernel

# Each is tried in turn: members at this distance or more count as held, which lowers the demand on the others.
# Those that the tree does not reach are at ∞, and so always count as held.
_HELD_DISTANCES = (math.inf, 0.95, 0.7, 0.45)


class Cover(NamedTuple):
    """The region of ``root`` must hold ``demand`` in ``weights``, which are by block, of the ``members``.

    ``exemption`` holds one variable or none. The cover need not hold where that variable is 1.
    """

    root: int
    members: Ints
    weights: Floats
    demand: float
    exemption: Ints


@inner_kernel
def write_cover_row(
    cover: Cover, links: Neighbours, query: Query, tree: Tree, found: Rows, row: int, best_score: float
) -> float:
    """Write Σ min(weight beyond the link, demand) · its length ≥ demand as ``row``, if it beats ``best_score``.

    Returns the best score after that.
    """
    for block in cover.members:
        tree.allowed[block] = True
        tree.restarts[block] = cover.weights[block] >= cover.demand
        tree.distance[block] = math.inf
    size = grow(tree, links, query, cover.root, True, math.inf)
    for block in cover.members:
        tree.allowed[block] = False
        tree.restarts[block] = False

    last_demand = math.inf
    for held_distance in _HELD_DISTANCES:
        demand = cover.demand
        for block in cover.members:
            held_share = 1.0 if tree.distance[block] >= held_distance else 0.0
            demand -= cover.weights[block] * held_share
        if demand <= 0 or demand == last_demand:
            continue
        last_demand = demand
        left_side, norm = _set_loads(cover, query, tree, size, held_distance, demand)
        score = row_score(left_side, norm, best_score)
        if score > 0:
            best_score = score
            _write_row(cover, tree, size, found, row)
    return best_score


@inner_kernel
def _set_loads(
    cover: Cover, query: Query, tree: Tree, size: int, held_distance: float, demand: float
) -> tuple[float, float]:
    """Set the loads, in units of the ``demand`` that is left. Returns the row's left side and its norm."""
    load = tree.load
    for position in range(1, size):
        block = tree.order[position]
        load[block] = cover.weights[block] / demand if tree.distance[block] < held_distance else 0.0
    left_side = 0.0
    norm = 0.0
    if len(cover.exemption):
        left_side = query.point[cover.exemption[0]]
        norm = query.step_sizes[cover.exemption[0]]
    for position in range(size - 1, 0, -1):
        block = tree.order[position]
        load[block] = min(load[block], 1.0)
        load[tree.parent[block]] += load[block]
        x = query.point[tree.edge[block]]
        length = x if tree.parent[block] == cover.root else 1.0 - x
        left_side += load[block] * length
        norm += load[block] ** 2 * query.step_sizes[tree.edge[block]]
    return left_side, norm


@inner_kernel
def _write_row(cover: Cover, tree: Tree, size: int, found: Rows, row: int) -> None:
    """exemption + Σ load · length ≥ 1, with the signs reversed."""
    term = np.int64(found.starts[row])
    limit = -1.0
    if len(cover.exemption):
        found.columns[term] = cover.exemption[0]
        found.values[term] = -1.0
        term += 1
    for position in range(1, size):
        block = tree.order[position]
        load = tree.load[block]
        if load > 0:
            found.columns[term] = tree.edge[block]
            if tree.parent[block] == cover.root:
                found.values[term] = -load
            else:
                found.values[term] = load
                limit += load
            term += 1
    found.starts[row + 1] = term
    found.limits[row] = limit
