"""The population: good and diverse divisions, from which the search breeds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.support.arrays import Bools

# The first parent is the best of this many members, drawn with replacement.
_TOURNAMENT_SIZE = 2


class Rank(NamedTuple):
    """What orders solutions, lexicographically. Lower is better.

    Attributes:
        infeasibility: the violations, weighted by the initial penalties.
        cost: the objective's total cost, up to a constant.
    """

    infeasibility: float
    cost: float


class Member(NamedTuple):
    """A solution in the population. ``cut`` marks the pairs that it separates."""

    solution: Solution
    rank: Rank
    cut: Bools

    @property
    def feasible(self) -> bool:
        """Whether it meets every constraint, users' predicates included."""
        return self.rank.infeasibility == 0


class Population:
    """Replacement is by crowding: a newcomer replaces the most similar member that it beats.

    Attributes:
        members: in order of rank.
    """

    def __init__(self, data: ProblemData) -> None:
        params = data.params.population
        self._pair_mobility = data.pairs.mobility
        self._min_distance = params.min_distance_with_size_limits if data.limits_sizes else params.min_distance
        self.members: list[Member] = []

    @property
    def best(self) -> Member:
        """The incumbent: the member of the lowest rank."""
        return self.members[0]

    def admit(self, newcomer: Member, size: int) -> None:
        """Take a newcomer in, if it earns one of ``size`` places. One that is close to a better member does not."""
        distances = [self._mobility_of(member.cut != newcomer.cut) for member in self.members]
        radius = self._min_distance * self._mobility_of(newcomer.cut)
        beaten = [index for index, member in enumerate(self.members) if newcomer.rank < member.rank]
        unbeaten_count = len(self.members) - len(beaten)
        if any(distance <= radius for distance in distances[:unbeaten_count]):
            return
        if beaten:
            nearest = min(beaten, key=lambda index: distances[index])
            if len(self.members) >= size or distances[nearest] <= radius:
                del self.members[nearest]
        if len(self.members) < size:
            self.members.append(newcomer)
            self.members.sort(key=lambda member: member.rank)

    def parents(self, rng: np.random.Generator) -> tuple[Solution, Solution]:
        """The winner of a tournament, and a random other member if there is one."""
        count = len(self.members)
        first = int(rng.integers(count, size=_TOURNAMENT_SIZE).min())
        offset = int(rng.integers(1, count)) if count > 1 else 0
        second = (first + offset) % count
        return self.members[first].solution, self.members[second].solution

    def _mobility_of(self, pairs: Bools) -> float:
        # Taking by position is faster than by a mask.
        return float(self._pair_mobility.take(np.flatnonzero(pairs)).sum())
