"""The rows that a point violates, out of families too large to state in full."""

import numpy as np
from scipy import sparse

from regionopt.constraints.contiguity import connected_pieces
from regionopt.formulations.milp.coarse import CoarseProblem, Land
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Bools, Floats, Ints

# Smaller violations are the solver's own rounding.
VIOLATION = 1e-5


def triangle_cuts(coarse: CoarseProblem, point: Floats) -> LinearRows:
    """x_ij + x_ik − x_jk ≤ 1, for each pair jk through the sub-region i that violates it most."""
    square = coarse.square(point)
    paths = square[coarse.first] + square[coarse.second]
    # Among equals, rotate through the sub-regions: cuts that all share one are all undone by moving that one.
    turn = (np.arange(coarse.size) + np.arange(coarse.pair_count)[:, None]) % coarse.size
    via = (paths + turn * (VIOLATION / 10 / coarse.size)).argmax(axis=1)
    opposite = np.flatnonzero(paths[np.arange(coarse.pair_count), via] - point > 1 + VIOLATION)
    via, count = via[opposite], len(opposite)
    columns = [coarse.pair[via, coarse.first[opposite]], coarse.pair[via, coarse.second[opposite]], opposite]
    entries = np.tile([1.0, 1.0, -1.0], count), np.transpose(columns).ravel(), 3 * np.arange(count + 1)
    return LinearRows.of(sparse.csr_array(entries, (count, coarse.pair_count)), upper=1.0)


def contiguity_cuts(coarse: CoarseProblem, land: Land, point: Floats) -> LinearRows:
    """x_ij ≤ Σ x_is over sub-regions s that together cut a piece of i off from a piece of j."""
    square, cuts, limits = coarse.square(point), [], []
    homes = np.unique(land.owner, return_index=True)[1]
    for own in range(coarse.size):
        inside = square[own, land.owner] > 0.5
        if inside.sum() == 1:
            continue
        piece = connected_pieces(land.borders, inside.astype(np.int64))
        reached = piece == piece[homes[own]]
        stranded = np.flatnonzero(inside & ~reached)
        if not len(stranded):
            continue
        for target, wall in _walls(land, reached, stranded):
            # If the target is another piece of the same sub-region, the two are always joined.
            other, cut = land.owner[target], np.zeros(coarse.pair_count)
            if square[own, other] - square[own, wall].sum() > VIOLATION:
                cut[coarse.pair[own, wall]] = -1.0
                if other != own:
                    cut[coarse.pair[own, other]] = 1.0
                cuts.append(cut)
                limits.append(-1.0 if other == own else 0.0)
    return LinearRows.of(np.reshape(cuts, (len(cuts), coarse.pair_count)), upper=limits)


def exclusion_cut(point: Floats) -> LinearRows:
    """A row that only this whole point violates."""
    return LinearRows.of([2 * point - 1], upper=point.sum() - 1)


def _walls(land: Land, reached: Bools, stranded: Ints) -> list[tuple[int, Ints]]:
    """For a stranded piece of each sub-region, the sub-regions through which every path from ``reached`` must go."""
    rim = (land.borders @ reached > 0) & ~reached
    side = connected_pieces(land.borders, rim.astype(np.int64))
    targets = stranded[np.unique(land.owner[stranded], return_index=True)[1]]
    walls = {far: np.unique(land.owner[rim & (land.borders @ (side == far) > 0)]) for far in set(side[targets])}
    return [(target, walls[side[target]]) for target in targets]
