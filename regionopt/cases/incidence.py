"""The incidence on the first day, and the rule that closes whatever lies above a threshold on it."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from regionopt.cases.protocol import FromCases
from regionopt.cases.reporting import reported_share
from regionopt.cases.trend import WEEK
from regionopt.model import Country, Division, Problem
from regionopt.model.problem import require_problem
from regionopt.support.arrays import Bools, Floats, Ints, read_only, renumber
from regionopt.support.errors import require_number

_RATE_BASE = 100_000  # people
INCIDENCE_UNIT = "cases in seven days per 100,000 people"


@dataclass(frozen=True, eq=False)
class WeeklyCases:
    """Each area's cases in the seven days up to the start. The ``assumption`` is ``None`` if they were reported."""

    counts: Floats
    assumption: str | None


_weekly_cases: WeakKeyDictionary[Problem, WeeklyCases] = WeakKeyDictionary()


def close_above(
    problem: Problem, threshold: float, *, by: str | None = None, notes: list[str] | None = None
) -> Division:
    """Close every area whose incidence is above a threshold, and keep the rest as one region.

    Args:
        problem: a start from cases gives its last seven days' reports. For any other start, cases are estimated from
            the infectious people.
        threshold: cases in seven days per 100,000 people.
        by: a grouping column. Each group above the threshold then becomes a region, with free travel inside it.
        notes: a list to which any assumption is added.
    """
    require_problem("close_above", problem)
    limit = require_number("the incidence threshold", threshold)
    division = closing(problem.country, incidence(problem, by) > limit, by)
    assumption = weekly_cases(problem).assumption
    if notes is not None and assumption is not None:
        notes.append(assumption)
    return division


def incidence(problem: Problem, by: str | None = None) -> Floats:
    """For each area, the cases in seven days per 100,000 people: its own, or those of its group in a column."""
    units = closure_units(problem.country, by)
    cases = np.bincount(units, weekly_cases(problem).counts)
    people = np.bincount(units, problem.country.population)
    return np.asarray((_RATE_BASE * cases / people)[units])


def closure_units(country: Country, by: str | None) -> Ints:
    """Labels from 0 for what is closed as a whole: an area, or a group in a column."""
    return np.arange(len(country)) if by is None else renumber(country.grouping(by))


def closing(country: Country, above: Bools, by: str | None) -> Division:
    """The division in which each area or group that is ``above`` is a region, and the rest is one more."""
    return Division(country, np.where(above, closure_units(country, by), len(country)))


def start_from_cases(problem: Problem) -> FromCases | None:
    """The problem's start, if it comes from reported cases, with or without prior immunity on top."""
    for start in (problem.start, getattr(problem.start, "start", None)):
        if isinstance(start, FromCases):
            return start
    return None


def weekly_cases(problem: Problem) -> WeeklyCases:
    """The reported cases, or else an estimate. They are kept, since cleaning a series takes time."""
    if problem not in _weekly_cases:
        start = start_from_cases(problem)
        if start is None:
            _weekly_cases[problem] = _estimated(problem)
        else:
            _weekly_cases[problem] = WeeklyCases(read_only(np.array(start.recent_cases(problem.country))), None)
    return _weekly_cases[problem]


def _estimated(problem: Problem) -> WeeklyCases:
    """In a steady epidemic, the infectious people are replaced once in each infectious period."""
    parameters = problem.parameters
    who = "infectious"
    people = problem.state.infectious
    days = parameters.infectious_period
    if not people.any():
        who = "exposed"
        people = problem.state.infected
        days = parameters.latent_period
    share = reported_share(parameters)
    reporting = f"{100 * share:.3g}% of infections are reported"
    if share == 0:
        share = 1.0
        reporting = "every infection counts as a case, since nobody is tested"
    per_person = share * WEEK / days
    assumption = (
        f"The start does not come from reported cases, so incidence is taken as {per_person:.3g} cases in seven days "
        f"for each {who} person: the epidemic is steady, and {reporting}."
    )
    return WeeklyCases(read_only(per_person * people), assumption)
