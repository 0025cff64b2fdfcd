"""Enclaves: pieces of the map that only one area connects to the rest, and that are too small to be a region.

Such a piece shares that area's region in every feasible division. On its own the area could never move, since that
would cut the piece off, so annealing moves the two as one.
"""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.support.arrays import Bools, Floats, Ints, common_coarsening
from regionopt.support.compiling import kernel

_UNSEEN = -1


def with_enclaves(data: ProblemData, areas: Bools) -> Ints:
    """Labels that keep each block whole, and each enclave among ``areas`` with the area that encloses it."""
    # A closed area is exempt from the minimum population.
    min_population = 0.0 if data.rules.closed_areas else float(data.rules.min_population)
    hosts = _hosts(data.arrays.land.borders, data.arrays.dynamics.population, areas, min_population)
    return hosts if data.blocks.size == data.area_count else common_coarsening(hosts, data.blocks.of)


@kernel
def _hosts(borders: Graph, population: Floats, areas: Bools, min_population: float) -> Ints:
    """For each area of an enclave, the area that encloses it; for any other, itself.

    This is Hopcroft and Tarjan's depth-first search for articulation points. It misses an enclave that it starts in.
    """
    size = len(population)
    # By area: its position in the depth-first order, and the lowest position that its subtree borders.
    position = np.full(size, _UNSEEN)
    lowest = np.empty(size, np.int64)
    subtree_population = population.copy()
    next_border = borders.starts.copy()
    hosts = np.arange(size)
    order = np.empty(size, np.int64)
    path = np.empty(size, np.int64)
    count = 0
    for root in range(size):
        if not areas[root] or position[root] != _UNSEEN:
            continue
        depth = 0
        path[0] = root
        while depth >= 0:
            area = path[depth]
            if position[area] == _UNSEEN:
                position[area] = count
                lowest[area] = count
                order[count] = area
                count += 1
            if next_border[area] < borders.starts[area + 1]:
                other = borders.neighbours[next_border[area]]
                next_border[area] += 1
                if position[other] != _UNSEEN:
                    lowest[area] = min(lowest[area], position[other])
                elif areas[other]:
                    depth += 1
                    path[depth] = other
                continue
            depth -= 1
            parent = path[max(depth, 0)]
            lowest[parent] = min(lowest[parent], lowest[area])
            subtree_population[parent] += subtree_population[area]
            if depth >= 0 and lowest[area] >= position[parent] and subtree_population[area] < min_population:
                for index in range(position[area], count):
                    hosts[order[index]] = parent
    return hosts
