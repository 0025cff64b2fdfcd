"""A family of heuristic divisions over its resolution: one curve of the trade-off plot."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from regionopt.heuristics import adaptive_regions, mobility_regions
from regionopt.model import Evaluation, Problem
from regionopt.results.printable import Printable, heading, records
from regionopt.studies.executors import run_tasks
from regionopt.studies.formatting import outcome
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InputError, require_choice, require_number

# Each family's name in words, and the letter of its resolution.
FAMILIES = {"mobility": ("Mobility regions", "η"), "adaptive": ("Adaptive mobility regions", "ζ")}
_ETAS = tuple(2.0**power for power in range(-3, 7))


@dataclass(frozen=True, repr=False)
class Sweep(Printable):
    """The divisions of one ``family``, ``"mobility"`` or ``"adaptive"``, at each of the rising ``values`` of η or ζ."""

    problem: Problem
    family: str
    values: tuple[float, ...]
    points: tuple[Evaluation, ...]
    seed: int = 0

    @property
    def name(self) -> str:
        """The family's name in words."""
        return FAMILIES[self.family][0]

    @property
    def symbol(self) -> str:
        """η or ζ."""
        return FAMILIES[self.family][1]

    def to_frame(self) -> pd.DataFrame:
        """A row for each value."""
        rows = [(one.mobility, one.mobility_share, one.infections, one.division.region_count) for one in self.points]
        columns = ["mobility", "mobility_share", "infections", "regions"]
        return pd.DataFrame(rows, index=pd.Index(self.values, name="value"), columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """Plain data."""
        rows = records(self.to_frame().reset_index())
        points = [{**row, "division": one.division.to_dict()} for row, one in zip(rows, self.points, strict=True)]
        return {**heading("sweep", self.problem), "family": self.family, "seed": self.seed, "points": points}

    def summary(self) -> list[str]:
        """What was swept."""
        return [f"{self.name} for {self.symbol} from {self.values[0]:g} to {self.values[-1]:g}."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every point."""
        rows = [
            (f"{value:g}", *outcome(one), f"{one.division.region_count:,}")
            for value, one in zip(self.values, self.points, strict=True)
        ]
        return {self.name: pd.DataFrame(rows, columns=[self.symbol, "trips kept", "infections", "regions"])}


def sweep(
    problem: Problem,
    family: str = "mobility",
    values: Iterable[float] | None = None,
    *,
    seed: int = 0,
    executor: Executor | None = None,
) -> Sweep:
    """Simulate the ``"mobility"`` regions for several η, or the ``"adaptive"`` mobility regions for several ζ.

    By default ten ``values`` run from a few regions to many.
    """
    require_choice("family", family, FAMILIES)
    given = _usual_values(problem, family) if values is None else values
    rising = tuple(sorted({require_number(FAMILIES[family][1], value) for value in given}))
    if not rising:
        raise InputError("a sweep needs at least one value")
    return _run(problem, family, rising, seed, executor, Clock())


def usual_sweeps(problem: Problem, seed: int, executor: Executor | None, clock: Clock) -> tuple[Sweep, ...]:
    """Every family that the start allows, at its usual values, as far as the clock allows."""
    families = FAMILIES if problem.state.infectious.any() and problem.state.susceptible.any() else ["mobility"]
    sweeps = (_run(problem, family, _usual_values(problem, family), seed, executor, clock) for family in families)
    return tuple(found for found in sweeps if found.points)


def _run(
    problem: Problem, family: str, values: tuple[float, ...], seed: int, executor: Executor | None, clock: Clock
) -> Sweep:
    points = tuple(map(problem.evaluate, run_tasks(executor, partial(_labels, problem, family, seed), values, clock)))
    return Sweep(problem, family, values[: len(points)], points, seed)


def _usual_values(problem: Problem, family: str) -> tuple[float, ...]:
    """η from 1/8 to 64, or the ζ that act like those when infections are spread evenly."""
    if family == "mobility":
        return _ETAS
    scale = problem.country.daily_trips / (problem.state.infectious.sum() or 1.0)
    return tuple(float(f"{eta * scale:.2g}") for eta in _ETAS)


def _labels(problem: Problem, family: str, seed: int, value: float) -> Ints:
    if family == "mobility":
        return mobility_regions(problem.country, value, seed=seed).labels
    return adaptive_regions(problem, value, seed=seed).labels
