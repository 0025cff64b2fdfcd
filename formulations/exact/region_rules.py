"""The rules that one region settles by itself, as arrays that compiled loops check on bit masks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.exact.masks import masks_of
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.land import Land
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel


class LocalRows(NamedTuple):
    """Rows whose terms are all pairs with one sub-region, their *hub*. The hub's region settles such a row alone.

    Attributes:
        starts: the rows of hub h are those from ``starts[h]`` up to ``starts[h + 1]``.
        coefficients: by row and sub-region, that of its pair with the hub.
    """

    starts: Ints
    coefficients: Floats
    lower: Floats
    upper: Floats


class Pieces(NamedTuple):
    """The connected pieces of the sub-regions on each ``Land``. Those that a region holds on one must be connected.

    Attributes:
        land_starts: the pieces of land l are those from ``land_starts[l]`` up to ``land_starts[l + 1]``.
        owner: each piece's sub-region, as a bit mask.
        starts, neighbours: the borders between pieces, in CSR form.
    """

    land_starts: Ints
    owner: Ints
    starts: Ints
    neighbours: Ints


class RegionRules(NamedTuple):
    """What a set of sub-regions must meet to be a region.

    Attributes:
        exempt: the sub-regions that have no limits on population when they are alone, as a bit mask.
        forbidden: by sub-region, the mask of those that never share its region.
        touching: by sub-region, the mask of those that it borders on. Empty if regions need not be connected.
    """

    population: Floats
    min_population: float
    max_population: float
    exempt: int
    forbidden: Ints
    touching: Ints
    pieces: Pieces
    rows: LocalRows

    @classmethod
    def of(cls, coarse: CoarseProblem) -> RegionRules:
        """The rules of a coarse problem."""
        return cls(
            np.array(coarse.population, dtype=np.float64),
            float(coarse.min_population),
            float(coarse.max_population),
            int(masks_of(coarse.exempt)),
            masks_of(coarse.square(coarse.forbidden.astype(np.int64), 0) > 0),
            _touching(coarse),
            _pieces(coarse.lands),
            _local_rows(coarse),
        )

    @classmethod
    def none(cls, size: int) -> RegionRules:
        """Rules that every set of ``size`` elements meets."""
        rows = LocalRows(np.zeros(size + 1, np.int64), np.empty((0, size)), np.empty(0), np.empty(0))
        return cls(np.zeros(size), 0.0, math.inf, 0, np.zeros(size, np.int64), np.empty(0, np.int64), _pieces([]), rows)

    def allow(self, sets: Ints) -> Bools:
        """Which of the non-empty ``sets`` can be regions."""
        allowed = np.empty(len(sets), dtype=bool)
        _check_each(self, sets, self.scratch(), allowed)
        return allowed

    def scratch(self) -> Ints:
        """The working memory of ``is_region``."""
        return np.empty((2, len(self.pieces.owner)), np.int64)


def hubs_of(coarse: CoarseProblem) -> Ints:
    """The hub of each side constraint, or −1 if it has none."""
    pairs = np.tile(np.arange(coarse.pair_count), 2)
    ends = np.concatenate([coarse.first, coarse.second])
    incidence = sparse.csr_array((np.ones(len(ends)), (pairs, ends)), shape=(coarse.columns.total, coarse.size))
    has_term = (coarse.side_constraints.matrix != 0).astype(np.float64)
    terms_by_subregion = (has_term @ incidence).toarray()
    has_hub = terms_by_subregion.max(axis=1) == has_term.sum(axis=1)
    return np.where(has_hub, terms_by_subregion.argmax(axis=1), -1)


def _local_rows(coarse: CoarseProblem) -> LocalRows:
    hubs = hubs_of(coarse)
    order = np.argsort(hubs, kind="stable")
    order = order[hubs[order] >= 0]
    rows: LinearRows = coarse.side_constraints[order]
    terms = rows.matrix.tocoo()
    terms.eliminate_zeros()
    others = coarse.first[terms.col] + coarse.second[terms.col] - hubs[order][terms.row]
    coefficients = np.zeros((len(rows), coarse.size))
    np.add.at(coefficients, (terms.row, others), terms.data)
    starts = np.searchsorted(hubs[order], np.arange(coarse.size + 1))
    return LocalRows(starts.astype(np.int64), coefficients, rows.lower, rows.upper)


def _touching(coarse: CoarseProblem) -> Ints:
    if not coarse.lands:
        return np.empty(0, np.int64)
    return masks_of(coarse.lands[-1].adjacency(coarse.size))


def _pieces(lands: list[Land]) -> Pieces:
    land_starts = np.cumsum([0, *(len(land.owner) for land in lands)], dtype=np.int64)
    if not lands:
        return Pieces(land_starts, np.empty(0, np.int64), np.zeros(1, np.int64), np.empty(0, np.int64))
    owner = np.concatenate([land.owner for land in lands]).astype(np.int64)
    borders = sparse.block_diag([land.borders + land.borders.T for land in lands], format="csr")
    return Pieces(land_starts, 1 << owner, borders.indptr.astype(np.int64), borders.indices.astype(np.int64))


@kernel
def _check_each(rules: RegionRules, sets: Ints, scratch: Ints, allowed: Bools) -> None:
    for position in range(len(sets)):
        allowed[position] = is_region(rules, sets[position], scratch)


@in_place_kernel
def is_region(rules: RegionRules, members: int, scratch: Ints) -> bool:
    """Whether the non-empty set ``members`` meets the rules."""
    people = 0.0
    for element in range(len(rules.population)):
        if members >> element & 1:
            if rules.forbidden[element] & members:
                return False
            people += rules.population[element]
    is_exempt = members & (members - 1) == 0 and members & rules.exempt != 0
    if not (is_exempt or rules.min_population <= people <= rules.max_population):
        return False
    for land in range(len(rules.pieces.land_starts) - 1):
        if not _is_connected(rules.pieces, land, members, scratch):
            return False
    return _meets_rows(rules.rows, members)


@in_place_kernel
def _meets_rows(rows: LocalRows, members: int) -> bool:
    size = len(rows.starts) - 1
    for hub in range(size):
        if not members >> hub & 1:
            continue
        for row in range(rows.starts[hub], rows.starts[hub + 1]):
            total = 0.0
            for other in range(size):
                total += rows.coefficients[row, other] if members >> other & 1 else 0.0
            if total < rows.lower[row] or total > rows.upper[row]:
                return False
    return True


@in_place_kernel
def _is_connected(pieces: Pieces, land: int, members: int, scratch: Ints) -> bool:
    """Breadth-first search over the pieces that ``members`` hold on one land."""
    unvisited = scratch[0]
    queue = scratch[1]
    held = 0
    for piece in range(pieces.land_starts[land], pieces.land_starts[land + 1]):
        unvisited[piece] = pieces.owner[piece] & members
        if unvisited[piece]:
            queue[0] = piece
            held += 1
    if held == 0:
        return True
    unvisited[queue[0]] = 0
    reached = 1
    expanded = 0
    while expanded < reached:
        piece = queue[expanded]
        expanded += 1
        for border in range(pieces.starts[piece], pieces.starts[piece + 1]):
            neighbour = pieces.neighbours[border]
            if unvisited[neighbour]:
                unvisited[neighbour] = 0
                queue[reached] = neighbour
                reached += 1
    return reached == held
