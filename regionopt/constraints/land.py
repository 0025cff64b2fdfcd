"""The borders that are assumed for detached land, such as islands, so that it can be part of a connected region."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.model.boundaries import Boundaries
from regionopt.model.country import Country
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError

_LINKS_NAMED = 30

Link: TypeAlias = tuple[int, int]
# Picks one of the first areas and one of the second, if it can.
_Choice: TypeAlias = Callable[[Ints, Ints], Link | None]


class Borders(NamedTuple):
    """The country's ``adjacency`` with the assumed links, and ``notes`` that name those."""

    adjacency: sparse.csr_array
    notes: tuple[str, ...]


def assumed_borders(country: Country, groupings: Sequence[tuple[str, Ints]]) -> Borders:
    """Link each detached piece to its best partner in trips, to its nearest land, and to the rest of its group.

    Each of ``groupings`` is the word for one group, and a label for each area's group. The parts of a group that lie
    on one piece of land are not linked: only water, or foreign land, is bridged.
    """
    if country.adjacency is None:
        raise InputError("contiguous regions need to know which areas touch: give adjacency.csv or boundaries")
    land, everywhere = _Land(country), np.arange(len(country))
    found = {
        "the area that it trades most trips with": list(land.join(everywhere, land.busiest)),
        "its nearest land": list(land.join(everywhere, land.nearest)),
    }
    for word, labels in groupings:
        groups = (np.flatnonzero(labels == label) for label in np.unique(labels[land.piece != land.mainland]))
        links = found.setdefault(f"its own {word}", [])
        links += [link for areas in groups for link in land.join(areas, land.likeliest)]

    known: set[frozenset[int]] = set()
    sentences = []
    for reason, links in found.items():
        new = {frozenset(link): link for link in links if frozenset(link) not in known}
        known.update(new)
        if new:
            sentences.append(f"{reason} ({_in_words(country, land.piece, list(new.values()))})")
    ends = np.array([sorted(link) for link in known], dtype=np.int64).reshape(-1, 2).T
    added = sparse.csr_array((np.ones(len(known), dtype=bool), tuple(ends)), shape=country.adjacency.shape)
    adjacency = (country.adjacency + added + added.T).tocsr()

    notes = [f"Detached land is taken to border {'; and '.join(sentences)}."] if sentences else []
    undrawn = np.flatnonzero(~np.isin(land.piece, land.piece[land.drawn]) & (land.piece != land.mainland))
    if len(undrawn):
        notes.append(
            f"With no boundaries for {country.areas.describe(undrawn)}, the nearest land is unknown and trips stand in "
            "for distance. Add the true links to the adjacency, or give boundaries."
        )
    piece = connected_components(adjacency, directed=False)[1]
    stranded = np.flatnonzero(piece != np.bincount(piece, country.population).argmax())
    if len(stranded):
        names = country.areas.describe(stranded)
        notes.append(f"No border and no trips link {names} to the mainland, so no region spans both.")
    return Borders(adjacency, tuple(notes))


class _Land:
    """The pieces that real borders connect, and the ways to choose a link between two sets of areas."""

    def __init__(self, country: Country) -> None:
        self.country = country
        self.piece: Ints = connected_components(country.adjacency, directed=False)[1]
        self.people = np.bincount(self.piece, country.population)
        self.mainland = int(self.people.argmax())
        self.shapes, self.drawn = np.full(len(country), None), np.zeros(len(country), dtype=bool)
        if country.boundaries is not None and self.piece.any():
            self.shapes = _conformal(country.boundaries)
            self.drawn = np.array([shape is not None and not shape.is_empty for shape in self.shapes])

    def join(self, areas: Ints, choose: _Choice) -> Iterator[Link]:
        """Links among ``areas``: every piece but the largest chooses one. Islands may choose each other, so repeat."""
        cluster, present = np.arange(len(self.people)), np.unique(self.piece[areas])
        while True:
            own, people = cluster[self.piece[areas]], np.bincount(cluster[present], self.people[present])
            detached = np.setdiff1d(own, people.argmax())
            links = [link for one in detached if (link := choose(areas[own == one], areas[own != one]))]
            if not links:
                return
            yield from links
            merged = sparse.coo_array((np.ones(len(links)), tuple(cluster[self.piece[links]].T)), (len(cluster),) * 2)
            cluster = connected_components(merged, directed=False)[1][cluster]

    def busiest(self, own: Ints, others: Ints) -> Link | None:
        """The other area with the most trips to ``own``, and the one of those that has the most with it."""
        trips = self.country.links[own]
        totals = trips.sum(axis=0)[others]
        partner = int(others[totals.argmax()])
        return (int(own[trips[:, [partner]].toarray().argmax()]), partner) if totals.any() else None

    def nearest(self, own: Ints, others: Ints) -> Link | None:
        """The two areas whose shapes come closest."""
        own, others = own[self.drawn[own]], others[self.drawn[others]]
        if not (len(own) and len(others)):
            return None
        import shapely

        tree = shapely.STRtree(self.shapes[others])
        (start, end), distances = tree.query_nearest(self.shapes[own], return_distance=True)
        best = np.lexsort((end, start, distances))[0]
        return int(own[start[best]]), int(others[end[best]])

    def likeliest(self, own: Ints, others: Ints) -> Link:
        """The nearest two areas; without shapes the busiest, and without trips the largest."""
        start, end = (int(areas[self.country.population[areas].argmax()]) for areas in (own, others))
        return self.nearest(own, others) or self.busiest(own, others) or (start, end)


def _conformal(boundaries: Boundaries) -> Any:
    """The shapes on a map that stretches north and east alike, and that is not cut at the date line."""
    import shapely

    shapes = np.array(boundaries.shapes, dtype=object)
    if not boundaries.in_degrees:
        return shapes

    def mercator(degrees: Any) -> Any:
        turns, latitude = np.exp(1j * np.radians(degrees[:, 0])), np.radians(degrees[:, 1].clip(-89, 89))
        return np.column_stack([np.angle(turns * turns.sum().conjugate()), np.arcsinh(np.tan(latitude))])

    return shapely.transform(shapes, mercator)


def _in_words(country: Country, piece: Ints, links: list[Link]) -> str:
    def phrase(start: int, end: int) -> str:
        rest = np.setdiff1d(np.flatnonzero(piece == piece[start]), start)
        beside = f", with {country.areas.describe(rest, 2)}," if len(rest) else ""
        return f"{country.areas.label(start)}{beside} to {country.areas.label(end)}"

    more = [f"and {len(links) - _LINKS_NAMED:,} more"] if len(links) > _LINKS_NAMED else []
    return "; ".join([*(phrase(*link) for link in links[:_LINKS_NAMED]), *more])
