"""The trade-off frontier: what each step of restriction buys."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regionopt.constraints.protocol import in_words
from regionopt.model import Evaluation, Objective, Problem, Term
from regionopt.results.printable import gamma_text
from regionopt.results.saved_objective import terms_to_list
from regionopt.results.terms import cost_text, net_mobility
from regionopt.studies.formatting import (
    divisions_by_area,
    net_mobility_columns,
    net_trips_in_words,
    opening_sentence,
    outcome_cells,
    point_cells,
    point_columns,
    records_with_divisions,
)
from regionopt.studies.frontier.pareto import dominates, gamma_ranges, non_dominated, reaches
from regionopt.studies.study_result import StudyResult
from regionopt.studies.sweep import Sweep
from regionopt.support.clock import StopReason
from regionopt.support.errors import InputError, counted, require_number

_ROWS_SHOWN = 16


@dataclass(frozen=True, repr=False)
class FrontierPoint(Evaluation):
    """A non-dominated division.

    ``gamma_range`` is the minimum and maximum γ for which it has the lowest total cost found; the maximum is infinite
    for the strictest division. It is ``None`` for a division that is best only under a floor on (net) mobility.
    """

    gamma_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Match:
    """A benchmark, and the ``point`` that keeps at least its mobility with the fewest infections found.

    With terms, it keeps at least the benchmark's net mobility. ``point`` is ``None`` when no division found keeps that
    much, which constraints can cause.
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
        """Whether the point dominates the benchmark on trips and infections; with terms, on net trips as well."""
        if self.point is None:
            return False
        return self.point.dominates(self.benchmark) and dominates(self.point, self.benchmark)


