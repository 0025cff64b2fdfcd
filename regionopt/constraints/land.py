"""The borders that are assumed for detached land, such as islands, so that it can be part of a connected region."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.model.boundaries import Boundaries
from regionopt.model.country import Country
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError

_LINKS_NAMED = 30
_COMPANIONS_NAMED = 2
# The Mercator projection is infinite at the poles.
_MAX_LATITUDE = 89

Link: TypeAlias = tuple[int, int]
# Picks one of the first areas and one of the second, if it can.
_Choice: TypeAlias = Callable[[Ints, Ints], Link | None]


class LinkedLand(NamedTuple):
    """The country's ``adjacency`` with the assumed links, each area's ``land_mass``, and ``notes`` on the links."""

    adjacency: sparse.csr_array
    land_mass: Ints
    notes: tuple[str, ...]


def linked_land(country: Country, groupings: Sequence[tuple[str, Ints]]) -> LinkedLand:
    """Link each detached piece to its best partner in trips, to its nearest land, and to the rest of its group.

    Each of ``groupings`` is the word for one group, and a label for each area's group. The parts of a group that lie
    on one piece of land are not linked: only water, or foreign land, is bridged.
    """
    if country.adjacency is None:
        raise InputError("contiguous regions need to know which areas touch: give adjacency.csv or boundaries")
    land = _LandMasses(country)
    by_reason = _without_repeats(_links_by_reason(land, groupings))
    links = [link for some in by_reason.values() for link in some]
    start, end = np.array(links, dtype=np.int64).reshape(-1, 2).T
    added = sparse.csr_array((np.ones(len(links), dtype=bool), (start, end)), shape=country.adjacency.shape)
    adjacency = (country.adjacency + added + added.T).tocsr()
    return LinkedLand(adjacency, land.piece.astype(np.int64), tuple(_notes(land, by_reason, adjacency)))


class _LandMasses:
    """The pieces that real borders connect, and the ways to choose a link between two sets of areas.

    Attributes:
        piece: each area's connected component.
        people: the population of each piece.
        mainland: the most populous piece.
        drawn: which areas have a shape.
    """

    def __init__(self, country: Country) -> None:
        self.country = country
        self.piece: Ints = connected_components(country.adjacency, directed=False)[1]
        self.people = np.bincount(self.piece, country.population)
        self.mainland = int(self.people.argmax())
        self.shapes = np.full(len(country), None)
        if country.boundaries is not None and self.piece.any():
            self.shapes = _conformal(country.boundaries)
        self.drawn = np.array([shape is not None and not shape.is_empty for shape in self.shapes])

    def join(self, areas: Ints, choose: _Choice) -> Iterator[Link]:
        """Links among ``areas``, as in Borůvka's algorithm: every cluster of pieces but the largest chooses one."""
        cluster_of_piece = np.arange(len(self.people))
        present = np.unique(self.piece[areas])
        while True:
            cluster = cluster_of_piece[self.piece[areas]]
            largest = np.bincount(cluster_of_piece[present], self.people[present]).argmax()
            chosen = [choose(areas[cluster == one], areas[cluster != one]) for one in np.setdiff1d(cluster, largest)]
            links = [link for link in chosen if link]
            if not links:
                return
            yield from links
            start, end = cluster_of_piece[self.piece[links]].T
            merges = sparse.coo_array((np.ones(len(links)), (start, end)), (len(self.people), len(self.people)))
            cluster_of_piece = connected_components(merges, directed=False)[1][cluster_of_piece]

    def busiest(self, own: Ints, others: Ints) -> Link | None:
        """The other area with the most trips to ``own``, and the one of those that has the most with it."""
        trips = self.country.links[own]
        totals = trips.sum(axis=0)[others]
        if not totals.any():
            return None
        partner = int(others[totals.argmax()])
        return int(own[trips[:, [partner]].toarray().argmax()]), partner

    def nearest(self, own: Ints, others: Ints) -> Link | None:
        """The two areas whose shapes come closest."""
        own = own[self.drawn[own]]
        others = others[self.drawn[others]]
        if not (len(own) and len(others)):
            return None
        import shapely

        tree = shapely.STRtree(self.shapes[others])
        (start, end), distances = tree.query_nearest(self.shapes[own], return_distance=True)
        best = np.lexsort((end, start, distances))[0]
        return int(own[start[best]]), int(others[end[best]])

    def best_link(self, own: Ints, others: Ints) -> Link:
        """The nearest two areas; without shapes the busiest, and without trips the most populous."""
        population = self.country.population
        most_populous = (int(own[population[own].argmax()]), int(others[population[others].argmax()]))
        return self.nearest(own, others) or self.busiest(own, others) or most_populous


