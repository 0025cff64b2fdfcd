"""A family of heuristic divisions over its resolution: one curve of the trade-off plot."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from regionopt.heuristics import adaptive_regions, mobility_regions
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem, Term
from regionopt.model.objective import as_terms
from regionopt.model.problem import require_problem
from regionopt.model.response import Response
from regionopt.results.difference import reference_division
from regionopt.results.map_words import border_notes
from regionopt.results.printable import Printable
from regionopt.results.saved_objective import terms_to_list
from regionopt.results.terms import default_objective
from regionopt.studies.executors import run_tasks
from regionopt.studies.formatting import net_trips_in_words, point_cells, point_columns, records_with_divisions
from regionopt.studies.scoring import evaluated_under
from regionopt.studies.study_result import study_heading
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InputError, require_choice, require_number, require_type


class Family(NamedTuple):
    """A family's ``name`` in words, and the ``symbol`` of its resolution parameter."""

    name: str
    symbol: str


FAMILIES = {"mobility": Family("Mobility regions", "η"), "adaptive": Family("Adaptive mobility regions", "ζ")}
_DEFAULT_ETAS = tuple(2.0**power for power in range(-3, 7))


@dataclass(frozen=True, repr=False)
class Sweep(Printable):
    """The divisions of one ``family``, ``"mobility"`` or ``"adaptive"``, at each of the rising ``values`` of η or ζ.

    The ``points`` are evaluated with the objective's ``terms``, and compared with the division ``near``, if any.
    """

    problem: Problem
    family: str
    values: tuple[float, ...]
    points: tuple[Evaluation, ...]
    seed: int = 0
    terms: tuple[Term, ...] = ()
    _: KW_ONLY
    near: Division | None = None

    @property
    def name(self) -> str:
        """The family's name in words."""
        return FAMILIES[self.family].name

    @property
    def symbol(self) -> str:
        """η or ζ."""
        return FAMILIES[self.family].symbol

    def _notes_from_checks(self) -> tuple[str, ...]:
        return border_notes(self.problem.country)

    def under(self, response: Response) -> "Sweep":
        """The same divisions, with this leakage and substitution."""
        return replace(self, points=tuple(evaluated_under(point, response) for point in self.points))

    def to_frame(self) -> pd.DataFrame:
        """A row for each value."""
        rows = [point_columns(point, self.near) for point in self.points]
        return pd.DataFrame(rows, index=pd.Index(self.values, name="value"))

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``points`` holds the rows of ``to_frame``, each with its division."""
        return {
            **study_heading("sweep", self.points[0]),
            "family": self.family,
            "seed": self.seed,
            "terms": terms_to_list(self.terms, self.problem.country, closed_areas=self.points[0].exempts_closed_areas),
            "points": records_with_divisions(self.to_frame().reset_index(), self.points),
        }

    def summary(self) -> list[str]:
        """What was swept."""
        sentences = [f"{self.name} for {self.symbol} from {self.values[0]:g} to {self.values[-1]:g}."]
        if self.terms:
            sentences.append(net_trips_in_words(self.points[0]))
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every point."""
        pairs = zip(self.values, self.points, strict=True)
        rows = [{self.symbol: f"{value:g}", **point_cells(point, self.near)} for value, point in pairs]
        return {self.name: pd.DataFrame(rows)}


def sweep(
    problem: Problem,
    family: str = "mobility",
    values: Iterable[float] | None = None,
    *,
    terms: Iterable[Term] = (),
    closed_areas: bool = False,
    near: DivisionLike | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Sweep:
    """Simulate the ``"mobility"`` regions for several η, or the ``"adaptive"`` mobility regions for several ζ.

    By default ten ``values`` run from a few regions to many. The families are defined without an objective, so its
    ``terms`` change no division; each point shows what they cost. Likewise ``closed_areas`` only measures borders as
    under ``ClosedAreas``, and ``near`` only adds who changes region.
    """
    require_problem("sweep", problem)
    require_choice("family", family, FAMILIES)
    require_type(values, Iterable | None, "values must be a list of numbers")
    if values is None:
        values = _default_values(problem, family)
    distinct = {require_number(FAMILIES[family].symbol, value) for value in values}
    if not distinct:
        raise InputError("a sweep needs at least one value")
    checked = as_terms(terms)
    reference = reference_division(problem.country, near, checked)
    objective = default_objective(problem, checked, closed_areas=closed_areas)
    found = _run(problem, family, tuple(sorted(distinct)), objective, seed, executor, Clock())
    return replace(found, near=reference)


def default_sweeps(
    problem: Problem, objective: Objective | None, seed: int, executor: Executor | None, clock: Clock
) -> tuple[Sweep, ...]:
    """Every family that the start allows, at its default values, as far as the clock allows."""
    families = ["mobility"]
    if problem.state.infectious.any() and problem.state.susceptible.any():
        families.append("adaptive")
    sweeps = [
        _run(problem, family, _default_values(problem, family), objective, seed, executor, clock) for family in families
    ]
    return tuple(found for found in sweeps if found.points)


def _run(
    problem: Problem,
    family: str,
    values: tuple[float, ...],
    objective: Objective | None,
    seed: int,
    executor: Executor | None,
    clock: Clock,
) -> Sweep:
    divide = partial(_labels, problem, family, seed)
    points = tuple(problem.evaluate(labels, objective) for labels in run_tasks(executor, divide, values, clock))
    terms = () if objective is None else tuple(objective.terms)
    return Sweep(problem, family, values[: len(points)], points, seed, terms)


def _default_values(problem: Problem, family: str) -> tuple[float, ...]:
    """η from 1/8 to 64, or the equivalent ζ for evenly spread infections, to two significant digits.

    Like the two families, it counts trips by number, whatever their worth.
    """
    if family == "mobility":
        return _DEFAULT_ETAS
    trips_per_infectious = problem.country.daily_trips / (problem.state.infectious.sum() or 1.0)
    return tuple(float(f"{eta * trips_per_infectious:.2g}") for eta in _DEFAULT_ETAS)


def _labels(problem: Problem, family: str, seed: int, value: float) -> Ints:
    if family == "mobility":
        return mobility_regions(problem.country, value, seed=seed).labels
    return adaptive_regions(problem, value, seed=seed).labels
