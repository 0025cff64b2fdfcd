"""The built-in demo country. Everything in it is generated from a seed. Coordinates are in metres."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from regionopt.instances.flow_models import gravity
from regionopt.instances.geometry import borders
from regionopt.model.areas import AreaIndex
from regionopt.model.boundaries import Boundaries
from regionopt.model.country import Country
from regionopt.model.starts import Outbreak
from regionopt.support.arrays import Floats, Ints, renumber
from regionopt.support.errors import require_whole
from regionopt.support.limits import MAX_AREAS

_DEFAULT_AREAS = 380
_PEOPLE_PER_AREA = 17_000_000 / _DEFAULT_AREAS
_SQUARE_METRES_PER_AREA = 90e6
_PROVINCES = 12
_DISTRICTS = 25
_K_MEANS_ITERATIONS = 8
# For the gravity model: the destinations per area, and the exponent of distance.
_DESTINATIONS = 54
_DISTANCE_DECAY = 1.8
# The outbreak starts in the area at this percentile of population.
_OUTBREAK_PERCENTILE = 70

# The coast's log radius is a Fourier series in the angle, in which harmonic k has amplitude * k ** -decay.
_COAST_POINTS = 1500
_COAST_HARMONICS = np.arange(2, 90)
_COAST_AMPLITUDE = 0.2
_COAST_DECAY = 1.15
# The bay is a Gaussian dip in the log radius. Its width and the range of its direction are in radians.
_BAY_DEPTH = 0.7
_BAY_WIDTH = 0.16
_BAY_DIRECTIONS = (2.4, 4)
# The island's extent from north to south over that from west to east.
_ASPECT_RATIO = 1.2
# Sinusoidal shears bend the coast. Each has this amplitude over its frequency, in units of the radius.
_SHEAR_FREQUENCIES = (2, 5, 11, 23)
_SHEAR_AMPLITUDE = 0.45

# An area's relative size is log-normal with this standard deviation of the logarithm,
_SIZE_SIGMA = 0.6
# plus the Zipf-Mandelbrot term scale / (rank + offset) ** exponent.
_ZIPF_SCALE = 32
_ZIPF_OFFSET = 0.5
_ZIPF_EXPONENT = 0.95
# The noise on an area's distance from the metropolitan centre, in standard deviations of that distance.
_CENTRALITY_NOISE = 2

_ONSETS = "b br d dr f g gr h k l m n p r s st t tr v w".split()  # noqa: SIM905
_VOWELS = ["a", "e", "i", "o", "u"]
_CODAS = ["l", "n", "r", "s", "m"]
# These would make rude names, such as with "stead" after them.
_RESPELT = {stem: f"{stem[0]}ea{stem[2]}" for stem in ("bum", "dum", "kum", "pis", "pus", "tos", "tur")}
_ENDINGS = "berg bourne bridge by dale den field ford gate haven holm mere mouth stead ton vik wick wold".split()  # noqa: SIM905


def demo(areas: int = _DEFAULT_AREAS, seed: int = 0) -> Country:
    """A synthetic island with towns, 12 provinces, 25 districts, gravity flows and an outbreak of its own.

    At the default size it has 17 million people; land and people grow in proportion to ``areas``.
    """
    size = require_whole("areas", areas, 2, MAX_AREAS)
    random = np.random.default_rng(require_whole("seed", seed))
    land = _island(random, size * _SQUARE_METRES_PER_AREA)
    towns = _town_positions(random, land, size)
    shapes = _voronoi_cells(land, towns)
    population = _populations(random, towns)
    names = _names(random, size)
    digits = len(str(size))
    ids = [f"D{number:0{digits}}" for number in range(1, size + 1)]
    adjacency = borders(shapes).tocsr()
    provinces = _connected_clusters(towns, adjacency, _PROVINCES)
    districts = _districts(towns, adjacency, provinces)
    flows = gravity(population, towns, _DESTINATIONS, decay=_DISTANCE_DECAY)
    flows.data = np.ceil(flows.data)
    by_population = np.argsort(population, kind="stable")
    outbreak_area = int(by_population[size * _OUTBREAK_PERCENTILE // 100])
    return Country(
        AreaIndex(ids, names),
        population,
        flows,
        groups={
            "province": _named_after_capitals(provinces, population, names, "Province"),
            "district": _named_after_capitals(districts, population, names, "District"),
        },
        adjacency=adjacency,
        boundaries=Boundaries(tuple(shapes), in_degrees=False, in_metres=True),
        default_start=Outbreak(names[outbreak_area]),
        name="synthetic demo country",
        notes=("the demo country is synthetic: its towns, people and trips are made up",),
    )


def _island(random: np.random.Generator, square_metres: float) -> Any:
    """A polygon of this area, with a rough coast and one deep bay, whose bounding box starts at the origin."""
    import shapely

    coast = _radial_coast(random)
    # Each shear is one-to-one, so it bends capes and coves without making the coast cross itself.
    for frequency in _SHEAR_FREQUENCIES:
        for axis, other_axis in ((0, 1), (1, 0)):
            phase = random.uniform(0, 2 * np.pi)
            coast[:, axis] += _SHEAR_AMPLITUDE / frequency * np.sin(frequency * coast[:, other_axis] + phase)
    coast *= np.sqrt(square_metres / shapely.Polygon(coast).area)
    land = shapely.Polygon(coast - coast.min(axis=0)).buffer(0)
    shapely.prepare(land)
    return land


def _radial_coast(random: np.random.Generator) -> Floats:
    """Points (x, y) around the origin, at a radius of about 1 that varies with the angle."""
    angle = np.linspace(0, 2 * np.pi, _COAST_POINTS, endpoint=False)
    harmonics = _COAST_HARMONICS[:, None]
    amplitudes = _COAST_AMPLITUDE * harmonics**-_COAST_DECAY
    phases = random.uniform(0, 2 * np.pi, harmonics.shape)
    roughness = (amplitudes * np.cos(harmonics * angle + phases)).sum(axis=0)
    bay_direction = random.uniform(*_BAY_DIRECTIONS)
    offset_from_bay = (angle - bay_direction) / _BAY_WIDTH
    bay = _BAY_DEPTH * np.exp(-(offset_from_bay**2))
    radius = np.exp(roughness - bay)
    return np.column_stack([radius * np.cos(angle), _ASPECT_RATIO * radius * np.sin(angle)])


def _town_positions(random: np.random.Generator, land: Any, size: int) -> Floats:
    """Points (x, y) on the land, from north to south."""
    import shapely

    _, _, east, north = land.bounds
    towns = np.empty((0, 2))
    while len(towns) < size:
        samples = random.uniform(0, (east, north), (2 * size, 2))
        on_land = shapely.contains_xy(land, samples[:, 0], samples[:, 1])
        towns = np.vstack([towns, samples[on_land]])
    towns = towns[:size]
    # One step of Lloyd's algorithm evens out the slivers that random points leave.
    cells = _voronoi_cells(land, towns)
    centroids = shapely.centroid(cells)
    inside = shapely.contains(cells, centroids)
    towns = np.where(inside[:, None], shapely.get_coordinates(centroids), towns)
    return towns[np.argsort(-towns[:, 1])]


def _voronoi_cells(land: Any, towns: Floats) -> Any:
    """The land that is nearest to each town."""
    import shapely

    diagram = shapely.voronoi_polygons(shapely.multipoints(towns), extend_to=land, ordered=True)
    cells = shapely.get_parts(diagram)
    coastal = ~shapely.contains(land, cells)
    cells[coastal] = shapely.intersection(cells[coastal], land)
    return cells


def _populations(random: np.random.Generator, towns: Floats) -> Floats:
    """Log-normal villages and a Zipf tail of cities, which tend to lie near one random town."""
    size = len(towns)
    # Compressing the ranks gives a larger country more cities.
    rank_scale = min(1, _DEFAULT_AREAS / size) ** 0.5
    ranks = np.arange(1, size + 1) * rank_scale
    village_sizes = np.sort(random.lognormal(0, _SIZE_SIGMA, size))[::-1]
    relative_sizes = village_sizes + _ZIPF_SCALE / (ranks + _ZIPF_OFFSET) ** _ZIPF_EXPONENT
    largest_first = np.round(relative_sizes / relative_sizes.sum() * size * _PEOPLE_PER_AREA)

    centre = towns[random.integers(size)]
    distance = np.linalg.norm(towns - centre, axis=1)
    noisy_distance = distance / distance.std() + random.normal(0, _CENTRALITY_NOISE, size)
    population = np.empty(size)
    population[np.argsort(noisy_distance)] = largest_first
    return population


def _names(random: np.random.Generator, size: int) -> list[str]:
    """Distinct names, each a stem and an ending. Stems may be longer if over half of the short names are needed."""
    syllables = [onset + vowel for onset in _ONSETS for vowel in _VOWELS]
    stems = [syllable + coda for syllable in syllables for coda in _CODAS]
    stems = [_RESPELT.get(stem, stem) for stem in stems]
    if size > len(stems) * len(_ENDINGS) // 2:
        # The "l" keeps the two syllables from spelling a word.
        stems += [f"{syllable}l{stem}" for syllable in syllables for stem in stems]
    names = []
    for combination in random.choice(len(stems) * len(_ENDINGS), size, replace=False):
        stem, ending = divmod(int(combination), len(_ENDINGS))
        names.append((stems[stem] + _ENDINGS[ending]).capitalize())
    return names


def _districts(towns: Floats, adjacency: sparse.csr_array, provinces: Ints) -> Ints:
    """Each area's district. Every province has equally many, and the largest provinces share the remainder."""
    per_province, remainder = divmod(_DISTRICTS, _PROVINCES)
    largest_first = np.argsort(-np.bincount(provinces), kind="stable")
    districts = np.zeros_like(provinces)
    for rank, province in enumerate(largest_first):
        members = np.flatnonzero(provinces == province)
        count = per_province + 1 if rank < remainder else per_province
        clusters = _connected_clusters(towns[members], adjacency[members][:, members], count)
        districts[members] = rank * _DISTRICTS + clusters
    return renumber(districts)


