"""Children in which whole regions take new shapes by annealing, which single improving moves cannot give them."""

import numpy as np

from regionopt.heuristics.annealing.anneal import anneal
from regionopt.heuristics.annealing.construction import grow_regions
from regionopt.heuristics.annealing.enclaves import with_enclaves
from regionopt.heuristics.annealing.sizes import has_tight_sizes, region_count_range
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.perturbation import draw_pair
from regionopt.heuristics.subregions.coarsening import grow_subregions
from regionopt.support.arrays import Bools, Ints, common_refinement

# Temperatures, in the unit of ``AnnealingParams``.
# A run starts log-uniformly between one of these and the initial temperature.
_MIN_REDRAW_TEMPERATURE = 0.2
_MIN_REHEAT_TEMPERATURE = 0.12
# Under tight limits the highest is this share of the initial one, since the oscillating penalties also drive moves.
_TIGHT_TEMPERATURE_SHARE = 0.4
# The annealing of clusters ends at the first, and that of their units then starts at the second.
_FINAL_CLUSTER_TEMPERATURE = 0.06
_REFINING_TEMPERATURE = 0.15
# While the parent is infeasible, the temperature and the penalties on rows start up to this many times as high.
_MAX_INFEASIBLE_BOOST = 50.0

# The number of redrawn regions changes by a log-normal factor with this σ, and then by up to one either way.
_REGION_COUNT_SIGMA = 0.15
# The probability that centres are drawn by population, where regions are needed, and not by infections, where they pay.
_POPULATION_CENTRES_PROBABILITY = 0.3

# The probability that clusters are annealed before units. With more than this number of units, they always are.
_CLUSTERS_FIRST_PROBABILITY = 0.5
_MAX_UNITS_WITHOUT_CLUSTERS = 800
# The number of clusters is the largest that these two allow, divided by a log-uniform factor of up to the third.
_MAX_CLUSTERS = 400
_MIN_UNITS_PER_CLUSTER = 3
_MAX_CLUSTER_COUNT_DIVISOR = 5
_MIN_CLUSTERS = 2
# Under tight limits, clusters are too coarse to be balanced unless a region can hold this many units.
_MIN_UNITS_PER_TIGHT_REGION = 40

# Neighbouring regions are selected until they hold this share of the areas, or this number if that is smaller.
_MIN_SELECTED_SHARE = 0.15
_SUFFICIENT_SELECTED_AREAS = 400
# The minimum number of draws that select them is geometric, with this probability of stopping.
_LAST_DRAW_PROBABILITY = 0.4


def construct(search: LocalSearch, parent: Solution) -> Solution:
    """Draw all regions anew, and anneal them."""
    return _redraw(search, parent, np.ones(search.data.area_count, dtype=bool))


def redraw(search: LocalSearch, parent: Solution) -> Solution:
    """Merge a few neighbouring regions, split them again into about as many, and anneal those."""
    return _redraw(search, parent, _select_neighbouring_regions(search, parent))


def reheat(search: LocalSearch, parent: Solution) -> Solution:
    """Anneal a few neighbouring regions from their present shapes."""
    areas = _select_neighbouring_regions(search, parent)
    temperature = _draw_temperature(search, _MIN_REHEAT_TEMPERATURE)
    clusters = _draw_clusters(search, search.data.outline(parent.labels), areas)
    return _anneal_clusters_then_units(search, parent, clusters, areas, temperature)


def _redraw(search: LocalSearch, parent: Solution, areas: Bools) -> Solution:
    data = search.data
    rng = search.rng
    count = _draw_region_count(search, parent, areas)
    clusters = _draw_clusters(search, data.rules.zone, areas)
    by_population = rng.random() < _POPULATION_CENTRES_PROBABILITY or not data.weighs_infections
    centre_weights = data.arrays.dynamics.population if by_population else parent.simulated.infections
    labels = parent.labels.copy()
    labels[areas] = data.area_count + grow_regions(data, clusters.of, areas, centre_weights, count, rng)
    redrawn = search.start_from(labels, parent)
    # The repair of contiguity may have joined further areas to the new regions, and split clusters at an island.
    clusters = Clusters.from_labels(common_refinement(clusters.of, redrawn.labels))
    movable = np.isin(redrawn.labels, redrawn.labels[areas])

    temperature = _draw_temperature(search, _MIN_REDRAW_TEMPERATURE)
    if not parent.feasible:
        # At a high temperature mobility hardly counts, so the chain reaches shapes that only the constraints favour.
        temperature *= _MAX_INFEASIBLE_BOOST ** rng.random()
    return _anneal_clusters_then_units(search, redrawn, clusters, movable, temperature)


