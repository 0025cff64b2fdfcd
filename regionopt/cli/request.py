"""The problem, the constraints and the terms that a command's flags give."""

import argparse
from typing import NamedTuple

from regionopt.cli.borders import borders_from, check_border_flags
from regionopt.cli.constraints import constraints_from
from regionopt.cli.options import problem_from
from regionopt.constraints import Constraint
from regionopt.model import Division, Problem, Term


class Request(NamedTuple):
    """The arguments that ``solve``, ``evaluate`` and the studies share. ``near`` is the division in force."""

    problem: Problem
    constraints: list[Constraint]
    terms: list[Term]
    near: Division | None


def request_from(args: argparse.Namespace, *, with_change: bool = True) -> Request:
    """Check the flags, and then read the files. Without ``with_change``, the command applies those on change itself."""
    constraints = constraints_from(args)
    check_border_flags(args, change_needs_near=with_change)
    problem = problem_from(args)
    on_borders = borders_from(args, problem.country, with_change=with_change)
    return Request(problem, [*constraints, *on_borders.constraints], on_borders.terms, on_borders.near)
