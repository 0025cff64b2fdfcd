"""The graphs over which the search looks for moves. None has a link between two zones."""

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.penalties.soft_constraints import SoftConstraints
from regionopt.support.arrays import Ints

# Without borders, each area is linked to this many random areas on either side of it in a ring.
_RING_NEIGHBOURS = 3
# Without borders, annealing offers an area the regions of this many of its strongest links.
_MAIN_PARTNERS = 6


def within_zones(matrix: sparse.csr_array, zone: Ints) -> sparse.csr_array:
    """The entries of ``matrix`` whose two areas lie in one zone, explicit zeros included."""
    entries = matrix.tocoo()
    keep = zone[entries.row] == zone[entries.col]
    return sparse.csr_array((entries.data[keep], (entries.row[keep], entries.col[keep])), shape=matrix.shape)


def extra_links(rules: Rules, row_pairs: Graph, links: sparse.csr_array, *, tracks_closed: bool) -> sparse.csr_array:
    """Marks the pairs that are not among ``links``, but that a constraint may need in one region.

    Those are the pairs in linear rows, and adjacent areas. Without borders, random pairs let small regions merge,
    and let an area without trips be open.
    """
    size = links.shape[0]
    starts, partners, _ = row_pairs
    # SciPy sorts indices in place, so it gets copies.
    needed = sparse.csr_array((np.ones(len(partners)), partners.copy(), starts.copy()), shape=links.shape)
    if rules.adjacency is not None:
        needed = needed + rules.adjacency
    elif rules.min_population > 0 or rules.max_regions < size or tracks_closed:
        needed = needed + _random_ring(rules.zone)
    unlinked = sparse.csr_array(needed.astype(bool) > links.astype(bool))
    return within_zones(unlinked, rules.zone)


def row_partners(constraints: SoftConstraints, zone: Ints) -> sparse.csr_array:
    """Marks the pairs in shared rows. For a price or a limit on the borders, those are the areas that touch."""
    starts, partners, _ = constraints.pair_entries
    areas = np.repeat(np.arange(len(zone)), np.diff(starts))
    chosen = constraints.shared_rows()[constraints.pair_entry_row]
    marks = np.ones(np.count_nonzero(chosen))
    return within_zones(sparse.csr_array((marks, (areas[chosen], partners[chosen])), (len(zone), len(zone))), zone)


def main_partners(links: sparse.csr_array, extra: sparse.csr_array) -> sparse.csr_array:
    """A symmetric matrix with each area's strongest ``links``, and the ``extra`` ones."""
    entries = links.tocoo()
    strongest_first = np.lexsort((-entries.data, entries.row))
    rank_in_row = np.arange(entries.nnz) - links.indptr[entries.row[strongest_first]]
    main = strongest_first[rank_in_row < _MAIN_PARTNERS]
    chosen = sparse.csr_array((entries.data[main], (entries.row[main], entries.col[main])), shape=links.shape)
    one_way = chosen + extra
    return sparse.csr_array(one_way + one_way.T)


def _random_ring(zone: Ints) -> sparse.csr_array:
    """A symmetric ring lattice through all areas, zone by zone, in a fixed random order."""
    size = len(zone)
    order = np.lexsort((np.random.default_rng(0).random(size), zone))
    ring = sparse.csr_array((size, size))
    for distance in range(1, _RING_NEIGHBOURS + 1):
        one_way = sparse.csr_array((np.ones(size), (order, np.roll(order, distance))), shape=(size, size))
        ring = ring + one_way + one_way.T
    return ring