def _draw_temperature(search: LocalSearch, lowest: float) -> float:
    """A first temperature from ``lowest`` up, log-uniformly."""
    highest = search.data.params.annealing.initial_temperature
    if has_tight_sizes(search.data):
        highest *= _TIGHT_TEMPERATURE_SHARE
    return float(highest * min(1.0, lowest / highest) ** search.rng.random())


def _draw_region_count(search: LocalSearch, parent: Solution, areas: Bools) -> int:
    """A number of regions for ``areas``, near their present one and within the size limits."""
    is_open = ~search.data.closed_areas(parent.labels)
    present = len(np.unique(parent.labels[is_open & areas]))
    elsewhere = len(np.unique(parent.labels[is_open & ~areas]))
    minimum, maximum = region_count_range(search.data, areas, elsewhere)
    count = round(present * search.rng.lognormal(0, _REGION_COUNT_SIGMA))
    count += int(search.rng.integers(-1, 1, endpoint=True))
    return max(minimum, min(count, maximum))


def _units(search: LocalSearch, areas: Bools, labels: Ints) -> Clusters:
    """The smallest clusters that are annealed in ``areas``: blocks, with any enclaves that have their ``labels``."""
    return Clusters.from_labels(common_refinement(with_enclaves(search.data, areas), labels))


def _draw_clusters(search: LocalSearch, labels: Ints, areas: Bools) -> Clusters:
    """What is annealed first in ``areas``: clusters of a random size that do not cross ``labels``, or the units."""
    data = search.data
    rng = search.rng
    units = _units(search, areas, labels)
    unit_count = int(np.count_nonzero(units.containing(areas)))
    if unit_count <= _MAX_UNITS_WITHOUT_CLUSTERS and rng.random() > _CLUSTERS_FIRST_PROBABILITY:
        return units
    fewest_regions = data.arrays.dynamics.population[areas].sum() / data.rules.max_population
    if has_tight_sizes(data) and unit_count < _MIN_UNITS_PER_TIGHT_REGION * fewest_regions:
        return units
    max_count = min(_MAX_CLUSTERS, unit_count / _MIN_UNITS_PER_CLUSTER)
    count = int(max_count * _MAX_CLUSTER_COUNT_DIVISOR ** -rng.random())
    return Clusters.from_labels(grow_subregions(data, labels, areas, max(_MIN_CLUSTERS, count), rng, units))


def _anneal_clusters_then_units(
    search: LocalSearch, solution: Solution, clusters: Clusters, areas: Bools, temperature: float
) -> Solution:
    data = search.data
    if clusters.size < _units(search, areas, solution.labels).size:
        solution = anneal(search, solution, Subproblem(data, clusters, areas), temperature, _FINAL_CLUSTER_TEMPERATURE)
        # A boost above the usual temperature carries over.
        temperature = _REFINING_TEMPERATURE * max(1.0, temperature)
    final_temperature = data.params.annealing.final_temperature
    units = _units(search, areas, solution.labels)
    return anneal(search, solution, Subproblem(data, units, areas), temperature, final_temperature)


def _select_neighbouring_regions(search: LocalSearch, solution: Solution) -> Bools:
    """The areas of two or more regions. Each further one is drawn by the mobility that it loses to those selected."""
    pairs = search.data.pairs
    labels = search.data.outline(solution.labels)
    lost_mobility = pairs.mobility * pairs.cut_by(labels)
    min_draws = search.rng.geometric(_LAST_DRAW_PROBABILITY)
    min_areas = min(_MIN_SELECTED_SHARE * len(labels), _SUFFICIENT_SELECTED_AREAS)
    region_count = int(labels.max()) + 1
    selected = np.zeros(len(labels), dtype=bool)
    for draws in range(1, region_count + 1):
        at_boundary = lost_mobility * pairs.cut_by(selected)
        first, second = draw_pair(search, at_boundary if at_boundary.any() else lost_mobility)
        selected |= (labels == labels[first]) | (labels == labels[second])
        is_enough = draws >= min_draws and np.count_nonzero(selected) >= min_areas
        if is_enough or search.clock.expired:
            break
    return selected
