"""The trade-off frontier: what each step of restriction buys."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regionopt.constraints.protocol import in_words
from regionopt.model import Division, Evaluation, Objective, Problem, Term
from regionopt.results.decision import share_text
from regionopt.results.printable import gamma_text, records
from regionopt.results.rivals import rival_curves
from regionopt.results.saved_objective import terms_to_list
from regionopt.results.terms import net_mobility
from regionopt.studies.formatting import (
    breach_cell,
    division_to_dict,
    divisions_by_area,
    net_mobility_columns,
    net_trips_in_words,
    opening_sentence,
    point_cells,
    point_columns,
    records_with_divisions,
    trips_in_words,
    unsearched_response_sentence,
)
from regionopt.studies.frontier.match import FrontierPoint, Match, match_benchmark, match_cells
from regionopt.studies.frontier.pareto import gamma_ranges, non_dominated, reaches
from regionopt.studies.frontier.rival_margins import (
    Curves,
    RivalMargin,
    curve_frame,
    margin_table,
    margins_in_words,
    rival_margins,
)
from regionopt.studies.layout import layout_columns
from regionopt.studies.study_result import StudyResult
from regionopt.studies.sweep import Sweep
from regionopt.support.clock import StopReason
from regionopt.support.errors import InputError, counted, require_number

__all__ = ["Frontier", "FrontierPoint", "Match"]

_ROWS_SHOWN = 16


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
        near: the division in force, which each point is compared with, if any.
    """

    problem: Problem
    points: tuple[FrontierPoint, ...]
    benchmarks: tuple[Match, ...]
    sweeps: tuple[Sweep, ...] = ()
    stopped: StopReason = "finished"
    terms: tuple[Term, ...] = ()
    _: KW_ONLY
    near: Division | None = None

    @classmethod
    def of(
        cls, problem: Problem, found: Iterable[Evaluation], benchmarks: Mapping[str, Evaluation], **details: Any
    ) -> Frontier:
        """Keep the non-dominated among ``found`` and match each benchmark; ``details`` are the other attributes."""
        front = non_dominated(found)
        points = tuple(
            FrontierPoint.of(one, gamma_range=gammas) for one, gammas in zip(front, gamma_ranges(front), strict=True)
        )
        constraints = details.get("constraints", ())
        matches = tuple(match_benchmark(name, benchmark, points, constraints) for name, benchmark in benchmarks.items())
        return cls(problem, points, matches, **details)

    @property
    def rival_curves(self) -> pd.DataFrame:
        """The rivals, from open to strict: ``name``, ``mobility``, ``mobility_share``, ``infections``, ``threshold``.

        They have the frontier's leakage and substitution, and ignore its constraints.
        """
        return curve_frame(self._rivals)

    @cached_property
    def rival_margins(self) -> tuple[RivalMargin, ...]:
        """For each rival, how much more the frontier prevents with at least its trips."""
        return tuple(rival_margins(self.points, self._rivals))

    @cached_property
    def _rivals(self) -> Curves:
        example = self.points[0]
        return rival_curves(self.problem, leakage=example.leakage, substitution=example.substitution)

    def best_for(self, gamma: float) -> Evaluation:
        """The division with the highest total objective at ``gamma``."""
        objective = Objective(gamma, terms=self.terms, closed_areas=self.points[0].exempts_closed_areas)
        best = max(self.points, key=lambda point: objective.value(net_mobility(point), point.infections))
        return Evaluation.of(best, given_weights=objective)

    def keeping(self, share: float) -> FrontierPoint:
        """The point with the fewest infections among those that keep at least this share of all trips."""
        floor = require_number("share", share, 0, 1) * self.problem.open_mobility
        above_floor = [point for point in self.points if reaches(point.mobility, floor)]
        if not above_floor:
            most = max(point.mobility_share for point in self.points)
            subject = "point of the frontier" if self.terms else "division found"
            raise InputError(
                f"no {subject} keeps {share_text(share, 1)} of trips; the maximum is {share_text(most, 1)}"
            )
        return above_floor[-1]

    def to_frame(self) -> pd.DataFrame:
        """A row for each point. ``gamma_from`` and ``gamma_to`` are missing where it is best for no γ."""
        rows = []
        for point in self.points:
            gamma_from, gamma_to = point.gamma_range or (math.nan, math.nan)
            rows.append({**point_columns(point, self.near), "gamma_from": gamma_from, "gamma_to": gamma_to})
        return pd.DataFrame(rows).rename_axis("point")

    def to_dict(self) -> dict[str, Any]:
        """Plain data. JSON has no infinity, so the last ``gamma_to`` is ``None``."""
        return {
            **self._heading("frontier", self.points[0]),
            "stopped": self.stopped,
            "terms": terms_to_list(self.terms, self.problem.country, closed_areas=self.points[0].exempts_closed_areas),
            "points": records_with_divisions(self.to_frame().replace(math.inf, math.nan), self.points),
            "sweeps": [sweep.to_dict() for sweep in self.sweeps],
            "rival_curves": records(self.rival_curves),
            "rival_margins": [margin.to_dict() for margin in self.rival_margins],
            "benchmarks": [
                {
                    "name": match.name,
                    "mobility": match.benchmark.mobility,
                    "infections": match.benchmark.infections,
                    **net_mobility_columns(match.benchmark),
                    "point": None if match.point is None else self.points.index(match.point),
                    "fewer_infections": match.fewer_infections,
                    "dominated": match.dominated,
                    "feasible": not match.broken,
                    "broken": list(map(str, match.broken)),
                    **layout_columns(match.benchmark),
                    **division_to_dict(match.benchmark.division),
                }
                for match in self.benchmarks
            ],
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {
            "frontier.csv": self.to_frame(),
            "divisions.csv": divisions_by_area(self.points, "point", 0),
            "rivals.csv": self.rival_curves,
        }

    def summary(self) -> list[str]:
        """The number of points, the ends of the frontier, and its lead over the rivals."""
        freest = self.points[0]
        strictest = self.points[-1]
        criteria = "net trips and infections" if self.terms else "trips and infections"
        sentences = [
            opening_sentence(self.problem),
            f"The search found {counted(len(self.points), 'division')} that no other beats on {criteria} "
            "among those that it tried. They are not proved best.",
        ]
        if self.terms:
            sentences.append(net_trips_in_words(freest))
        ignored = [name for name, given in (("constraints", self.constraints), ("terms", self.terms)) if given]
        sentences += [
            f"The frontier runs from {trips_in_words(freest.mobility_share, self.problem)} "
            f"with {freest.infections:,.0f} infections "
            f"to {share_text(strictest.mobility_share, 1)} of trips with {strictest.infections:,.0f}.",
            *margins_in_words(self.rival_margins, ignored),
            "γ, the trips worth giving up to prevent one infection, is a policy choice.",
        ]
        if response := unsearched_response_sentence(freest):
            sentences.append(response)
        if self.constraints:
            sentences.append(in_words(self.constraints, self.problem.country))
        if self.stopped != "finished":
            sentences.append(f"The search stopped early ({self.stopped}), so the curve may have gaps.")
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        """Points spread evenly along the curve, the rivals, and the benchmarks."""
        rows = []
        for position in self._positions_shown():
            point = self.points[position]
            rows.append({"point": position, **point_cells(point, self.near), "best for γ": _gamma_range_text(point)})
        title = "Frontier" if len(rows) == len(self.points) else f"Frontier ({len(rows)} of {len(self.points):,})"
        tables = {title: pd.DataFrame(rows)}
        if self.rival_margins:
            tables["Lead over the rivals, in percentage points of infections prevented"] = margin_table(
                self.rival_margins
            )
        if self.benchmarks:
            tables["Benchmarks"] = pd.DataFrame([match_cells(match) for match in self.benchmarks])
        if any(match.broken for match in self.benchmarks):
            tables["Benchmarks"]["verdict"] = [breach_cell(match.broken) for match in self.benchmarks]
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


def _gamma_range_text(point: FrontierPoint) -> str:
    if point.gamma_range is None:
        return "none"
    minimum, maximum = point.gamma_range
    if maximum == math.inf:
        return f"{gamma_text(minimum)} and up"
    return f"{gamma_text(minimum)} to {gamma_text(maximum)}"
