"""Moving one area: where it can go, and what that changes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.constraints.violations import Violation, violations
from regionopt.model import Division, Evaluation
from regionopt.results.decision import evaluated_alike
from regionopt.results.groupings import region_label
from regionopt.support.arrays import Bools, Floats

# The target of a move that closes an area.
CLOSED = -1
# For an area without neighbours, the number of candidate regions, taken by decreasing trips with it.
_BUSIEST_REGIONS = 5


class Candidate(NamedTuple):
    """An area's position, and the label of the region that it would join, or ``CLOSED``."""

    area: int
    target: int


@dataclass(frozen=True)
class Move:
    """One area in another region, or closed, with all other areas where they were.

    Attributes:
        area: the area's id.
        region: the region that it joins, counted from 1 as in the division; ``None`` if it is closed.
        description: such as "join region 2 (Eindhoven)".
        mobility: the country's trips after the move.
        infections: the country's infections after the move.
        border_km: the length of the borders between regions after the move.
        mobility_change: by how much the move raises the trips.
        infections_change: by how much it raises the infections.
        cost_change: by how much it raises the total cost, with the objective's terms.
        broken: the constraints that the division would then break.
        allowed: whether the move breaks no constraint that the division meets, and no other in further areas.
        exact: whether the infections were simulated. If not, they and the cost are estimates.
    """

    area: str
    region: int | None
    description: str
    mobility: float
    infections: float
    border_km: float | None
    mobility_change: float
    infections_change: float
    cost_change: float
    broken: tuple[Violation, ...]
    allowed: bool
    exact: bool

    def applied(self, division: Division) -> Division:
        """The division that was explained, after this move."""
        target = CLOSED if self.region is None else self.region - 1
        return _moved(division, Candidate(division.country.areas.position(self.area), target))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return vars(self) | {"broken": [violation.to_dict() for violation in self.broken]}


@dataclass(frozen=True)
class Neighbourhood:
    """The moves of single areas from an evaluated division, under its objective and response and the ``rules``."""

    base: Evaluation
    rules: Rules

    @cached_property
    def broken(self) -> tuple[Violation, ...]:
        """What the division breaks before any move."""
        return violations(self.base, self.rules.constraints)

    def candidates(self, area: int) -> list[Candidate]:
        """Joining each region that the area touches or the open one with the most trips, and being closed."""
        division = self.base.division
        trips = trips_by_region(division, area)
        own = division.labels[area]
        trips[own] = 0.0
        visited = np.flatnonzero(trips)
        by_trips = visited[np.argsort(-trips[visited], kind="stable")]
        targets = self._touching_regions(area) or set(by_trips[:_BUSIEST_REGIONS].tolist())
        open_by_trips = by_trips[self._is_open[by_trips]]
        if len(open_by_trips):
            targets.add(int(open_by_trips[0]))
        targets.discard(own)
        if not division.is_closed[area]:
            targets.add(CLOSED)
        return [Candidate(area, target) for target in sorted(targets)]

    def simulated(self, candidate: Candidate) -> Move:
        """A move with the simulator's figures."""
        after = evaluated_alike(self.base, _moved(self.base.division, candidate))
        return self._move(candidate, after, exact=True)

    def estimated(self, candidate: Candidate, infections_change: float) -> Move:
        """A move whose effect on the infections is given. Its trips, borders and rules on the map are exact."""
        base = self.base
        after = Evaluation(
            base.problem,
            _moved(base.division, candidate),
            base.mobility + self._mobility_change(candidate),
            base.infections + infections_change,
            base.given_weights,
            **base.response,  # type: ignore[arg-type]
        )
        return self._move(candidate, after, exact=False)

    @cached_property
    def _is_open(self) -> Bools:
        """For each region, whether it has several areas."""
        return np.bincount(self.base.division.labels) > 1

    def _touching_regions(self, area: int) -> set[int]:
        """Under ``Contiguous``, the links that are assumed for islands count too."""
        adjacency = self.base.problem.country.adjacency if self.rules.adjacency is None else self.rules.adjacency
        if adjacency is None:
            return set()
        neighbours = adjacency.indices[adjacency.indptr[area] : adjacency.indptr[area + 1]]
        return set(self.base.division.labels[neighbours].tolist())

    def _mobility_change(self, candidate: Candidate) -> float:
        links = self.base.problem.link_mobility
        labels = self.base.division.labels
        row = slice(links.indptr[candidate.area], links.indptr[candidate.area + 1])
        regions = labels[links.indices[row]]
        gained = links.data[row][regions == candidate.target].sum()
        lost = links.data[row][regions == labels[candidate.area]].sum()
        return float((1 - self.base.leakage) * (gained - lost))

    def _move(self, candidate: Candidate, after: Evaluation, *, exact: bool) -> Move:
        base = self.base
        broken = violations(after, self.rules.constraints)
        return Move(
            area=base.problem.country.ids[candidate.area],
            region=None if candidate.target == CLOSED else candidate.target + 1,
            description=self._description(candidate.target),
            mobility=after.mobility,
            infections=after.infections,
            border_km=after.border_km,
            mobility_change=after.mobility - base.mobility,
            infections_change=after.infections - base.infections,
            cost_change=after.total_cost - base.total_cost,
            broken=broken,
            allowed=not new_violations(broken, self.broken),
            exact=exact,
        )

    def _description(self, target: int) -> str:
        if target == CLOSED:
            return "close"
        division = self.base.division
        if not self._is_open[target]:
            return f"form a region with closed {division.country.areas.label(division.members[target][0])}"
        if target not in self._region_labels:
            self._region_labels[target] = region_label(division, target)
        return f"join {self._region_labels[target]}"

    @cached_property
    def _region_labels(self) -> dict[int, str]:
        """A cache, by region: naming a region reads every grouping column."""
        return {}


def new_violations(after: Iterable[Violation], before: Iterable[Violation]) -> list[Violation]:
    """Those ``after`` a move whose rule held ``before`` it, or that have further areas at fault."""
    at_fault = {one.rule: set(one.areas) for one in before}
    return [one for one in after if one.rule not in at_fault or not at_fault[one.rule].issuperset(one.areas)]


def trips_with(division: Division, area: int) -> Floats:
    """An area's daily trips with each area, both directions added."""
    links = division.country.links
    row = slice(links.indptr[area], links.indptr[area + 1])
    trips = np.zeros(len(division.country))
    trips[links.indices[row]] = links.data[row]
    return trips


def trips_by_region(division: Division, area: int) -> Floats:
    """An area's daily trips with each region, both directions added."""
    return np.bincount(division.labels, trips_with(division, area)).astype(np.float64)


def _moved(division: Division, candidate: Candidate) -> Division:
    labels = division.labels.copy()
    labels[candidate.area] = division.region_count if candidate.target == CLOSED else candidate.target
    return Division(division.country, labels)
