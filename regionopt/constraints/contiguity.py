"""Regions that hang together on the map."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.constraints.protocol import BuiltIn
from regionopt.model import Evaluation
from regionopt.model.country import Country
from regionopt.model.problem import Problem
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError, listing


@dataclass(frozen=True)
class Contiguous(BuiltIn):
    """Every region is one piece of land.

    A detached piece, such as an island, counts as bordering the area that it trades most trips with.
    """

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether every region is connected."""
        borders, _ = _joined_borders(evaluation.problem.country)
        division = evaluation.division
        return int(connected_pieces(borders, division.labels).max()) + 1 == division.region_count

    def _in_words(self, country: Country) -> str:
        return "every region is one piece of land"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        borders, notes = _joined_borders(problem.country)
        return {"adjacency": borders, "notes": notes}


def connected_pieces(links: sparse.csr_array, labels: Ints) -> Ints:
    """Labels that split each region into the pieces that the symmetric ``links`` connect."""
    inside = np.repeat(labels, np.diff(links.indptr)) == labels[links.indices]
    starts = np.concatenate([[0], np.cumsum(inside)])[links.indptr]
    kept = sparse.csr_array((np.ones(starts[-1]), links.indices[inside], starts), shape=links.shape)
    return np.asarray(connected_components(kept, connection="strong")[1], dtype=np.int64)


@lru_cache(maxsize=2)
def _joined_borders(country: Country) -> tuple[sparse.csr_array, tuple[str, ...]]:
    if country.adjacency is None:
        raise InputError("contiguous regions need to know which areas touch: give adjacency.csv or boundaries")
    borders, joined = country.adjacency, []
    # Islands may choose each other, so go on until every piece that has trips reaches the mainland.
    while True:
        piece = connected_components(borders, directed=False)[1]
        bridges = _bridges(country, piece)
        if not bridges:
            break
        joined += [
            f"{country.areas.describe(np.flatnonzero(piece == piece[start]), 3)} to {country.names[end]}"
            for start, end in bridges
        ]
        starts, ends = np.transpose(bridges)
        added = sparse.csr_array((np.ones(len(bridges), dtype=bool), (starts, ends)), shape=borders.shape)
        borders = (borders + added + added.T).tocsr()
    notes = []
    if joined:
        shown = "; ".join(joined[:12]) + (f"; and {len(joined) - 12:,} more" if len(joined) > 12 else "")
        notes.append(f"Detached land is joined to the area that it trades most trips with: {shown}.")
    stranded = np.flatnonzero(piece != _mainland(country, piece))
    if len(stranded):
        names = listing(country.names[area] for area in stranded)
        notes.append(f"No border and no trips link {names} to the mainland, so no region spans both.")
    return borders, tuple(notes)


def _mainland(country: Country, piece: Ints) -> int:
    return int(np.bincount(piece, country.population).argmax())


def _bridges(country: Country, piece: Ints) -> list[tuple[int, int]]:
    """For each detached piece with trips to elsewhere: its own end of the link, and its best partner."""
    mainland, bridges = _mainland(country, piece), []
    for areas in np.split(np.argsort(piece, kind="stable"), np.cumsum(np.bincount(piece))[:-1]):
        if piece[areas[0]] == mainland:
            continue
        links = country.links[areas].tocoo()
        outward = piece[links.col] != piece[areas[0]]
        if outward.any():
            partners, which = np.unique(links.col[outward], return_inverse=True)
            partner = partners[np.bincount(which, links.data[outward]).argmax()]
            start = links.row[np.where(links.col == partner, links.data, 0).argmax()]
            bridges.append((int(areas[start]), int(partner)))
    return bridges
