"""The built-in demo country. Everything in it is made up from a seed."""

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

_PROVINCES = 12
_DISTRICTS = 25
_PEOPLE_PER_AREA = 17_000_000 / 380
_SQUARE_METRES_PER_AREA = 90e6
_DESTINATIONS = 54

_ONSETS = "b br d dr f g gr h k l m n p r s st t tr v w".split()  # noqa: SIM905
_VOWELS = ["a", "e", "i", "o", "u"]
_CODAS = ["l", "n", "r", "s", "m"]
# These would make rude names, such as with "stead" after them.
_RESPELT = {stem: f"{stem[0]}ea{stem[2]}" for stem in ("bum", "dum", "kum", "pis", "pus", "tos", "tur")}
_ENDINGS = "berg bourne bridge by dale den field ford gate haven holm mere mouth stead ton vik wick wold".split()  # noqa: SIM905


def demo(areas: int = 380, seed: int = 0) -> Country:
    """A synthetic island with towns, 12 provinces, 25 districts, gravity flows and an outbreak of its own.

    At the default size it has 17 million people; land and people grow in step with ``areas``.
    """
    size = require_whole("areas", areas, 2, MAX_AREAS)
    random = np.random.default_rng(require_whole("seed", seed))
    land = _island(random, size * _SQUARE_METRES_PER_AREA)
    towns, shapes = _settle(random, land, size)
    population = _populations(random, towns)
    names = _names(random, size)
    adjacency = borders(shapes).tocsr()
    provinces, districts = _administration(towns, adjacency)
    flows = gravity(population, towns, _DESTINATIONS, decay=1.8)
    flows.data = np.ceil(flows.data)
    mid_sized = int(np.argsort(population, kind="stable")[size * 7 // 10])
    return Country(
        AreaIndex([f"D{number:0{len(str(size))}}" for number in range(1, size + 1)], names),
        population,
        flows,
        groups={
            "province": _named_after_capitals(provinces, population, names, "Province"),
            "district": _named_after_capitals(districts, population, names, "District"),
        },
        adjacency=adjacency,
        boundaries=Boundaries(tuple(shapes), in_degrees=False),
        default_start=Outbreak(names[mid_sized]),
        name="synthetic demo country",
        notes=("the demo country is synthetic: its towns, people and trips are made up",),
    )


def _island(random: np.random.Generator, surface: float) -> Any:
    """A coast whose distance from the middle is a sum of ever finer waves, cut by one deep bay."""
    import shapely

    angle = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
    waves = np.arange(2, 90)[:, None]
    ripple = (0.2 * waves**-1.15 * np.cos(waves * angle + random.uniform(0, 2 * np.pi, waves.shape))).sum(axis=0)
    bay = 0.7 * np.exp(-(((angle - random.uniform(2.4, 4)) / 0.16) ** 2))
    radius = np.exp(ripple - bay)
    coast = np.column_stack([radius * np.cos(angle), 1.2 * radius * np.sin(angle)])
    # Each wavy shear is one-to-one, so it bends capes and coves without making the coast cross itself.
    for frequency in (2, 5, 11, 23):
        for axis in (0, 1):
            coast[:, axis] += 0.45 / frequency * np.sin(frequency * coast[:, 1 - axis] + random.uniform(0, 2 * np.pi))
    coast *= np.sqrt(surface / shapely.Polygon(coast).area)
    land = shapely.Polygon(coast - coast.min(axis=0)).buffer(0)
    shapely.prepare(land)
    return land


def _settle(random: np.random.Generator, land: Any, size: int) -> tuple[Floats, Any]:
    """Towns, north to south, and the land nearest to each."""
    import shapely

    towns = np.empty((0, 2))
    while len(towns) < size:
        tries = random.uniform(0, land.bounds[2:], (2 * size, 2))
        towns = np.vstack([towns, tries[shapely.contains_xy(land, *tries.T)]])[:size]
    # One step towards the middle of each cell evens out the slivers that random points leave.
    cells = _cells(land, towns)
    middles = shapely.centroid(cells)
    towns = np.where(shapely.contains(cells, middles)[:, None], shapely.get_coordinates(middles), towns)
    towns = towns[np.argsort(-towns[:, 1])]
    return towns, _cells(land, towns)


def _cells(land: Any, towns: Floats) -> Any:
    import shapely

    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(towns), extend_to=land, ordered=True))
    coastal = ~shapely.contains(land, cells)
    cells[coastal] = shapely.intersection(cells[coastal], land)
    return cells


