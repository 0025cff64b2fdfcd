"""The paper's two families of sub-regions, found by leidenalg.

It and igraph are imported on first use: they load matplotlib, which would slow every start by a second.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from regionopt.heuristics.subregions.merging import merge_down
from regionopt.model import Country, Division, Problem
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError, require_number, require_whole

_MOST_BISECTIONS = 24


def mobility_regions(
    country: Country, eta: float | None = None, *, count: int | None = None, seed: int = 0
) -> Division:
    """Regions of high directed modularity. A larger resolution ``eta`` gives more; or ask for a ``count``."""
    import igraph
    import leidenalg

    flows = country.flows.tocoo()
    graph = igraph.Graph(len(country), np.column_stack([flows.row, flows.col]), directed=True)

    def labels_at(resolution: float) -> Ints:
        partition = leidenalg.RBConfigurationVertexPartition(graph, weights=flows.data, resolution_parameter=resolution)
        _optimiser(seed).optimise_partition(partition)
        return np.array(partition.membership)

    return _choose(country, labels_at, "eta", eta, count, typical=1.0)


def adaptive_regions(
    problem: Problem, zeta: float | None = None, *, count: int | None = None, seed: int = 0
) -> Division:
    """Regions that are small where the infections are: the most Σ trips inside − ``zeta`` · I · S / N.

    A larger ``zeta`` gives more regions; or ask for a ``count``.
    """
    import igraph
    import leidenalg

    country, infectious, susceptible = problem.country, problem.state.infectious, problem.state.susceptible
    if not (infectious.any() and susceptible.any()):
        raise InputError("adaptive regions need both infectious and susceptible people at the start")
    first, second, trips = country.pairs
    graph, edgeless = igraph.Graph(len(country), np.column_stack([first, second])), igraph.Graph(len(country))
    # I·S = ((I + S)² − I² − S²) / 2 turns the penalty into three CPM layers. Equal totals keep the digits.
    ill, well = (len(country) * people / people.sum() for people in (infectious, susceptible))
    scale = infectious.sum() * susceptible.sum() / len(country) ** 2 / country.population.sum()

    def labels_at(resolution: float) -> Ints:
        layers = [leidenalg.CPMVertexPartition(graph, weights=trips, resolution_parameter=0)] + [
            leidenalg.CPMVertexPartition(edgeless, node_sizes=sizes.tolist(), resolution_parameter=1)
            for sizes in (ill + well, ill, well)
        ]
        penalty = resolution * scale
        _optimiser(seed).optimise_partition_multiplex(layers, [1, penalty, -penalty, -penalty])
        return np.array(layers[0].membership)

    return _choose(country, labels_at, "zeta", zeta, count, typical=country.daily_trips / infectious.sum())


def _optimiser(seed: int) -> Any:
    import leidenalg

    optimiser = leidenalg.Optimiser()
    optimiser.set_rng_seed(require_whole("seed", seed) % 2**31)
    return optimiser


def _choose(
    country: Country,
    labels_at: Callable[[float], Ints],
    name: str,
    resolution: float | None,
    count: int | None,
    typical: float,
) -> Division:
    if (resolution is None) == (count is None):
        raise InputError(f"give either {name} or count")
    if resolution is not None:
        return Division(country, labels_at(require_number(name, resolution, 0, 1e30)))
    wanted = require_whole("count", count, 1, len(country))
    enough = _bisect(labels_at, wanted, typical)
    # The count jumps with the resolution, so the last few merges go to the closest trading partners.
    return Division(country, merge_down(country.links, np.arange(len(country)) if enough is None else enough, wanted))


def _bisect(labels_at: Callable[[float], Ints], wanted: int, resolution: float) -> Ints | None:
    """The labels with the fewest regions seen that still has the ``wanted`` number."""
    low, high, enough = 0.0, math.inf, None
    for _ in range(_MOST_BISECTIONS):
        labels = labels_at(resolution)
        found = labels.max() + 1
        if found >= wanted and (enough is None or found <= enough.max() + 1):
            enough = labels
        low, high = (resolution, high) if found < wanted else (low, resolution)
        if found == wanted or high < 1.05 * low:
            break
        resolution = 4 * low if high == math.inf else math.sqrt(low * high) if low else high / 4
    return enough
