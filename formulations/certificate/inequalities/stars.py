"""Cover rows from stated rows that ask one block to be with enough others, such as those of ``MaxTripLoss``."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.epidemic.dynamics import Graph
from regionopt.formulations.certificate.inequalities.covers import Cover, write_cover_row
from regionopt.formulations.certificate.inequalities.pool import Rows, has_room
from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.inequalities.trees import MAX_TREE_WORK, TREE_DEGREE, Query, Tree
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
    is_constraint = np.isinf(stated.max_multipliers)
    rows = stated[stated.on_variables & is_constraint & (stated.limits < 0)]
    on_pairs = rows.matrix[:, : len(variables.first)]
    lengths = np.diff(rows.matrix.indptr)
    covering = (lengths > 1) & ((on_pairs < 0).sum(axis=1) == lengths)
    on_pairs = on_pairs[covering]
    lengths = lengths[covering]
    demands = -rows.limits[covering]

    first = variables.first[on_pairs.indices]
    second = variables.second[on_pairs.indices]
    # The only block that can be in all of a row's pairs is the one that its first two share.
    lead = on_pairs.indptr[:-1]
    first_is_shared = (first[lead] == first[lead + 1]) | (first[lead] == second[lead + 1])
    roots = np.where(first_is_shared, first[lead], second[lead])
    root_of_term = np.repeat(roots, lengths)
    row_of_term = np.repeat(np.arange(len(roots)), lengths)
    misses_root = (first != root_of_term) & (second != root_of_term)
    is_star = np.bincount(row_of_term, misses_root, len(roots)) == 0

    partners = np.where(first == root_of_term, second, first)
    weights = sparse.csr_array((-on_pairs.data, partners, on_pairs.indptr), shape=(len(roots), variables.blocks))
    return Stars(roots[is_star], Graph.of(weights[is_star]), demands[is_star])


@kernel
def star_rows(chosen: Ints, links: Neighbours, query: Query, tree: Tree, stars: Stars, found: Rows) -> int:
    """Write at most one row for each of the ``chosen`` stars. Returns the number of rows ``found``."""
    blocks = len(tree.order)
    weights = np.zeros(blocks)
    members = np.empty(blocks, np.int64)
    no_exemption = members[:0]
    count = 0
    work = 0
    for star in chosen:
        if work >= MAX_TREE_WORK or not has_room(found, count, blocks):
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
