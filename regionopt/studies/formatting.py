"""Sentences and tables that several studies share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from regionopt.model import Evaluation, Problem
from regionopt.results.printable import records
from regionopt.results.terms import cost_text, net_mobility, term_cells, term_columns
from regionopt.support.arrays import Ints
from regionopt.support.errors import counted, listing


def opening_sentence(problem: Problem, periods: int = 1) -> str:
    """The country, the start and the days covered."""
    return f"{problem.country.name}, from {problem.state.name}, over {counted(periods * problem.horizon, 'day')}."


def outcome_cells(evaluation: Evaluation, prefix: str = "") -> dict[str, str]:
    """The share of trips kept and the infections, as text, under headings that begin with ``prefix``."""
    return {
        f"{prefix}trips kept": f"{evaluation.mobility_share:.1%}",
        f"{prefix}infections": f"{evaluation.infections:,.0f}",
    }


def point_columns(point: Evaluation) -> dict[str, float]:
    """The figures of a point on a trade-off curve. With terms they include each one's cost, and the net mobility."""
    columns = {
        "mobility": point.mobility,
        "mobility_share": point.mobility_share,
        "infections": point.infections,
        "regions": point.division.region_count,
    }
    return columns | net_mobility_columns(point)


def net_mobility_columns(evaluation: Evaluation) -> dict[str, float]:
    """Each term's cost, and the net mobility. Empty without terms."""
    if not evaluation.term_costs:
        return {}
    return {**term_columns(evaluation), "net_mobility": net_mobility(evaluation)}


def point_cells(point: Evaluation) -> dict[str, str]:
    """The ``point_columns`` as text."""
    cells = {**outcome_cells(point), "regions": f"{point.division.region_count:,}"}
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
    return [{**row, "division": evaluation.division.to_dict()} for row, evaluation in pairs]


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
