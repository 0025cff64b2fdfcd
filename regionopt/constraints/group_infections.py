"""Caps on the infections in each group of areas, such as the provinces whose hospitals must cope."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regionopt.constraints.membership import groups_called
from regionopt.constraints.protocol import LIMIT_TOLERANCE, BuiltIn, Finding
from regionopt.model import Country, Evaluation, Problem
from regionopt.model.rows import Row, RowTable
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError, listing, require_number

_RATE_BASE = 100_000
_CAPS_NAMED = 3


@dataclass(frozen=True, init=False, repr=False)
class MaxGroupInfections(BuiltIn):
    """The simulator counts at most so many infections over the horizon in each group of areas.

    With no γ, the aim becomes the most mobility under these caps.

    Args:
        column: a grouping column, such as ``"province"``. Areas with no group have no cap.
        limits: a mapping or Series from group to infections, which leaves other groups free; or one number, a rate per
            100,000 people that holds for every group.
    """

    column: str
    limits: float | tuple[tuple[str, float], ...]

    def __init__(self, column: str, limits: Mapping[Any, float] | float) -> None:
        checked: float | tuple[tuple[str, float], ...]
        if hasattr(limits, "items"):
            checked = tuple((str(key), require_number(f"the cap on {key}", cap)) for key, cap in limits.items())
            if not checked:
                raise InputError("MaxGroupInfections needs a cap for at least one group")
        else:
            checked = require_number("MaxGroupInfections' rate per 100,000 (or give a mapping from groups)", limits)
        object.__setattr__(self, "column", column)
        object.__setattr__(self, "limits", checked)

    def __repr__(self) -> str:
        limits = dict(self.limits) if isinstance(self.limits, tuple) else self.limits
        return f"MaxGroupInfections({self.column!r}, {limits!r})"

    def __str__(self) -> str:
        if not isinstance(self.limits, tuple):
            return f"MaxGroupInfections({self.column!r}, {self.limits:.12g})"
        caps = ", ".join(f"{group!r}: {cap:.12g}" for group, cap in self.limits)
        return f"MaxGroupInfections({self.column!r}, {{{caps}}})"

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether every group stays under its cap."""
        groups = self._groups(evaluation.problem.country).values()
        return all(evaluation.area_infections[areas].sum() <= cap * (1 + LIMIT_TOLERANCE) for areas, cap in groups)

    def to_frame(self, evaluation: Evaluation) -> pd.DataFrame:
        """Each capped ``group`` with its ``population``, ``infections`` and ``limit``, the nearest to its cap first."""
        country = evaluation.problem.country
        frame = pd.DataFrame(
            [
                (group, country.population[areas].sum(), evaluation.area_infections[areas].sum(), cap)
                for group, (areas, cap) in self._groups(country).items()
            ],
            columns=["group", "population", "infections", "limit"],
        )
        frame["per_100000"] = _RATE_BASE * frame["infections"] / frame["population"]
        frame["share_of_limit"] = (frame["infections"] / frame["limit"]).fillna(1.0)
        return frame.sort_values("share_of_limit", ascending=False, kind="stable", ignore_index=True)

    def _groups(self, country: Country) -> dict[str, tuple[Ints, float]]:
        """The areas and the cap of each group that has one."""
        members: dict[str, list[int]] = {}
        for area, group in enumerate(country.group_names(self.column)):
            members.setdefault(group, []).append(area)
        members.pop("", None)
        if not members:
            raise InputError(f"no area has a {self.column}")
        if not isinstance(self.limits, tuple):
            rate = self.limits / _RATE_BASE
            return {name: (np.array(areas), rate * country.population[areas].sum()) for name, areas in members.items()}
        groups = {}
        for given, cap in self.limits:
            names = [given] if given in members else groups_called(given, list(members), self.column)
            if len(names) > 1:
                raise InputError(f"{given!r} may mean the {self.column} {listing(map(repr, names))}; spell it exactly")
            if names[0] in groups:
                raise InputError(f"the {self.column} {names[0]} is given two caps")
            groups[names[0]] = np.array(members[names[0]]), cap
        return groups

    def _finding(self, evaluation: Evaluation) -> Finding:
        exceeded = []
        at_fault: list[int] = []
        for group, (areas, cap) in self._groups(evaluation.problem.country).items():
            infections = evaluation.area_infections[areas].sum()
            if infections > cap * (1 + LIMIT_TOLERANCE):
                exceeded.append(f"{group} ({infections:,.0f} against {cap:,.0f})")
                at_fault.extend(areas)
        return Finding(f"the infections exceed the cap in {self.column} {listing(exceeded)}", at_fault)

    def _in_words(self, country: Country) -> str:
        if not isinstance(self.limits, tuple):
            return f"each {self.column} has at most {self.limits:,.6g} infections per 100,000 people"
        caps = [f"{cap:,.0f} in {group}" for group, cap in self.limits]
        return f"infections are at most {listing(caps, _CAPS_NAMED)}"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        groups = self._groups(problem.country)
        ids = problem.country.ids
        rows = [
            Row(area_infections={ids[area]: 1.0 for area in areas}, upper=cap * (1 + LIMIT_TOLERANCE))
            for areas, cap in groups.values()
        ]
        subjects = dict(enumerate(f"the infections in {self.column} {group}" for group in groups))
        return {"rows": replace(RowTable.of(problem.country, rows), subjects=subjects)}
