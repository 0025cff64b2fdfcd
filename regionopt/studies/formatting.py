"""Sentences and tables that several studies share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regionopt.constraints import Constraint
from regionopt.model import Division, Evaluation, Problem
from regionopt.results.benchmarks import not_allowed_text
from regionopt.results.decision import share_text
from regionopt.results.printable import records
from regionopt.results.terms import cost_text, net_mobility, term_cells, term_columns
from regionopt.studies.layout import change_cells, change_columns, change_from, layout_cells, layout_columns
from regionopt.support.arrays import Ints
from regionopt.support.errors import counted, listing


def opening_sentence(problem: Problem, periods: int = 1) -> str:
    """The country, the start and the days covered."""
    return f"{problem.country.name}, from {problem.state.name}, over {counted(periods * problem.horizon, 'day')}."


def trips_in_words(share: float, problem: Problem) -> str:
    """Such as ``85.0% of trips between areas``, which says so if each counts at its worth."""
    by_worth = "" if problem.country.trip_worth is None else " (by worth)"
    return f"{share_text(share, 1)} of trips between areas{by_worth}"


def response_in_words(evaluation: Evaluation) -> str:
    """Any leakage, substitution and factor in closed areas, as clauses. Empty if there is none."""
    clauses = []
    if evaluation.leakage:
        clauses.append(f"{100 * evaluation.leakage:.3g}% of forbidden trips are made anyway")
    if evaluation.substitution:
        clauses.append(f"{100 * evaluation.substitution:.3g}% of the contacts of lost trips are made at home instead")
    if evaluation.closed_factor != 1:
        clauses.append(f"contacts in closed areas are multiplied by {evaluation.closed_factor:g}")
    return " and ".join(clauses)


def unsearched_response_sentence(evaluation: Evaluation) -> str | None:
    """Says that the figures include a response which the search leaves out, if they do."""
    response = response_in_words(evaluation)
    return f"These figures assume that {response}; the search leaves that out." if response else None


def constraint_names(constraints: Iterable[Constraint]) -> str:
    """The distinct constraints, as a list in words. Empty if there are none."""
    names = list(dict.fromkeys(map(str, constraints)))
    return listing(names, len(names))


def breach_cell(broken: Sequence[Constraint]) -> str:
    """Such as "not allowed: breaks MaxRegions(8)". Empty if no constraint is broken."""
    return not_allowed_text(map(str, broken)) if broken else ""


def outcome_cells(evaluation: Evaluation, prefix: str = "") -> dict[str, str]:
    """The share of trips kept and the infections, as text, under headings that begin with ``prefix``."""
    return {
        f"{prefix}trips kept": share_text(evaluation.mobility_share, 1),
        f"{prefix}infections": f"{evaluation.infections:,.0f}",
    }


def point_columns(point: Evaluation, near: Division | None) -> dict[str, Any]:
    """The figures of a point on a trade-off curve, with any change from ``near`` and the cost of any terms."""
    columns = {
        "mobility": point.mobility,
        "mobility_share": point.mobility_share,
        "infections": point.infections,
        **layout_columns(point),
        **change_columns(change_from(near, point)),
    }
    return columns | net_mobility_columns(point)


def net_mobility_columns(evaluation: Evaluation) -> dict[str, float]:
    """Each term's cost, and the net mobility. Empty without terms."""
    if not evaluation.term_costs:
        return {}
    return {**term_columns(evaluation), "net_mobility": net_mobility(evaluation)}


def point_cells(point: Evaluation, near: Division | None) -> dict[str, str]:
    """The ``point_columns`` as text."""
    cells = {**outcome_cells(point), **layout_cells(point), **change_cells(change_from(near, point))}
    if point.term_costs:
        cells |= {**term_cells(point), "net trips": cost_text(net_mobility(point))}
    return cells


def net_trips_in_words(point: Evaluation) -> str:
    """The definition of net trips, with the names of the terms."""
    names = listing(point.term_costs, len(point.term_costs))
    return f"Net trips are the trips kept less the cost of the objective's terms: {names}."


def records_with_divisions(frame: pd.DataFrame, evaluations: Sequence[Evaluation]) -> list[dict[str, Any]]:
    """A table's rows as plain data, each with the division of the evaluation that it describes."""
    pairs = zip(records(frame), evaluations, strict=True)
    return [row | division_to_dict(evaluation.division) for row, evaluation in pairs]


def division_to_dict(division: Division) -> dict[str, Any]:
    """The JSON keys ``closed_areas`` and ``division``."""
    return {"closed_areas": list(division.closed_areas), "division": division.to_dict()}


def divisions_by_area(evaluations: Sequence[Evaluation], prefix: str, first: int) -> pd.DataFrame:
    """A row for each area, with its name and its region in each division: ``point_0``, ``point_1`` and so on."""
    regions = {
        f"{prefix}_{number}": evaluation.division.to_series() for number, evaluation in enumerate(evaluations, first)
    }
    names = evaluations[0].problem.country.to_frame()[["name"]]
    return names.join(pd.DataFrame(regions))


def evenly_spaced(last: int, count: int) -> Ints:
    """At most ``count`` distinct whole numbers, evenly spaced from 0 to ``last``."""
    return np.unique(np.linspace(0, last, count).round().astype(np.int64))
