"""The map over which regions must be contiguous, and the repair of a division that is not."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.connectivity import LandGraph
from regionopt.heuristics.local_search.neighbourhoods import within_zones
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Bools, Ints, common_coarsening, common_refinement

# Each border gets a random length in this range, so that repairs take different short paths.
_BORDER_LENGTHS = (1, 3)


class LandMap:
    """``borders`` between areas, of which those between two land masses are assumed links.

    A region is *bridged* if such links connect two parts of it that lie apart on one land mass.
    """

    def __init__(self, borders: sparse.csr_array, land_mass: Ints) -> None:
        self.borders = borders
        self._land_mass = land_mass
        self._real_borders = within_zones(borders, land_mass)
        first, second = sparse.triu(borders, format="coo").coords
        is_assumed = land_mass[first] != land_mass[second]
        self._assumed_links = np.column_stack([first[is_assumed], second[is_assumed]])

    @classmethod
    def of(cls, rules: Rules) -> LandMap | None:
        """The borders inside the zones, if regions must be contiguous."""
        if rules.adjacency is None:
            return None
        land_mass = np.zeros_like(rules.zone) if rules.land_mass is None else rules.land_mass
        return cls(within_zones(rules.adjacency, rules.zone), land_mass)

    @classmethod
    def without_borders(cls, area_count: int) -> LandMap:
        """Its ``graph`` tells kernels that regions need not be contiguous."""
        return cls(sparse.csr_array((area_count, area_count)), np.zeros(area_count, np.int64))

    @property
    def has_assumed_links(self) -> bool:
        """Whether a region could be bridged."""
        return len(self._assumed_links) > 0

    def graph(self) -> LandGraph:
        """The same for kernels."""
        has_assumed_link = np.zeros(len(self._land_mass), dtype=bool)
        has_assumed_link[self._assumed_links] = True
        return LandGraph(Graph.of(self.borders), self._land_mass.copy(), has_assumed_link)

    def is_contiguous(self, labels: Ints) -> bool:
        """Whether every region is connected and none is bridged."""
        return bool(self.contiguous_pieces(labels).max() + 1 == np.count_nonzero(np.bincount(labels)))

    def contiguous_pieces(self, labels: Ints) -> Ints:
        """Labels that split each region into contiguous pieces, and leave a contiguous region whole."""
        parts = connected_pieces(self._real_borders, labels)
        if not self.has_assumed_links:
            return parts
        # Pieces are joined over one assumed link after another, unless they have a land mass in common.
        piece_of_part = np.arange(parts.max() + 1)
        land_masses: dict[int, set[int]] = {}
        for link in self._assumed_links:
            if labels[link[0]] != labels[link[1]]:
                continue
            kept, absorbed = piece_of_part[parts[link]]
            kept_masses = land_masses.setdefault(kept, {self._land_mass[link[0]]})
            absorbed_masses = land_masses.setdefault(absorbed, {self._land_mass[link[1]]})
            if kept_masses.isdisjoint(absorbed_masses):
                kept_masses |= absorbed_masses
                piece_of_part[piece_of_part == absorbed] = kept
        is_in_use = piece_of_part == np.arange(len(piece_of_part))
        piece_number = np.cumsum(is_in_use) - 1
        return np.asarray(piece_number[piece_of_part[parts]])

    def bridged_areas(self, labels: Ints) -> Bools:
        """The areas of the bridged regions."""
        if not self.has_assumed_links:
            return np.zeros(len(labels), dtype=bool)
        connected = connected_pieces(self.borders, labels)
        is_detached = _detached(self.contiguous_pieces(labels), _anchors(connected))
        return np.isin(labels, labels[is_detached])

    def make_contiguous(self, labels: Ints, block: Ints, rng: np.random.Generator) -> Ints:
        """Split the regions into contiguous pieces, then join the pieces of any split block by a corridor.

        A corridor brings the pieces that it crosses along, which keeps the rest contiguous. ``borders`` must connect
        each block. The result is bridged only if a zone cuts a land mass in two, and a block joins the halves.
        """
        pieces = self.contiguous_pieces(labels)
        if block.max() + 1 == len(labels):
            return pieces
        joined = self._with_corridors(pieces, block, rng)
        if self.has_assumed_links and not self.is_contiguous(joined):
            # The pieces that the corridors brought along may be to blame.
            return self._with_corridors(self.contiguous_pieces(block), block, rng)
        return joined

    def _with_corridors(self, pieces: Ints, block: Ints, rng: np.random.Generator) -> Ints:
        block_anchors = _anchors(block)
        while (is_detached := _detached(pieces, block_anchors)).any():
            area = rng.choice(np.flatnonzero(is_detached))
            pieces = _joined(pieces, _random_path(self.borders, area, block_anchors[area], rng))
        while self.has_assumed_links:
            # Parts that lie apart on one land mass need a corridor over land.
            anchors = _anchors(common_refinement(pieces, self._land_mass))
            is_detached = _detached(connected_pieces(self._real_borders, pieces), anchors)
            if not is_detached.any():
                break
            area = rng.choice(np.flatnonzero(is_detached))
            corridor = _random_path(self._real_borders, area, anchors[area], rng)
            if corridor[-1] != anchors[area]:
                break
            pieces = _joined(pieces, corridor)
        return pieces


def _anchors(labels: Ints) -> Ints:
    """For each area, the first area with its label."""
    _, first_areas, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(first_areas[inverse])


def _detached(pieces: Ints, anchors: Ints) -> Bools:
    """Which areas are not in the piece of their anchor."""
    return np.asarray(pieces != pieces[anchors])


def _joined(pieces: Ints, corridor: list[int]) -> Ints:
    """``pieces``, with all that the areas of ``corridor`` lie in as one."""
    labels = np.arange(len(pieces))
    labels[corridor] = len(pieces)
    return common_coarsening(pieces, labels)


def _random_path(borders: sparse.csr_array, start: int, end: int, rng: np.random.Generator) -> list[int]:
    """The areas on a shortest path from ``start`` to ``end`` over borders of random length, or else only ``start``."""
    lengths = borders.astype(np.float64)
    lengths.data = rng.uniform(*_BORDER_LENGTHS, size=borders.nnz)
    _, next_area = dijkstra(lengths, indices=end, return_predecessors=True)
    path = []
    area = start
    while area >= 0:
        path.append(area)
        area = next_area[area]
    return path
