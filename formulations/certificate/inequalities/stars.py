"""Cover rows from stated rows that ask one block to be with enough others, such as those of ``MaxTripLoss``."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.epidemic.dynamics import Graph
from regionopt.formulations.certificate.inequalities.covers import Cover, write_cover_row
from regionopt.formulations.certificate.inequalities.pool import Rows, has_room
from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.inequalities.trees import MAX_TREE_WORK, TREE_DEGREE, Query, Tree
from regionopt.formulations.certificate.row_properties import star_roots
from regionopt.formulations.certificate.variables import Neighbours, PairVariables
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import kernel


class Stars(NamedTuple):
    """Row r of ``partners`` weighs blocks, of which the region of ``roots[r]`` must hold ``demands[r]``."""

    roots: Ints
    partners: Graph
    demands: Floats


def stars_among(variables: PairVariables, stated: StatedRows) -> Stars:
    """The constraints Σ_j a_j x_rj ≥ d with two or more terms, one root r, and d and every a_j positive."""
    rows = stated[stated.on_variables & stated.is_constraint & (stated.limits < 0)]
    on_pairs = -rows.matrix[:, : len(variables.first)]
    roots = star_roots(on_pairs, variables.first, variables.second)
    is_star = (roots >= 0) & (np.diff(on_pairs.indptr) == np.diff(rows.matrix.indptr))
    roots = roots[is_star]
    on_pairs = on_pairs[is_star]

    first = variables.first[on_pairs.indices]
    second = variables.second[on_pairs.indices]
    partners = np.where(first == np.repeat(roots, np.diff(on_pairs.indptr)), second, first)
    weights = sparse.csr_array((on_pairs.data, partners, on_pairs.indptr), shape=(len(roots), variables.block_count))
    return Stars(roots, Graph.of(weights), -rows.limits[is_star])


@kernel
def star_rows(chosen: Ints, links: Neighbours, query: Query, tree: Tree, stars: Stars, found: Rows) -> int:
    """Write at most one row for each of the ``chosen`` stars. Returns the number of rows ``found``."""
    block_count = len(tree.order)
    weights = np.zeros(block_count)
    members = np.empty(block_count, np.int64)
    no_exemption = members[:0]
    count = 0
    work = 0
    for star in chosen:
        if work >= MAX_TREE_WORK or not has_room(found, count, block_count):
            break
        size = 0
        for term in range(stars.partners.starts[star], stars.partners.starts[star + 1]):
            partner = stars.partners.neighbours[term]
            members[size] = partner
            weights[partner] = stars.partners.weights[term]
            size += 1
        cover = Cover(stars.roots[star], members[:size], weights, stars.demands[star], no_exemption)
        if write_cover_row(cover, links, query, tree, found, count, 0.0) > 0:
            count += 1
        work += size * TREE_DEGREE
    return count
