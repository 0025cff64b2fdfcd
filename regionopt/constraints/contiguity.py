"""Regions that are connected on the map."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.constraints.land import Borders, assumed_borders
from regionopt.constraints.membership import KeepWhole, Within
from regionopt.constraints.protocol import BuiltIn
from regionopt.model import Country, Evaluation, Problem
from regionopt.support.arrays import Ints, common_refinement


@dataclass(frozen=True)
class Contiguous(BuiltIn):
    """Every region is one piece of land.

    A detached piece, such as an island, counts as bordering the area that it trades most trips with, and its nearest
    land. Beside ``Within`` or ``KeepWhole`` it also borders its own group. The result's notes name each such link.
    """

    _beside: frozenset[Within | KeepWhole] = field(default=frozenset(), repr=False, compare=False, kw_only=True)

    def beside(self, constraints: Iterable[object]) -> "Contiguous":
        """This constraint as it holds together with the others, whose groups may add links."""
        others = [self, *constraints]
        groupings = frozenset(other for other in others if isinstance(other, Within | KeepWhole))
        groupings = groupings.union(*(other._beside for other in others if isinstance(other, Contiguous)))
        return self if groupings == self._beside else Contiguous(_beside=groupings)

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether every region is connected. A result is judged beside the constraints that it was solved under."""
        groupings = self.beside(getattr(evaluation, "constraints", ()))._beside
        borders = _borders(evaluation.problem.country, groupings)
        pieces = connected_pieces(borders.adjacency, evaluation.division.labels)
        return int(pieces.max()) + 1 == evaluation.division.region_count

    def _in_words(self, country: Country) -> str:
        return "every region is one piece of land"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return _borders(problem.country, self._beside)._asdict()


def connected_pieces(links: sparse.csr_array, labels: Ints) -> Ints:
    """Labels that split each region into the pieces that the symmetric ``links`` connect."""
    inside = np.repeat(labels, np.diff(links.indptr)) == labels[links.indices]
    starts = np.concatenate([[0], np.cumsum(inside)])[links.indptr]
    kept = sparse.csr_array((np.ones(starts[-1]), links.indices[inside], starts), shape=links.shape)
    return np.asarray(connected_components(kept, connection="strong")[1], dtype=np.int64)


@lru_cache(maxsize=4)
def _borders(country: Country, constraints: frozenset[Within | KeepWhole]) -> Borders:
    ordered = sorted(constraints, key=repr)
    groupings = [(one.column, one.labels(country)) for one in ordered]
    zones = [one for one in ordered if isinstance(one, Within)]
    if len(zones) > 1:
        words = " and ".join(dict.fromkeys(one.column for one in zones))
        groupings.append((words, common_refinement(*(one.labels(country) for one in zones))))
    return assumed_borders(country, groupings)
