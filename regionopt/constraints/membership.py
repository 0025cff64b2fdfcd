"""Constraints on which areas share a region."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar

import numpy as np

from regionopt.constraints.protocol import BuiltIn, Finding
from regionopt.model import Evaluation
from regionopt.model.country import Country
from regionopt.model.pieces import outside_largest_part
from regionopt.model.problem import Problem
from regionopt.support.arrays import Ints, renumber
from regionopt.support.errors import InputError, counted, listing, suggestion

_NO_GROUP = -1


@dataclass(frozen=True, init=False, repr=False)
class _OnGroups(BuiltIn):
    column: str
    groups: tuple[str, ...] | None

    def __init__(self, column: str, groups: str | Iterable[str] | None = None) -> None:
        object.__setattr__(self, "column", column)
        object.__setattr__(self, "groups", None if groups is None else _flattened([groups]))

    def __repr__(self) -> str:
        limited = "" if self.groups is None else f", {list(self.groups)!r}"
        return f"{type(self).__name__}({self.column!r}{limited})"

    def _which(self) -> str:
        if self.groups is None:
            return f"any {self.column}"
        return f"{self.column} {listing(self.groups)}" if self.groups else f"any listed {self.column}"

    def _notes(self) -> tuple[str, ...]:
        if self.groups != ():
            return ()
        return (f"{self!r} lists no group, so it has no effect. Without a list it covers every {self.column}.",)

    def _covered_groups(self, country: Country) -> Ints:
        """A label for each area's group, or ``_NO_GROUP`` where the constraint does not cover it."""
        names = np.array(country.group_names(self.column))
        distinct, labels = np.unique(names, return_inverse=True)
        covered = distinct != ""
        if self.groups is not None:
            known = distinct.tolist()
            named = [name for given in self.groups for name in groups_called(given, known, self.column)]
            covered = np.isin(distinct, named)
        return np.where(covered[labels], labels, _NO_GROUP)


def groups_called(given: str, known: list[str], column: str) -> list[str]:
    """The ``known`` groups that ``given`` spells in any case. Raises ``InputError`` if there is none."""
    found = [name for name in known if name.casefold() == given.strip().casefold()]
    if not found:
        raise InputError(f"no {column} is called {given!r}{suggestion(given, known)}")
    return found


class Within(_OnGroups):
    """No region crosses a border of the grouping ``column``, or only of the named ``groups`` in it."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether each region lies in one group."""
        return _determines(evaluation.division.labels, self._covered_groups(evaluation.problem.country))

    def _finding(self, evaluation: Evaluation) -> Finding:
        country = evaluation.problem.country
        beyond = outside_largest_part(evaluation.division.labels, self.labels(country), country.population)
        return Finding(f"a region crosses the border of its {self.column} to {counted(len(beyond), 'area')}", beyond)

    def _in_words(self, country: Country) -> str:
        return f"no region crosses the border of {self._which()}"

    def labels(self, country: Country) -> Ints:
        """A label for each area's group. All areas that the constraint does not cover share one."""
        return renumber(self._covered_groups(country))

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"zone": self.labels(problem.country), "notes": self._notes()}


class KeepWhole(_OnGroups):
    """No group of the grouping ``column`` is split, or none of the named ``groups`` in it."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether each group lies in one region."""
        groups = self._covered_groups(evaluation.problem.country)
        covered = groups != _NO_GROUP
        return _determines(groups[covered], evaluation.division.labels[covered])

    def _finding(self, evaluation: Evaluation) -> Finding:
        country = evaluation.problem.country
        cut_off = outside_largest_part(self.labels(country), evaluation.division.labels, country.population)
        return Finding(f"a border cuts {counted(len(cut_off), 'area')} off from the rest of the {self.column}", cut_off)

    def _in_words(self, country: Country) -> str:
        return f"no border cuts through {self._which()}"

    def labels(self, country: Country) -> Ints:
        """A label for each area's group. Each area that the constraint does not cover has its own."""
        groups = self._covered_groups(country)
        return renumber(np.where(groups == _NO_GROUP, -1 - np.arange(len(groups)), groups))

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"block": self.labels(problem.country), "notes": self._notes()}


@dataclass(frozen=True, init=False, repr=False)
class _OnAreas(BuiltIn):
    areas: tuple[str, ...]
    _min_areas: ClassVar[int] = 2

    def __init__(self, *areas: object) -> None:
        object.__setattr__(self, "areas", _flattened(areas))
        if len(self.areas) < self._min_areas:
            raise InputError(f"{type(self).__name__} needs {self._min_areas} or more areas, got {len(self.areas)}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.areas))})"

    def _names(self, country: Country) -> str:
        return country.areas.describe(country.areas.positions(self.areas))

    def _regions(self, evaluation: Evaluation) -> Ints:
        return evaluation.division.labels[evaluation.problem.country.areas.positions(self.areas)]

    def _as_block(self, country: Country) -> Ints:
        block = np.arange(len(country))
        block[country.areas.positions(self.areas)] = -1
        return renumber(block)


class Together(_OnAreas):
    """The areas, given by id or name, share a region."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the areas share a region."""
        return len(set(self._regions(evaluation))) == 1

    def _finding(self, evaluation: Evaluation) -> Finding:
        areas = evaluation.problem.country.areas.positions(self.areas)
        return Finding(f"these areas lie in {len(set(self._regions(evaluation)))} regions", areas)

    def _in_words(self, country: Country) -> str:
        return f"{self._names(country)} share a region"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"block": self._as_block(problem.country)}


class Apart(_OnAreas):
    """No two of the areas, given by id or name, share a region."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether each area has a different region."""
        return len(set(self._regions(evaluation))) == len(self.areas)

    def _finding(self, evaluation: Evaluation) -> Finding:
        regions = self._regions(evaluation)
        areas = evaluation.problem.country.areas.positions(self.areas)
        return Finding("some of these areas share a region", areas[np.bincount(regions)[regions] > 1])

    def _in_words(self, country: Country) -> str:
        return f"{self._names(country)} lie in different regions"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"apart": np.array(list(combinations(problem.country.areas.positions(self.areas), 2)))}


class FixedRegion(_OnAreas):
    """The areas, given by id or name, form a region with no others in it."""

    _min_areas = 1

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the areas are exactly one region."""
        members = evaluation.division.members[self._regions(evaluation)[0]]
        return set(members) == set(evaluation.problem.country.areas.positions(self.areas))

    def _finding(self, evaluation: Evaluation) -> Finding:
        wanted = evaluation.problem.country.areas.positions(self.areas)
        members = evaluation.division.members[np.bincount(self._regions(evaluation)).argmax()]
        differing = np.setxor1d(wanted, members)
        return Finding(f"the region differs by {counted(len(differing), 'area')}", differing)

    def _in_words(self, country: Country) -> str:
        return f"one region is exactly {self._names(country)}"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        country = problem.country
        inside = np.isin(np.arange(len(country)), country.areas.positions(self.areas))
        return {"block": self._as_block(country), "zone": renumber(inside)}


def _flattened(items: Iterable[object]) -> tuple[str, ...]:
    """Names that were given one by one, in lists, or both."""
    names: list[object] = []
    for item in items:
        if isinstance(item, Iterable) and not isinstance(item, str):
            names.extend(item)
        else:
            names.append(item)
    return tuple(map(str, names))


def _determines(keys: Ints, values: Ints) -> bool:
    """Whether equal keys always come with equal values."""
    one_value = np.zeros(keys.max(initial=0) + 1, dtype=np.int64)
    one_value[keys] = values
    return bool((one_value[keys] == values).all())
