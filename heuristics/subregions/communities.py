"""The paper's two families of sub-regions, found by leidenalg. As in the paper, both count plain daily trips.

leidenalg and igraph are imported on first use: they load matplotlib, which would slow every start by a second.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from regionopt.heuristics.subregions.merging import merge_down
from regionopt.model import Country, Division, Problem
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError, require_number, require_whole

_MAX_RESOLUTION = 1e30
# leidenalg takes a signed 32-bit seed.
_SEED_MODULUS = 2**31
# The bisection of the resolution ends after this many steps, or when its bracket is within this ratio.
_MAX_BISECTIONS = 24
_MIN_BRACKET_RATIO = 1.05
# Until there is a bracket, the resolution changes by this factor.
_BRACKETING_FACTOR = 4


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

    return _at_resolution_or_count(country, labels_at, "eta", eta, count, first_guess=1.0)


def adaptive_regions(
    problem: Problem, zeta: float | None = None, *, count: int | None = None, seed: int = 0
) -> Division:
    """Regions that are small where the infections are: they maximise Σ (trips inside − ``zeta`` · I · S / N).

    A larger ``zeta`` gives more regions; or ask for a ``count``.
    """
    import igraph
    import leidenalg

    country = problem.country
    size = len(country)
    infectious = problem.state.infectious
    susceptible = problem.state.susceptible
    if not (infectious.any() and susceptible.any()):
        raise InputError("adaptive regions need both infectious and susceptible people at the start")
    first, second, trips = country.pairs
    graph = igraph.Graph(size, np.column_stack([first, second]))
    edgeless = igraph.Graph(size)
    # I·S = ((I + S)² − I² − S²) / 2 turns the penalty into three layers of the constant Potts model.
    # I and S are scaled to a mean of 1, since the difference would lose its digits if S were much larger.
    scaled_infectious = size * infectious / infectious.sum()
    scaled_susceptible = size * susceptible / susceptible.sum()
    layer_sizes = (scaled_infectious + scaled_susceptible, scaled_infectious, scaled_susceptible)
    penalty_scale = infectious.sum() * susceptible.sum() / size**2 / country.population.sum()

    def labels_at(resolution: float) -> Ints:
        trips_layer = leidenalg.CPMVertexPartition(graph, weights=trips, resolution_parameter=0)
        penalty_layers = [
            leidenalg.CPMVertexPartition(edgeless, node_sizes=sizes.tolist(), resolution_parameter=1)
            for sizes in layer_sizes
        ]
        penalty = resolution * penalty_scale
        layer_weights = [1, penalty, -penalty, -penalty]
        _optimiser(seed).optimise_partition_multiplex([trips_layer, *penalty_layers], layer_weights)
        return np.array(trips_layer.membership)

    first_guess = country.daily_trips / infectious.sum()
    return _at_resolution_or_count(country, labels_at, "zeta", zeta, count, first_guess)


def _optimiser(seed: int) -> Any:
    import leidenalg

    optimiser = leidenalg.Optimiser()
    optimiser.set_rng_seed(require_whole("seed", seed) % _SEED_MODULUS)
    return optimiser


def _at_resolution_or_count(
    country: Country,
    labels_at: Callable[[float], Ints],
    name: str,
    resolution: float | None,
    count: int | None,
    first_guess: float,
) -> Division:
    """The division at a ``resolution``, which messages call ``name``, or one with ``count`` regions."""
    if (resolution is None) == (count is None):
        raise InputError(f"give either {name} or count")
    if resolution is not None:
        return Division(country, labels_at(require_number(name, resolution, 0, _MAX_RESOLUTION)))
    wanted = require_whole("count", count, 1, len(country))
    labels = _bisect_resolution(labels_at, wanted, first_guess)
    if labels is None:
        labels = np.arange(len(country))
    # The number of regions jumps with the resolution, so any surplus is merged away.
    return Division(country, merge_down(country.links, labels, wanted))


def _bisect_resolution(labels_at: Callable[[float], Ints], wanted: int, resolution: float) -> Ints | None:
    """Of the labels seen with at least the ``wanted`` number of regions, those with the fewest."""
    low = 0.0
    high = math.inf
    best = None
    for _ in range(_MAX_BISECTIONS):
        labels = labels_at(resolution)
        count = labels.max() + 1
        if count < wanted:
            low = resolution
        else:
            high = resolution
            if best is None or count <= best.max() + 1:
                best = labels
        if count == wanted or high < _MIN_BRACKET_RATIO * low:
            break
        resolution = _next_resolution(low, high)
    return best


def _next_resolution(low: float, high: float) -> float:
    if high == math.inf:
        return _BRACKETING_FACTOR * low
    if low == 0:
        return high / _BRACKETING_FACTOR
    return math.sqrt(low * high)
