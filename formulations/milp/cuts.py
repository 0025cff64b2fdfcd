"""The rows that a point violates, out of families too large to state in full."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.coarse import ROUNDING_THRESHOLD, CoarseProblem, first_positions
from regionopt.formulations.milp.land import Land
from regionopt.formulations.milp.linear import LinearRows
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Bools, Floats, Ints

# Smaller violations are the solver's own rounding.
MIN_VIOLATION = 1e-5
# The largest perturbation that breaks ties between triangles.
_TIE_BREAK = MIN_VIOLATION / 10
# The coefficients of a triangle's two legs and its side.
_TRIANGLE = (1.0, 1.0, -1.0)


class _VertexCut(NamedTuple):
    """Every path from one sub-region to a piece of the sub-region ``target`` passes through one of ``separators``."""

    target: int
    separators: Ints


def triangle_cuts(coarse: CoarseProblem, point: Floats) -> LinearRows:
    """x_ij + x_ik − x_jk ≤ 1, for each side jk with the apex i that violates it most."""
    square = coarse.square(point)
    all_sides = np.arange(coarse.pair_count)
    leg_sums = square[coarse.first] + square[coarse.second]  # By side and apex.
    # Among equals, rotate through the apexes: cuts that all share one are all undone by moving that one.
    rotation = (np.arange(coarse.size) + all_sides[:, None]) % coarse.size
    best_apexes = (leg_sums + rotation * (_TIE_BREAK / coarse.size)).argmax(axis=1)
    sides = np.flatnonzero(leg_sums[all_sides, best_apexes] - point[all_sides] > 1 + MIN_VIOLATION)
    apexes = best_apexes[sides]

    first_legs = coarse.pair[apexes, coarse.first[sides]]
    second_legs = coarse.pair[apexes, coarse.second[sides]]
    columns = np.column_stack([first_legs, second_legs, sides]).ravel()
    starts = len(_TRIANGLE) * np.arange(len(sides) + 1)
    matrix = sparse.csr_array((np.tile(_TRIANGLE, len(sides)), columns, starts), (len(sides), coarse.pair_count))
    return LinearRows.of(matrix, upper=1.0)


def contiguity_cuts(coarse: CoarseProblem, land: Land, point: Floats) -> LinearRows:
    """x_ij ≤ Σ x_is over sub-regions s that together cut a piece of i off from a piece of j.

    For two pieces of one sub-region, x_ii is 1, less c_i if it may be closed area by area.
    """
    square = coarse.square(point)
    if coarse.close_by_area:
        np.fill_diagonal(square, 1 - point[coarse.pair_count :])
    cuts = []
    limits = []
    for source, home in zip(*land.homes, strict=True):
        region = (square[source, land.owner] > ROUNDING_THRESHOLD) | (land.owner == source)
        for target, separators in _vertex_cuts(land, region, home):
            if square[source, target] - square[source, separators].sum() <= MIN_VIOLATION:
                continue
            cut = np.zeros(coarse.point_size)
            cut[coarse.pair[source, separators]] = -1.0
            if target == source:
                if coarse.close_by_area:
                    cut[coarse.pair_count + source] = -1.0
                limits.append(-1.0)
            else:
                cut[coarse.pair[source, target]] = 1.0
                limits.append(0.0)
            cuts.append(cut)
    return LinearRows.of(np.reshape(cuts, (len(cuts), coarse.point_size)), upper=limits)


def exclusion_cut(point: Floats) -> LinearRows:
    """The no-good cut: a row that only this whole point violates."""
    return LinearRows.of([2 * point - 1], upper=point.sum() - 1)


def _vertex_cuts(land: Land, region: Bools, home: int) -> Iterator[_VertexCut]:
    """A cut for each sub-region with a piece in ``region`` that is not connected to the piece ``home`` inside it."""
    if region.sum() == 1:
        return
    component = connected_pieces(land.borders, region.astype(np.int64))
    reached = component == component[home]
    stranded = np.flatnonzero(region & ~reached)
    if not len(stranded):
        return
    rim = _bordering(land, reached) & ~reached
    side = connected_pieces(land.borders, rim.astype(np.int64))
    targets = stranded[first_positions(land.owner[stranded])]
    # Only the part of the rim that borders on a target's side of it is needed.
    separators = {far: np.unique(land.owner[rim & _bordering(land, side == far)]) for far in set(side[targets])}
    for target in targets:
        yield _VertexCut(land.owner[target], separators[side[target]])


def _bordering(land: Land, pieces: Bools) -> Bools:
    return np.asarray(land.borders @ pieces > 0)