def _connected_clusters(towns: Floats, adjacency: sparse.csr_array, count: int) -> Ints:
    """k-means in which a town joins the centre that is nearest by shortest path, so that clusters are connected."""
    first, second = adjacency.nonzero()
    lengths = np.linalg.norm(towns[first] - towns[second], axis=1)
    roads = sparse.csr_array((lengths, (first, second)), shape=adjacency.shape)
    # Farthest-point initialisation.
    centres = [0]
    while len(centres) < min(count, len(towns)):
        distance = csgraph.dijkstra(roads, indices=centres, min_only=True)
        centres.append(int(distance.argmax()))
    for _ in range(_K_MEANS_ITERATIONS):
        _, _, nearest_centre = csgraph.dijkstra(roads, indices=centres, min_only=True, return_predecessors=True)
        clusters = renumber(nearest_centre)
        centres = [_most_central(towns, np.flatnonzero(clusters == cluster)) for cluster in range(len(centres))]
    return clusters


def _most_central(towns: Floats, members: Ints) -> int:
    """The member that is nearest to the members' mean position."""
    positions = towns[members]
    distance = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    return int(members[distance.argmin()])


def _named_after_capitals(labels: Ints, population: Floats, names: list[str], kind: str) -> tuple[str, ...]:
    """The name of each area's group: that of the group's most populous area, followed by ``kind``."""
    # In order of rising population, a group's largest area is the last to be assigned.
    capitals = {labels[area]: names[area] for area in np.argsort(population, kind="stable")}
    return tuple(f"{capitals[label]} {kind}" for label in labels)
