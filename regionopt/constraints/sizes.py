"""Constraints on how large and how many the regions are."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from regionopt.constraints.closed_areas import FollowsClosedAreas
from regionopt.constraints.protocol import Finding
from regionopt.model import Evaluation
from regionopt.model.country import Country
from regionopt.model.problem import Problem
from regionopt.support.arrays import Bools, Floats
from regionopt.support.errors import counted, require_number, require_whole


@dataclass(frozen=True)
class _OnPopulation(FollowsClosedAreas):
    people: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "people", require_number(type(self).__name__, self.people))

    def __str__(self) -> str:
        return f"{type(self).__name__}({self.people:,.12g})"

    def _populations(self, evaluation: Evaluation) -> Floats:
        """The populations of the regions that the limit applies to."""
        division = evaluation.division
        return division.populations[self._limited(evaluation)]

    def _limited(self, evaluation: Evaluation) -> Bools:
        """Which regions the limit applies to."""
        min_areas = 2 if self._exempts_closed(evaluation) else 1
        return np.asarray(np.bincount(evaluation.division.labels) >= min_areas)

    def _finding_for(self, evaluation: Evaluation, beyond_limit: Bools, comparison: str) -> Finding:
        regions = np.flatnonzero(beyond_limit & self._limited(evaluation))
        areas = np.flatnonzero(np.isin(evaluation.division.labels, regions))
        verb = "has" if len(regions) == 1 else "have"
        return Finding(f"{counted(len(regions), 'region')} {verb} {comparison} than {self.people:,.0f} people", areas)


class MinPopulation(_OnPopulation):
    """Every region has at least this many people."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the smallest region is large enough."""
        return bool((self._populations(evaluation) >= self.people).all())

    def _finding(self, evaluation: Evaluation) -> Finding:
        return self._finding_for(evaluation, evaluation.division.populations < self.people, "fewer")

    def _in_words(self, country: Country) -> str:
        return f"every region has at least {self.people:,.0f} people"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"min_population": self.people}


class MaxPopulation(_OnPopulation):
    """Every region has at most this many people."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the largest region is small enough."""
        return bool((self._populations(evaluation) <= self.people).all())

    def _finding(self, evaluation: Evaluation) -> Finding:
        return self._finding_for(evaluation, evaluation.division.populations > self.people, "more")

    def _in_words(self, country: Country) -> str:
        return f"every region has at most {self.people:,.0f} people"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"max_population": self.people}


@dataclass(frozen=True)
class _OnCount(FollowsClosedAreas):
    count: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", require_whole(type(self).__name__, self.count, 1))

    def __str__(self) -> str:
        return f"{type(self).__name__}({self.count})"

    def _region_count(self, evaluation: Evaluation) -> int:
        division = evaluation.division
        return division.open_region_count if self._exempts_closed(evaluation) else division.region_count

    def _finding(self, evaluation: Evaluation) -> Finding:
        return Finding(
            f"the number of regions is {self._region_count(evaluation):,}, against a limit of {self.count:,}"
        )


class MinRegions(_OnCount):
    """There are at least this many regions."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether there are enough regions."""
        return self._region_count(evaluation) >= self.count

    def _in_words(self, country: Country) -> str:
        return f"the number of regions is at least {self.count:,}"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"min_regions": self.count}


class MaxRegions(_OnCount):
    """There are at most this many regions."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether there are few enough regions."""
        return self._region_count(evaluation) <= self.count

    def _in_words(self, country: Country) -> str:
        return f"the number of regions is at most {self.count:,}"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"max_regions": self.count}
