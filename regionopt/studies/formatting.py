"""Sentences and tables that several studies share."""

from collections.abc import Sequence

import pandas as pd

from regionopt.model import Evaluation, Problem
from regionopt.support.errors import counted


def setting(problem: Problem, periods: int = 1) -> str:
    """The sentence that opens a summary."""
    return f"{problem.country.name}, from {problem.state.name}, over {counted(periods * problem.horizon, 'day')}."


def outcome(evaluation: Evaluation) -> tuple[str, str]:
    """The trips kept and the infections."""
    return f"{evaluation.mobility_share:.1%}", f"{evaluation.infections:,.0f}"


def side_by_side(evaluations: Sequence[Evaluation], prefix: str, first: int) -> pd.DataFrame:
    """A row for each area, with its name and its region in each division: ``point_0``, ``point_1`` and so on."""
    regions = {f"{prefix}_{number}": one.division.to_series() for number, one in enumerate(evaluations, first)}
    return evaluations[0].problem.country.to_frame()[["name"]].join(pd.DataFrame(regions))