def _populations(random: np.random.Generator, towns: Floats) -> Floats:
    """Log-normal villages under a Zipf tail of cities, which lean towards one crowded corner."""
    size = len(towns)
    rank = np.arange(1, size + 1) * min(1, 380 / size) ** 0.5
    sizes = np.sort(random.lognormal(0, 0.6, size))[::-1] + 32 / (rank + 0.5) ** 0.95
    remoteness = np.linalg.norm(towns - towns[random.integers(size)], axis=1)
    order = np.argsort(remoteness / remoteness.std() + random.normal(0, 2, size))
    return np.asarray(np.round(sizes / sizes.sum() * size * _PEOPLE_PER_AREA)[np.argsort(order)])


def _names(random: np.random.Generator, size: int) -> list[str]:
    syllables = [onset + vowel for onset in _ONSETS for vowel in _VOWELS]
    stems = [_RESPELT.get(syllable + coda, syllable + coda) for syllable in syllables for coda in _CODAS]
    if size > len(stems) * len(_ENDINGS) // 2:
        # The "l" keeps the two syllables from spelling a word.
        stems += [f"{syllable}l{stem}" for syllable in syllables for stem in stems]
    picks = random.choice(len(stems) * len(_ENDINGS), size, replace=False)
    return [(stems[pick // len(_ENDINGS)] + _ENDINGS[pick % len(_ENDINGS)]).capitalize() for pick in picks]


def _administration(towns: Floats, adjacency: sparse.csr_array) -> tuple[Ints, Ints]:
    """Provinces, and districts inside them; the largest provinces get the spare districts."""
    provinces = _connected_parts(towns, adjacency, _PROVINCES)
    sizes = np.bincount(provinces)
    districts = np.zeros_like(provinces)
    for rank, province in enumerate(np.argsort(-sizes, kind="stable")):
        inside = np.flatnonzero(provinces == province)
        count = _DISTRICTS // _PROVINCES + (rank < _DISTRICTS % _PROVINCES)
        districts[inside] = rank * _DISTRICTS + _connected_parts(towns[inside], adjacency[inside][:, inside], count)
    return provinces, renumber(districts)


def _connected_parts(towns: Floats, adjacency: sparse.csr_array, count: int) -> Ints:
    """k-means in which a town joins the seat that is nearest over land, so that each part is in one piece."""
    first, second = adjacency.nonzero()
    lengths = np.linalg.norm(towns[first] - towns[second], axis=1)
    roads = sparse.csr_array((lengths, (first, second)), shape=adjacency.shape)
    seats = [0]
    while len(seats) < min(count, len(towns)):
        seats.append(int(csgraph.dijkstra(roads, indices=seats, min_only=True).argmax()))
    for _ in range(8):
        parts = renumber(csgraph.dijkstra(roads, indices=seats, min_only=True, return_predecessors=True)[2])
        members = [np.flatnonzero(parts == part) for part in range(len(seats))]
        seats = [int(own[np.linalg.norm(towns[own] - towns[own].mean(axis=0), axis=1).argmin()]) for own in members]
    return parts


def _named_after_capitals(labels: Ints, population: Floats, names: list[str], kind: str) -> tuple[str, ...]:
    capitals = {labels[area]: f"{names[area]} {kind}" for area in np.argsort(population, kind="stable")}
    return tuple(capitals[label] for label in labels)
