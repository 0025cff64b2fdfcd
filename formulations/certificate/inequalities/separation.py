"""Which rows the rules imply, and the search for those that a point violates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from regionopt.epidemic.dynamics import Graph
from regionopt.formulations.certificate.inequalities.capacity import capacity_rows
from regionopt.formulations.certificate.inequalities.covers import Quota, Stars, quota_rows, star_rows
from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.inequalities.trees import Query, empty_tree
from regionopt.formulations.certificate.inequalities.triangles import triangles
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.support.arrays import Floats, Ints


@dataclass(frozen=True)
class _Family:
    """A kernel that looks for one row for each of ``count`` roots, and the ``data`` that it takes."""

    kernel: Callable[..., tuple[int, int]]
    count: int
    data: tuple[Any, ...]


class Separator:
    """Finds violated rows. ``rank`` orders the blocks, and so defines which one represents a region."""

    def __init__(self, variables: PairVariables, stated: StatedRows, rank: Ints) -> None:
        self._variables, self._families = variables, dict(_families(variables, stated, rank))
        self._wants_more_regions = bool((stated.matrix[:, variables.representatives].data < 0).any())

    @property
    def has_trees(self) -> bool:
        """Whether the rules imply more rows than triangles."""
        return bool(self._families)

    def violated(self, point: Floats, scale: Floats, steps: Floats, turn: int) -> dict[str, Rows]:
        """Rows that ``point`` violates, by family. Where not all roots can be tried, each ``turn`` draws others."""
        variables = self._variables
        found = {"triangles": triangles(variables.neighbours, point, scale)}
        if self._wants_more_regions:
            found["forest"] = _forest_row(variables, point, scale)
        for name, family in self._families.items():
            tolls = PARAMS.toll / (1 + scale / (PARAMS.toll_scale * scale.mean()))
            query = Query(point, steps, tolls, PARAMS.tree_degree, PARAMS.tree_violation, PARAMS.tree_work)
            roots, tree = np.random.default_rng(turn).permutation(family.count), empty_tree(variables.blocks)
            tree.allowed[:] = family.kernel is capacity_rows
            room = Rows.with_room(family.count, PARAMS.tree_terms + variables.blocks)
            count, _ = family.kernel(roots, variables.neighbours, query, tree, *family.data, room)
            found[name] = room.head(count)
        return found


def _families(variables: PairVariables, stated: StatedRows, rank: Ints) -> Iterator[tuple[str, _Family]]:
    blocks, people, adjacency = variables.blocks, variables.people, variables.rules.adjacency
    if variables.max_population < people.sum():
        yield "capacity", _Family(capacity_rows, blocks, (people, variables.max_population))
    stars = _stars(variables, stated)
    if len(stars.roots):
        yield "stars", _Family(star_rows, len(stars.roots), (stars,))
    nothing = np.empty(0, np.int64)
    first, second = variables.rules.block[[nothing, nothing] if adjacency is None else list(adjacency.nonzero())]
    borders = variables.graph(np.unique(variables.find(first, second)[first != second]))
    shape = adjacency is not None, borders
    if variables.min_population > people.min():
        quota = Quota(people, variables.min_population, np.zeros_like(rank), nothing, *shape, PARAMS.reach)
        yield "population", _Family(quota_rows, blocks, (quota,))
    if (stated.matrix[:, variables.representatives].data > 0).any():
        quota = Quota(np.zeros(blocks), 1.0, rank, variables.representatives, *shape, PARAMS.count_reach)
        yield "representatives", _Family(quota_rows, blocks, (quota,))


def _stars(variables: PairVariables, stated: StatedRows) -> Stars:
    """The conditions that ask one block to be with enough others, such as those of ``MaxTripLoss``."""
    rows = stated[stated.on_variables & np.isinf(stated.most) & (stated.limits < 0)]
    pairs = rows.matrix[:, : len(variables.first)]
    terms = np.diff(rows.matrix.indptr)
    wanted = (terms > 1) & ((pairs < 0).sum(axis=1) == terms)
    pairs, demands = pairs[wanted], -rows.limits[wanted]
    first, second, terms = variables.first[pairs.indices], variables.second[pairs.indices], terms[wanted]
    # The only block that can be in all of a row's pairs is the one that its first two share.
    lead = pairs.indptr[:-1]
    shared = (first[lead] == first[lead + 1]) | (first[lead] == second[lead + 1])
    roots = np.where(shared, first[lead], second[lead])
    root, row = np.repeat(roots, terms), np.repeat(np.arange(len(roots)), terms)
    is_star = np.bincount(row, (first != root) & (second != root), len(roots)) == 0
    partners = (-pairs.data, np.where(first == root, second, first), pairs.indptr)
    weights = sparse.csr_array(partners, shape=(len(roots), variables.blocks))[is_star]
    return Stars(roots[is_star], Graph.of(weights), demands[is_star])


def _forest_row(variables: PairVariables, point: Floats, scale: Floats) -> Rows:
    """There are at most as many regions as a spanning forest has trees and shut links."""
    pairs = slice(len(variables.first))
    lengths = 2 - point[pairs] + PARAMS.toll / (1 + scale[pairs] / scale.mean())
    links = sparse.csr_array((lengths, (variables.first, variables.second)), shape=(variables.blocks,) * 2)
    forest = variables.find(*(ends.astype(np.int64) for ends in minimum_spanning_tree(links).nonzero()))
    columns = np.concatenate([forest, variables.representatives]).astype(np.uint32)
    return Rows(
        np.array([0, len(columns)], np.uint32), columns, np.ones(len(columns)), np.full(1, 1.0 * variables.blocks)
    )
