"""Regions that are connected on the map."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import sparse

from regionopt.constraints.land import LinkedLand, linked_land
from regionopt.constraints.membership import KeepWhole, Within
from regionopt.constraints.protocol import BuiltIn, Finding
from regionopt.model import Country, Evaluation, Problem
from regionopt.model.pieces import connected_pieces, outside_largest_part
from regionopt.support.arrays import Ints, common_refinement
from regionopt.support.errors import counted


@dataclass(frozen=True)
class Contiguous(BuiltIn):
    """Every region is one piece of land.

    A detached piece, such as an island, counts as bordering the area that it trades most trips with, and its nearest
    land. Beside ``Within`` or ``KeepWhole`` it also borders its own group. The result's notes name each such link.
    A link attaches detached land, and never joins two parts of a region that lie on one land mass.
    """

    _beside: frozenset[Within | KeepWhole] = field(default=frozenset(), repr=False, compare=False, kw_only=True)

    def beside(self, constraints: Iterable[object]) -> Self:
        """This constraint as it holds together with the others, whose groups may add links."""
        others = [self, *constraints]
        groupings = frozenset(other for other in others if isinstance(other, Within | KeepWhole))
        groupings = groupings.union(*(other._beside for other in others if isinstance(other, Contiguous)))
        return self if groupings == self._beside else replace(self, _beside=groupings)

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether every region is connected. A result is judged beside the constraints that it was solved under."""
        land = self._land_of(evaluation)
        return is_contiguous(land.adjacency, land.land_mass, evaluation.division.labels)

    def _land_of(self, evaluation: Evaluation) -> LinkedLand:
        groupings = self.beside(getattr(evaluation, "constraints", ()))._beside
        return _land(evaluation.problem.country, groupings)

    def _finding(self, evaluation: Evaluation) -> Finding:
        land = self._land_of(evaluation)
        labels = evaluation.division.labels
        population = evaluation.problem.country.population
        cut_off = np.empty(0, dtype=np.int64)
        for wholes in (labels, common_refinement(labels, land.land_mass)):
            pieces = connected_pieces(land.adjacency, wholes)
            cut_off = np.union1d(cut_off, outside_largest_part(wholes, pieces, population))
        how_many = counted(len(np.unique(labels[cut_off])), "region")
        return Finding(f"{how_many} in several pieces, with {counted(len(cut_off), 'area')} cut off", cut_off)

    def _in_words(self, country: Country) -> str:
        return "every region is one piece of land"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return _land(problem.country, self._beside)._asdict()


def is_contiguous(adjacency: sparse.csr_array, land_mass: Ints, labels: Ints) -> bool:
    """Whether every region is connected, and so is its part on each land mass."""
    parts = common_refinement(labels, land_mass)
    if connected_pieces(adjacency, parts).max() != parts.max():
        return False
    return bool(connected_pieces(adjacency, labels).max() + 1 == len(np.unique(labels)))


@lru_cache(maxsize=4)
def _land(country: Country, constraints: frozenset[Within | KeepWhole]) -> LinkedLand:
    ordered = sorted(constraints, key=repr)
    groupings = [(one.column, one.labels(country)) for one in ordered]
    zones = [one for one in ordered if isinstance(one, Within)]
    if len(zones) > 1:
        words = " and ".join(dict.fromkeys(one.column for one in zones))
        groupings.append((words, common_refinement(*(one.labels(country) for one in zones))))
    return linked_land(country, groupings)
