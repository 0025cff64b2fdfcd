"""The map of the sub-regions, over which regions must be connected."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Bools, Ints


class Land(NamedTuple):
    """The connected pieces of the sub-regions: each one's ``owner``, and the ``borders`` between them.

    The pieces that one region holds must be connected. On a single land mass, some sub-regions may own none.
    """

    owner: Ints
    borders: sparse.csr_array

    @classmethod
    def of(cls, adjacency: sparse.csr_array, subregion: Ints) -> Land:
        """From the ``adjacency`` of some areas, and the ``subregion`` of each."""
        piece = connected_pieces(adjacency, subregion)
        _, first_areas = np.unique(piece, return_index=True)
        first_area, second_area = adjacency.nonzero()
        between = piece[first_area] != piece[second_area]
        ends = (piece[first_area[between]], piece[second_area[between]])
        borders = sparse.csr_array((np.ones(between.sum()), ends), shape=(len(first_areas), len(first_areas)))
        return cls(subregion[first_areas], borders)

    @property
    def homes(self) -> tuple[Ints, Ints]:
        """The sub-regions that own a piece, and the first piece of each."""
        owners, first_pieces = np.unique(self.owner, return_index=True)
        return owners, first_pieces

    def adjacency(self, size: int) -> Bools:
        """For every two of the ``size`` sub-regions, whether they share a border."""
        first_piece, second_piece = self.borders.nonzero()
        adjacent = np.zeros((size, size), dtype=bool)
        adjacent[self.owner[first_piece], self.owner[second_piece]] = True
        return adjacent | adjacent.T

    def components(self, labels: Ints) -> Ints:
        """A label for each piece, shared by those that are connected inside one region of a partition."""
        return connected_pieces(self.borders, labels[self.owner])

    def fragments(self, labels: Ints, counted: Bools) -> int:
        """How many more components than regions the ``counted`` sub-regions have here."""
        pieces = counted[self.owner]
        components = np.unique(self.components(labels)[pieces])
        regions = np.unique(labels[self.owner[pieces]])
        return len(components) - len(regions)


def land_masses(adjacency: sparse.csr_array, land_mass: Ints, subregion: Ints) -> list[Land]:
    """Each land mass by itself, without the links that are assumed for islands, if those could serve as a bridge."""
    if not land_mass.any():
        return []
    lands = []
    for mass in np.flatnonzero(np.bincount(land_mass) > 1):
        areas = np.flatnonzero(land_mass == mass)
        lands.append(Land.of(adjacency[areas][:, areas], subregion[areas]))
    return [land for land in lands if len(land.owner) > 1]
