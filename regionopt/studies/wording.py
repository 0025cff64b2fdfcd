"""Phrases and table cells that several studies print."""

from regionopt.model import Evaluation, Problem
from regionopt.printable import counted


def setting(problem: Problem, periods: int = 1) -> str:
    """The sentence that opens a summary."""
    return f"{problem.country.name}, from {problem.state.name}, over {counted(periods * problem.horizon, 'day')}."


def outcome(evaluation: Evaluation) -> tuple[str, str]:
    """The trips kept and the infections."""
    return f"{evaluation.mobility_share:.1%}", f"{evaluation.infections:,.0f}"
