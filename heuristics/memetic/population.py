"""The good and different divisions that the search breeds from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.support.arrays import Bools


class Member(NamedTuple):
    """``rank`` is how far a solution is from feasible, then its cost. ``cut`` marks the pairs that it separates."""

    solution: Solution
    rank: tuple[float, float]
    cut: Bools

    @property
    def feasible(self) -> bool:
        """Whether it meets every constraint."""
        return self.rank[0] == 0


class Population:
    """A newcomer replaces the most similar member that it beats, which keeps different ideas alive."""

    def __init__(self, data: ProblemData) -> None:
        params = data.params.population
        self._trips, self._similar = (
            data.pairs[2],
            params.reshaped_similar if data.constraints.shape_regions else params.similar,
        )
        self.members: list[Member] = []

    @property
    def best(self) -> Member:
        """The member of the lowest rank."""
        return self.members[0]

    def admit(self, newcomer: Member, size: int) -> None:
        """Take a newcomer in, if it earns one of ``size`` places."""
        distances = [
            float(self._trips.take(np.flatnonzero(member.cut != newcomer.cut)).sum()) for member in self.members
        ]
        near = self._similar * float(self._trips.take(np.flatnonzero(newcomer.cut)).sum())
        beaten = [index for index, member in enumerate(self.members) if newcomer.rank < member.rank]
        if any(distances[index] <= near for index in range(len(self.members) - len(beaten))):
            return
        rival = min(beaten, key=distances.__getitem__, default=None)
        if rival is not None and (len(self.members) >= size or distances[rival] <= near):
            del self.members[rival]
        if len(self.members) < size:
            self.members.append(newcomer)
            self.members.sort(key=lambda member: member.rank)

    def parents(self, rng: np.random.Generator) -> tuple[Solution, Solution]:
        """The better of two random members, and any other."""
        count = len(self.members)
        first = int(rng.integers(count, size=2).min())
        second = (first + int(rng.integers(1, max(count, 2)))) % count
        return self.members[first].solution, self.members[second].solution
