"""Knapsack-tree rows: a tree that holds more people than a region may must have enough of them cut from its root."""

import numpy as np

from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.inequalities.trees import Query, Tree, grow
from regionopt.formulations.certificate.variables import Neighbours
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import kernel

# The parts of a tree that are tried hold ever more people, by this factor.
_GROWTH = 1.15


@kernel
def capacity_rows(
    roots: Ints, links: Neighbours, query: Query, tree: Tree, people: Floats, capacity: float, found: Rows
) -> tuple[int, int]:
    """Write Σ min(people beyond the link, excess) · (1 − x) ≥ excess, where excess = the tree's people − ``capacity``.

    Returns how many rows were ``found``, and how many ``roots`` were tried.
    """
    order, load = tree.order, tree.load
    count = tried = work = 0
    while tried < len(roots) and work < query.work and found.starts[count] + len(people) <= len(found.columns):
        size = grow(tree, links, query, roots[tried], False, 1.0)
        tried, work = tried + 1, work + size * query.degree
        total, wanted, best = people[order[0]], capacity, 0.0
        for last in range(1, size):
            total += people[order[last]]
            if total <= capacity or (total <= wanted and last < size - 1):
                continue
            wanted, excess, cut, norm = total * _GROWTH, total - capacity, 0.0, 0.0
            for position in range(last + 1):
                load[order[position]] = people[order[position]] / excess
            for position in range(last, 0, -1):
                block = order[position]
                load[tree.parent[block]] += load[block]
                load[block] = min(load[block], 1.0)
                cut += load[block] * (1.0 - query.point[tree.edge[block]])
                norm += load[block] ** 2 * query.steps[tree.edge[block]]
            if cut < 1.0 - query.violation and (1.0 - cut) ** 2 > best * norm and norm > 0:
                best, term, limit = (1.0 - cut) ** 2 / norm, np.int64(found.starts[count]), -1.0
                for block in order[1 : last + 1]:
                    found.columns[term], found.values[term] = tree.edge[block], load[block]
                    term, limit = term + 1, limit + load[block]
                found.starts[count + 1], found.limits[count] = term, limit
        count += best > 0
    return count, tried