def _links_by_reason(land: _LandMasses, groupings: Sequence[tuple[str, Ints]]) -> dict[str, list[Link]]:
    everywhere = np.arange(len(land.country))
    found = {
        "the area that it trades most trips with": list(land.join(everywhere, land.busiest)),
        "its nearest land": list(land.join(everywhere, land.nearest)),
    }
    for word, labels in groupings:
        links = found.setdefault(f"its own {word}", [])
        for label in np.unique(labels[land.piece != land.mainland]):
            links += land.join(np.flatnonzero(labels == label), land.best_link)
    return found


def _without_repeats(by_reason: dict[str, list[Link]]) -> dict[str, list[Link]]:
    """Each link under the first reason that gives it, whichever way round."""
    known: set[frozenset[int]] = set()
    distinct = {}
    for reason, links in by_reason.items():
        new = {frozenset(link): link for link in links if frozenset(link) not in known}
        known.update(new)
        if new:
            distinct[reason] = list(new.values())
    return distinct


def _notes(land: _LandMasses, by_reason: dict[str, list[Link]], adjacency: sparse.csr_array) -> Iterator[str]:
    country = land.country
    if by_reason:
        clauses = [f"{reason} ({_in_words(land, links)})" for reason, links in by_reason.items()]
        yield f"Detached land is taken to border {'; and '.join(clauses)}."
    on_drawn_piece = np.isin(land.piece, land.piece[land.drawn])
    undrawn = np.flatnonzero(~on_drawn_piece & (land.piece != land.mainland))
    if len(undrawn):
        yield (
            f"With no boundaries for {country.areas.describe(undrawn)}, the nearest land is unknown and trips stand in "
            "for distance. Add the true links to the adjacency, or give boundaries."
        )
    piece = connected_components(adjacency, directed=False)[1]
    stranded = np.flatnonzero(piece != np.bincount(piece, country.population).argmax())
    if len(stranded):
        names = country.areas.describe(stranded)
        yield f"No border and no trips link {names} to the mainland, so no region spans both."


def _in_words(land: _LandMasses, links: list[Link]) -> str:
    areas = land.country.areas
    phrases = []
    for start, end in links[:_LINKS_NAMED]:
        companions = np.setdiff1d(np.flatnonzero(land.piece == land.piece[start]), start)
        beside = f", with {areas.describe(companions, _COMPANIONS_NAMED)}," if len(companions) else ""
        phrases.append(f"{areas.label(start)}{beside} to {areas.label(end)}")
    if len(links) > _LINKS_NAMED:
        phrases.append(f"and {len(links) - _LINKS_NAMED:,} more")
    return "; ".join(phrases)


def _conformal(boundaries: Boundaries) -> Any:
    """The shapes in a conformal projection that is not cut at the antimeridian."""
    import shapely

    shapes = np.array(boundaries.shapes, dtype=object)
    return shapely.transform(shapes, _centred_mercator) if boundaries.in_degrees else shapes


def _centred_mercator(degrees: Floats) -> Floats:
    """Longitudes are measured from their circular mean."""
    directions = np.exp(1j * np.radians(degrees[:, 0]))
    longitude = np.angle(directions * directions.sum().conjugate())
    latitude = np.radians(degrees[:, 1].clip(-_MAX_LATITUDE, _MAX_LATITUDE))
    return np.column_stack([longitude, np.arcsinh(np.tan(latitude))])
