"""Sums over the links of some areas, for use inside kernels."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel


@in_place_kernel
def link_count(graph: Graph, areas: Ints) -> int:
    """The number of links that start at ``areas``."""
    count = 0
    for area in areas:
        count += int(np.int64(graph.starts[area + 1]) - np.int64(graph.starts[area]))
    return count


@in_place_kernel
def sum_within_region(graph: Graph, link_values: Floats, labels: Ints, area: int) -> float:
    """The sum of ``link_values`` over the links from ``area`` to its own region."""
    region = labels[area]
    total = 0.0
    for link in range(graph.starts[area], graph.starts[area + 1]):
        value = link_values[link]
        total += value if labels[graph.neighbours[link]] == region else 0.0
    return total