@dataclass(frozen=True, repr=False)
class Frontier(StudyResult):
    """The non-dominated divisions found.

    Attributes:
        points: from the most (net) mobility to the fewest infections.
        benchmarks: each benchmark with the point that matches it.
        constraints: the rules that every point meets.
        sweeps: the mobility and adaptive mobility regions, for comparison; they ignore the constraints.
        stopped: why the search ended: ``"finished"``, ``"time limit"`` or ``"interrupted"``.
        terms: the objective's terms. With any, the points are non-dominated in net mobility and infections, where net
            mobility is mobility less the costs of the terms.
    """

    problem: Problem
    points: tuple[FrontierPoint, ...]
    benchmarks: tuple[Match, ...]
    sweeps: tuple[Sweep, ...] = ()
    stopped: StopReason = "finished"
    terms: tuple[Term, ...] = ()

    @classmethod
    def of(
        cls, problem: Problem, found: Iterable[Evaluation], benchmarks: Mapping[str, Evaluation], **details: Any
    ) -> Frontier:
        """Keep the non-dominated among ``found`` and match each benchmark; ``details`` are the other attributes."""
        front = non_dominated(found)
        points = tuple(
            FrontierPoint(problem, one.division, one.mobility, one.infections, one.given_weights, gamma_range=gammas)
            for one, gammas in zip(front, gamma_ranges(front), strict=True)
        )
        matches = tuple(_match(name, benchmark, points) for name, benchmark in benchmarks.items())
        return cls(problem, points, matches, **details)

    def best_for(self, gamma: float) -> Evaluation:
        """The division with the highest total objective at ``gamma``."""
        objective = Objective(gamma, terms=self.terms)
        best = max(self.points, key=lambda point: objective.value(net_mobility(point), point.infections))
        return Evaluation(self.problem, best.division, best.mobility, best.infections, objective)

    def keeping(self, share: float) -> FrontierPoint:
        """The point with the fewest infections among those that keep at least this share of all trips."""
        floor = require_number("share", share, 0, 1) * self.problem.open_mobility
        above_floor = [point for point in self.points if reaches(point.mobility, floor)]
        if not above_floor:
            most = max(point.mobility_share for point in self.points)
            subject = "point of the frontier" if self.terms else "division found"
            raise InputError(f"no {subject} keeps {share:.1%} of trips; {most:.1%} is most")
        return above_floor[-1]

    def to_frame(self) -> pd.DataFrame:
        """A row for each point. ``gamma_from`` and ``gamma_to`` are missing where it is best for no γ."""
        rows = []
        for point in self.points:
            gamma_from, gamma_to = point.gamma_range or (math.nan, math.nan)
            rows.append({**point_columns(point), "gamma_from": gamma_from, "gamma_to": gamma_to})
        return pd.DataFrame(rows).rename_axis("point")

    def to_dict(self) -> dict[str, Any]:
        """Plain data. JSON has no infinity, so the last ``gamma_to`` is ``None``."""
        return {
            **self._heading("frontier", self.problem),
            "stopped": self.stopped,
            "terms": terms_to_list(self.terms, self.problem.country),
            "points": records_with_divisions(self.to_frame().replace(math.inf, math.nan), self.points),
            "sweeps": [sweep.to_dict() for sweep in self.sweeps],
            "benchmarks": [
                {
                    "name": match.name,
                    "mobility": match.benchmark.mobility,
                    "infections": match.benchmark.infections,
                    **net_mobility_columns(match.benchmark),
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
        return {"frontier.csv": self.to_frame(), "divisions.csv": divisions_by_area(self.points, "point", 0)}

    def summary(self) -> list[str]:
        """The number of points, and the ends of the frontier."""
        freest = self.points[0]
        strictest = self.points[-1]
        criteria = "net trips and infections" if self.terms else "trips and infections"
        sentences = [
            opening_sentence(self.problem),
            f"The search found {counted(len(self.points), 'division')} that no other beats on {criteria}.",
        ]
        if self.terms:
            sentences.append(net_trips_in_words(freest))
        sentences += [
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
        rows = []
        for position in self._positions_shown():
            point = self.points[position]
            rows.append({"point": position, **point_cells(point), "best for γ": _gamma_range_text(point)})
        title = "Frontier" if len(rows) == len(self.points) else f"Frontier ({len(rows)} of {len(self.points):,})"
        tables = {title: pd.DataFrame(rows)}
        if self.benchmarks:
            tables["Benchmarks"] = pd.DataFrame([_match_cells(match) for match in self.benchmarks])
        return tables

    def _positions_shown(self) -> list[int]:
        """The points nearest to evenly spaced places along the curve."""
        if len(self.points) <= _ROWS_SHOWN:
            return list(range(len(self.points)))
        criteria = np.array([(net_mobility(point), point.infections) for point in self.points])
        # Each criterion runs from 0 at the freest point to 1 at the strictest, and a point's place is their sum.
        normalised = (criteria[0] - criteria) / (criteria[0] - criteria[-1])
        places = normalised.sum(axis=1)
        targets = np.linspace(0, places[-1], _ROWS_SHOWN)
        distances = np.abs(places[:, np.newaxis] - targets)
        # A point with a range of γ tells more, so it is preferred within half a row's distance.
        unsupported = np.array([point.gamma_range is None for point in self.points])
        distances[unsupported] += 1 / _ROWS_SHOWN
        nearest = distances.argmin(axis=0)
        return sorted(set(nearest.tolist()))


def _match(name: str, benchmark: Evaluation, points: tuple[FrontierPoint, ...]) -> Match:
    floor = net_mobility(benchmark)
    above_floor = [point for point in points if reaches(net_mobility(point), floor)]
    return Match(name, benchmark, above_floor[-1] if above_floor else None)


def _gamma_range_text(point: FrontierPoint) -> str:
    if point.gamma_range is None:
        return "none"
    minimum, maximum = point.gamma_range
    if maximum == math.inf:
        return f"{gamma_text(minimum)} and up"
    return f"{gamma_text(minimum)} to {gamma_text(maximum)}"


def _match_cells(match: Match) -> dict[str, str]:
    benchmark = match.benchmark
    point = match.point
    cells = {"benchmark": match.name, **outcome_cells(benchmark)}
    if benchmark.term_costs:
        cells["net trips"] = cost_text(net_mobility(benchmark))
    cells["frontier: trips"] = f"{point.mobility_share:.1%}" if point else "none found"
    # A trailing space keeps the point's headings apart from the benchmark's.
    cells["infections "] = f"{point.infections:,.0f}" if point else ""
    if benchmark.term_costs:
        cells["net trips "] = cost_text(net_mobility(point)) if point else ""
    cells["fewer"] = _fewer_infections_text(match)
    return cells


def _fewer_infections_text(match: Match) -> str:
    if match.fewer_infections is None:
        return ""
    share = match.fewer_infections / (match.benchmark.infections or 1.0)
    return f"{match.fewer_infections:z,.0f} ({share:z.0%})"
