"""Knapsack-tree rows: if a tree holds more people than a region may, enough of them must be cut from its root."""

import numpy as np

from regionopt.formulations.certificate.inequalities.pool import Rows, has_room
from regionopt.formulations.certificate.inequalities.trees import (
    MAX_TREE_WORK,
    TREE_DEGREE,
    Query,
    Tree,
    grow,
    row_score,
)
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel

# Each subtree that is tried holds this many times the people of the last.
_SUBTREE_GROWTH = 1.15
# A block that lies further from the root need not share its region at all.
_RADIUS = 1.0


@kernel
def capacity_rows(
    roots: Ints, links: Neighbours, query: Query, tree: Tree, people: Floats, capacity: float, found: Rows
) -> int:
    """Write Σ min(people beyond the link, excess) · (1 − x) ≥ excess, where excess = the tree's people − ``capacity``.

    Each root gives at most one row, that of its best subtree. Returns the number of rows ``found``.
    """
    for block in range(len(people)):
        tree.allowed[block] = True
    count = 0
    work = 0
    for root in roots:
        if work >= MAX_TREE_WORK or not has_room(found, count, len(people)):
            break
        size = grow(tree, links, query, root, False, _RADIUS)
        work += size * TREE_DEGREE
        population = people[root]
        next_population = capacity
        best_score = 0.0
        for last in range(1, size):
            population += people[tree.order[last]]
            if population <= capacity or (population <= next_population and last < size - 1):
                continue
            next_population = population * _SUBTREE_GROWTH
            left_side, norm = _set_loads(tree, last, query, people, population - capacity)
            score = row_score(left_side, norm, best_score)
            if score > 0:
                best_score = score
                _write_row(tree, last, found, count)
        if best_score > 0:
            count += 1
    return count


@inline_kernel
def _set_loads(tree: Tree, last: int, query: Query, people: Floats, excess: float) -> tuple[float, float]:
    """Set the loads up to position ``last``, in units of ``excess``. Returns the row's left side and its norm."""
    load = tree.load
    for position in range(last + 1):
        block = tree.order[position]
        load[block] = people[block] / excess
    left_side = 0.0
    norm = 0.0
    for position in range(last, 0, -1):
        block = tree.order[position]
        load[tree.parent[block]] += load[block]
        load[block] = min(load[block], 1.0)
        left_side += load[block] * (1.0 - query.point[tree.edge[block]])
        norm += load[block] ** 2 * query.step_sizes[tree.edge[block]]
    return left_side, norm


@inline_kernel
def _write_row(tree: Tree, last: int, found: Rows, row: int) -> None:
    """Σ load · (1 − x) ≥ 1, as Σ load · x ≤ Σ load − 1."""
    term = np.int64(found.starts[row])
    limit = -1.0
    for position in range(1, last + 1):
        block = tree.order[position]
        found.columns[term] = tree.edge[block]
        found.values[term] = tree.load[block]
        term += 1
        limit += tree.load[block]
    found.starts[row + 1] = term
    found.limits[row] = limit
