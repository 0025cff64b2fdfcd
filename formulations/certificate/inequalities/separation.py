"""Which rows the rules imply, and the search for those that a point violates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from regionopt.formulations.certificate.inequalities.capacity import capacity_rows
from regionopt.formulations.certificate.inequalities.closed import closed_rows
from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.inequalities.quotas import Quota, quota_rows
from regionopt.formulations.certificate.inequalities.stars import star_rows, stars_among
from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.inequalities.trees import Query, empty_tree
from regionopt.formulations.certificate.inequalities.triangles import triangles
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.support.arrays import Floats, Ints

# A row on links of small scale is met at no cost, so their lengths get a penalty of up to this.
_MAX_PENALTY = 0.2
# The multiples of the mean scale at which a link's penalty is halved: in shortest-path trees, and in the forest.
_TREE_PENALTY_SCALE = 3.0
_FOREST_PENALTY_SCALE = 1.0
# The maximum number of terms that one round of separation finds, for each family of rows on trees.
_MAX_TREE_TERMS = 100_000
# The maximum number of blocks in a neighbourhood: for the minimum population, and for the number of regions.
_POPULATION_NEIGHBOURHOOD = 50
_COUNT_NEIGHBOURHOOD = 15
# A region that is no closed area holds at least this many areas.
_MIN_OPEN_AREAS = 2.0


@dataclass(frozen=True)
class _Family:
    """A kernel that looks for one row on a tree for each of ``root_count`` roots, and the ``data`` that it takes."""

    kernel: Callable[..., int]
    root_count: int
    data: tuple[Any, ...]


class Separator:
    """Finds violated rows. ``rank`` orders the blocks, and so defines which one represents a region."""

    def __init__(self, variables: PairVariables, stated: StatedRows, rank: Ints) -> None:
        self._variables = variables
        self._families = _tree_families(variables, stated, rank)
        self._favours_more_regions = bool((_count_coefficients(variables, stated) < 0).any())

    @property
    def has_trees(self) -> bool:
        """Whether the rules imply rows on shortest-path trees."""
        return bool(self._families)

    def violated(self, point: Floats, scale: Floats, step_sizes: Floats, seed: int) -> dict[str, Rows]:
        """Rows that ``point`` violates, by family. Where not all roots can be tried, ``seed`` draws which are."""
        variables = self._variables
        found = {"triangles": triangles(variables.neighbours, point, scale, variables.closed[: variables.block_count])}
        if len(variables.closed):
            found["closed"] = closed_rows(variables, point)
        if self._favours_more_regions:
            found["forest"] = _forest_row(variables, point, scale)
        for name, family in self._families.items():
            penalties = _MAX_PENALTY / (1 + scale / (_TREE_PENALTY_SCALE * scale.mean()))
            query = Query(point, step_sizes, penalties)
            roots = np.random.default_rng(seed).permutation(family.root_count)
            rows = Rows.allocate(family.root_count, _MAX_TREE_TERMS + variables.block_count)
            count = family.kernel(
                roots, variables.neighbours, query, empty_tree(variables.block_count), *family.data, rows
            )
            found[name] = rows.head(count)
        return found


def _tree_families(variables: PairVariables, stated: StatedRows, rank: Ints) -> dict[str, _Family]:
    """The families of rows on trees that the rules imply, by name."""
    block_count = variables.block_count
    people = variables.people
    families = {}
    if variables.max_population < people.sum():
        # A closed area may exceed the limit, so it counts as just filling a region.
        weights = people.clip(max=variables.max_population) if variables.rules.closed_areas else people
        families["capacity"] = _Family(capacity_rows, block_count, (weights, variables.max_population))
    stars = stars_among(variables, stated)
    if len(stars.roots):
        families["stars"] = _Family(star_rows, len(stars.roots), (stars,))
    for name, quota in _quotas(variables, stated, rank).items():
        families[name] = _Family(quota_rows, block_count, (quota,))
    return families


def _quotas(variables: PairVariables, stated: StatedRows, rank: Ints) -> dict[str, Quota]:
    """What every region must hold, by name."""
    rules = variables.rules
    closed = variables.closed[: variables.block_count]
    on_population = Quota(
        weights=variables.people,
        demand=variables.min_population,
        rank=np.zeros_like(rank),
        exemptions=closed if rules.closed_areas else np.empty(0, np.int64),
        connected=rules.adjacency is not None,
        borders=variables.graph(variables.borders),
        max_neighbourhood=_POPULATION_NEIGHBOURHOOD,
    )
    quotas = {}
    if variables.min_population > variables.people.min():
        quotas["population"] = on_population
    if (_count_coefficients(variables, stated) > 0).any():
        quotas["representatives"] = on_population._replace(
            weights=np.zeros(variables.block_count),
            demand=1.0,
            rank=rank,
            exemptions=variables.representatives,
            max_neighbourhood=_COUNT_NEIGHBOURHOOD,
        )
    if (stated.matrix[:, variables.closed].data > 0).any():
        # Some row gains if an area that is alone passes for open.
        area_counts = np.bincount(rules.block).astype(np.float64)
        quotas["partners"] = on_population._replace(weights=area_counts, demand=_MIN_OPEN_AREAS, exemptions=closed)
    return quotas


def _count_coefficients(variables: PairVariables, stated: StatedRows) -> Floats:
    """The stated rows' coefficients on the number of regions. A positive one limits it from above."""
    return np.asarray(stated.matrix[:, variables.representatives].data)


def _forest_row(variables: PairVariables, point: Floats, scale: Floats) -> Rows:
    """There are at most as many regions as a spanning forest has trees and shut links."""
    pairs = slice(len(variables.first))
    penalties = _MAX_PENALTY / (1 + scale[pairs] / (_FOREST_PENALTY_SCALE * scale.mean()))
    lengths = 2 - point[pairs] + penalties  # 1 − x, plus 1 since SciPy takes a length of 0 for no link.
    shape = (variables.block_count, variables.block_count)
    # Before 1.17, SciPy's spanning tree takes only 32-bit indices.
    ends = (variables.first.astype(np.int32), variables.second.astype(np.int32))
    links = sparse.csr_array((lengths, ends), shape=shape)
    first, second = minimum_spanning_tree(links).nonzero()
    forest = variables.find(first.astype(np.int64), second.astype(np.int64))
    columns = np.concatenate([forest, variables.representatives]).astype(np.uint32)
    return Rows(
        starts=np.array([0, len(columns)], np.uint32),
        columns=columns,
        values=np.ones(len(columns)),
        limits=np.array([float(variables.block_count)]),
    )
