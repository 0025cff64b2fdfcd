"""The trade-off frontier: what each step of restriction buys."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regionopt.constraints.protocol import in_words
from regionopt.model import ROUNDING, Evaluation, Objective, Problem
from regionopt.results.printable import gamma_text, records
from regionopt.studies.formatting import outcome, setting, side_by_side
from regionopt.studies.frontier.pareto import gamma_ranges, non_dominated
from regionopt.studies.study_result import StudyResult
from regionopt.studies.sweep import Sweep
from regionopt.support.clock import StopReason
from regionopt.support.errors import InputError, counted, require_number

_ROWS_SHOWN = 16


@dataclass(frozen=True, repr=False)
class FrontierPoint(Evaluation):
    """A non-dominated division.

    ``gamma_range`` is the least and most γ for which it is the best one found; the last is infinite for the
    strictest division. It is ``None`` for a division that is best only under a floor on mobility.
    """

    gamma_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Match:
    """A benchmark, and the ``point`` that keeps at least its mobility with the fewest infections found.

    ``point`` is ``None`` when no division found keeps that much, which constraints can cause.
    """

    name: str
    benchmark: Evaluation
    point: FrontierPoint | None

    @property
    def fewer_infections(self) -> float | None:
        """How many fewer people the point infects. Negative only if the benchmark breaks a constraint."""
        return None if self.point is None else self.benchmark.infections - self.point.infections

    @property
    def dominated(self) -> bool:
        """Whether the point is better than the benchmark on one count and worse on neither."""
        return self.point is not None and self.point.dominates(self.benchmark)


@dataclass(frozen=True, repr=False)
class Frontier(StudyResult):
    """The non-dominated divisions found.

    Attributes:
        points: from the most mobility to the fewest infections.
        benchmarks: each benchmark with the point that matches it.
        constraints: the rules that every point meets.
        sweeps: the mobility and adaptive mobility regions, for comparison; they ignore the constraints.
        stopped: why the search ended: ``"finished"``, ``"time limit"`` or ``"interrupted"``.
    """

    problem: Problem
    points: tuple[FrontierPoint, ...]
    benchmarks: tuple[Match, ...]
    sweeps: tuple[Sweep, ...] = ()
    stopped: StopReason = "finished"

    @classmethod
    def of(
        cls, problem: Problem, found: Iterable[Evaluation], benchmarks: Mapping[str, Evaluation], **details: Any
    ) -> Frontier:
        """Keep the non-dominated among ``found`` and match each benchmark; ``details`` are the other attributes."""
        front = non_dominated(found)
        points = tuple(
            FrontierPoint(problem, one.division, one.mobility, one.infections, gamma_range=gammas)
            for one, gammas in zip(front, gamma_ranges(front), strict=True)
        )
        matches = tuple(Match(name, one, _keeping(points, one.mobility)) for name, one in benchmarks.items())
        return cls(problem, points, matches, **details)

    def best_for(self, gamma: float) -> Evaluation:
        """The division with the highest objective at ``gamma``."""
        weights = Objective(gamma)
        best = max(self.points, key=lambda point: weights.value(point.mobility, point.infections))
        return Evaluation(self.problem, best.division, best.mobility, best.infections, weights)

    def keeping(self, share: float) -> FrontierPoint:
        """The division with the fewest infections among those that keep at least this share of all trips."""
        point = _keeping(self.points, require_number("share", share, 0, 1) * self.problem.open_mobility)
        if point is None:
            raise InputError(
                f"no division found keeps {share:.1%} of trips; {self.points[0].mobility_share:.1%} is most"
            )
        return point

    def to_frame(self) -> pd.DataFrame:
        """A row for each point. ``gamma_from`` and ``gamma_to`` are missing where it is best for no γ."""
        rows = [
            (one.mobility, one.mobility_share, one.infections, one.division.region_count, *_range_or_nan(one))
            for one in self.points
        ]
        columns = ["mobility", "mobility_share", "infections", "regions", "gamma_from", "gamma_to"]
        return pd.DataFrame(rows, columns=columns).rename_axis("point")

    def to_dict(self) -> dict[str, Any]:
        """Plain data. JSON has no infinity, so the last ``gamma_to`` is ``None``."""
        rows = records(self.to_frame().replace(math.inf, math.nan))
        return {
            **self._heading("frontier", self.problem),
            "stopped": self.stopped,
            "points": [{**row, "division": one.division.to_dict()} for row, one in zip(rows, self.points, strict=True)],
            "sweeps": [sweep.to_dict() for sweep in self.sweeps],
            "benchmarks": [
                {
                    "name": match.name,
                    "mobility": match.benchmark.mobility,
                    "infections": match.benchmark.infections,
                    "point": None if match.point is None else self.points.index(match.point),
                    "fewer_infections": match.fewer_infections,
                    "dominated": match.dominated,
                    "division": match.benchmark.division.to_dict(),
                }
                for match in self.benchmarks
            ],
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"frontier.csv": self.to_frame(), "divisions.csv": side_by_side(self.points, "point", 0)}

    def summary(self) -> list[str]:
        """The ends of the frontier, and how it compares with the benchmarks."""
        freest, strictest = self.points[0], self.points[-1]
        sentences = [
            setting(self.problem),
            f"The search found {counted(len(self.points), 'division')} that no other beats on trips and infections.",
            f"The frontier runs from {freest.mobility_share:.1%} of trips with {freest.infections:,.0f} infections "
            f"to {strictest.mobility_share:.1%} of trips with {strictest.infections:,.0f}.",
            "γ, the trips worth giving up to prevent one infection, is a policy choice.",
        ]
        if self.constraints:
            sentences.append(in_words(self.constraints, self.problem.country))
        if self.stopped != "finished":
            sentences.append(f"The search stopped early ({self.stopped}), so the curve may have gaps.")
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        """Points spread evenly along the curve, and the benchmarks."""
        shown = self._spread()
        steps = pd.DataFrame(
            [
                (position, *outcome(point), f"{point.division.region_count:,}", _range_text(point))
                for position, point in shown.items()
            ],
            columns=["point", "trips kept", "infections", "regions", "best for γ"],
        )
        matches = pd.DataFrame(
            [(match.name, *outcome(match.benchmark), *_match_text(match)) for match in self.benchmarks],
            columns=["benchmark", "trips kept", "infections", "frontier: trips", "infections ", "fewer"],
        )
        title = "Frontier" if len(shown) == len(self.points) else f"Frontier ({len(shown)} of {len(self.points):,})"
        return {title: steps, **({"Benchmarks": matches} if self.benchmarks else {})}

    def _spread(self) -> dict[int, FrontierPoint]:
        if len(self.points) <= _ROWS_SHOWN:
            return dict(enumerate(self.points))
        totals = np.array([(point.mobility, point.infections) for point in self.points])
        along = ((totals[0] - totals) / (totals[0] - totals[-1])).sum(axis=1)
        # A point with a range of γ tells more, so it is preferred within half a row's distance.
        handicap = np.array([[point.gamma_range is None] for point in self.points]) / _ROWS_SHOWN
        nearest = np.unique((np.abs(along[:, None] - np.linspace(0, 2, _ROWS_SHOWN)) + handicap).argmin(axis=0))
        return {position: self.points[position] for position in nearest.tolist()}


def _keeping(points: tuple[FrontierPoint, ...], mobility: float) -> FrontierPoint | None:
    return next((point for point in reversed(points) if point.mobility >= mobility * (1 - ROUNDING)), None)


def _range_or_nan(point: FrontierPoint) -> tuple[float, float]:
    return point.gamma_range or (math.nan, math.nan)


def _range_text(point: FrontierPoint) -> str:
    if point.gamma_range is None:
        return "none"
    least, most = map(gamma_text, point.gamma_range)
    return f"{least} and up" if point.gamma_range[1] == math.inf else f"{least} to {most}"


def _match_text(match: Match) -> tuple[str, str, str]:
    if match.point is None or match.fewer_infections is None:
        return "none found", "", ""
    share = match.fewer_infections / (match.benchmark.infections or 1.0)
    return *outcome(match.point), f"{match.fewer_infections:z,.0f} ({share:z.0%})"
