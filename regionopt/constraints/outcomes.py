"""Constraints on what a division leads to: infections, trips kept, and trips lost by any one area."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.constraints.protocol import LIMIT_TOLERANCE, BuiltIn, Finding
from regionopt.model import ROUNDING, Evaluation
from regionopt.model.country import Country
from regionopt.model.problem import Problem
from regionopt.model.rows import RowTable
from regionopt.support.errors import InputError, counted, require_number


@dataclass(frozen=True)
class MaxInfections(BuiltIn):
    """The simulator counts at most this many infections over the horizon."""

    infections: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "infections", require_number("MaxInfections", self.infections))

    def __str__(self) -> str:
        return f"MaxInfections({self.infections:,.12g})"

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether infections stay under the cap."""
        return evaluation.infections <= self.infections * (1 + LIMIT_TOLERANCE)

    def _finding(self, evaluation: Evaluation) -> Finding:
        return Finding(f"there are {evaluation.infections:,.0f} infections, against a cap of {self.infections:,.0f}")

    def _in_words(self, country: Country) -> str:
        return f"there are at most {self.infections:,.0f} infections"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"max_infections": self.infections * (1 + LIMIT_TOLERANCE)}


@dataclass(frozen=True)
class MinMobility(BuiltIn):
    """At least a ``share`` of all trips is kept, or at least a number of ``trips`` over the horizon."""

    share: float | None = None
    _: KW_ONLY
    trips: float | None = None

    def __post_init__(self) -> None:
        if (self.share is None) == (self.trips is None):
            raise InputError("MinMobility takes either a share from 0 to 1, or trips=")
        if self.trips is None:
            name = "MinMobility's share (for a number of trips, write trips=)"
            object.__setattr__(self, "share", require_number(name, self.share, 0, 1))
        else:
            object.__setattr__(self, "trips", require_number("MinMobility's trips", self.trips))

    def __str__(self) -> str:
        return f"MinMobility({self.share:g})" if self.trips is None else f"MinMobility(trips={self.trips:,.12g})"

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether enough trips are kept."""
        return evaluation.mobility >= self._floor(evaluation.problem)

    def _finding(self, evaluation: Evaluation) -> Finding:
        floor = self._floor(evaluation.problem) / evaluation.problem.open_mobility
        return Finding(f"{evaluation.mobility_share:.2%} of the trips are kept, against a floor of {floor:.2%}")

    def _in_words(self, country: Country) -> str:
        amount = f"{self.trips:,.0f}" if self.share is None else f"{100 * self.share:.4g}% of all"
        return f"at least {amount} trips are kept"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"min_mobility": self._floor(problem), "floors_mobility": True}

    def _floor(self, problem: Problem) -> float:
        trips = self.share * problem.open_mobility if self.share is not None else self.trips
        assert trips is not None
        return trips * (1 - LIMIT_TOLERANCE)


@dataclass(frozen=True)
class MaxTripLoss(BuiltIn):
    """No area loses more than this share of the trips to and from it. Trips count by number, whatever their worth."""

    share: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "share", require_number("MaxTripLoss", self.share, 0, 1))

    def __str__(self) -> str:
        return f"MaxTripLoss({self.share:g})"

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the worst-off area keeps enough of its trips."""
        return bool(evaluation.division.trips_lost().max() <= self.share + ROUNDING)

    def _finding(self, evaluation: Evaluation) -> Finding:
        lost = evaluation.division.trips_lost().to_numpy()
        areas = np.flatnonzero(lost > self.share + ROUNDING)
        how_many = counted(len(areas), "area")
        return Finding(
            f"more than {100 * self.share:.4g}% of the trips, and up to {lost.max():.0%}, are lost in {how_many}", areas
        )

    def _in_words(self, country: Country) -> str:
        return f"no area loses more than {100 * self.share:.4g}% of its trips"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        first, second, trips = problem.country.pairs
        totals = problem.country.links.sum(axis=1)
        # A row for each area with trips, in which each of its pairs has its share of them.
        ends = np.concatenate([first, second])
        pairs = np.tile(np.arange(len(trips)), 2)
        shares = sparse.csr_array((trips[pairs] / totals[ends], (ends, pairs)), shape=(len(totals), len(trips)))
        shares = shares[totals > 0]
        names = (problem.country.areas.label(area) for area in np.flatnonzero(totals))
        subjects = dict(enumerate(f"the share of its trips that {name} keeps" for name in names))
        rows = RowTable.on_pairs(problem.country, first, second, shares, 1 - self.share, np.inf)
        return {"rows": replace(rows, subjects=subjects)}
