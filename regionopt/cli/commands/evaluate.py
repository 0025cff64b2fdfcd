"""Simulate a division of your own: the trips that it keeps and the infections that follow."""

import argparse
from dataclasses import dataclass
from typing import Any

from regionopt.cli import borders, divisions, options, output
from regionopt.constraints import Rules
from regionopt.model import Change
from regionopt.results.printable import long_entries_last
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.studies.layout import change_from
from regionopt.support.clock import Clock


@dataclass(frozen=True, repr=False, kw_only=True)
class _EvaluationWithChange(PrintableEvaluation):
    """An evaluation with its ``change`` from the division in force, if one was given."""

    change: Change | None

    def headline(self) -> list[str]:
        if self.change is None:
            return super().headline()
        return [*super().headline(), f"Against the division in force, {self.change.in_words()}."]

    def to_dict(self) -> dict[str, Any]:
        change = None if self.change is None else self.change.to_dict()
        return long_entries_last(super().to_dict() | {"change": change})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    divisions.add_division_arguments(parser, required=True)
    options.add_response_arguments(parser, searches=False)
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    borders.add_border_arguments(parser, searches=False)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Evaluate and print."""
    borders.check_border_flags(args)
    problem = options.problem_from(args)
    division = divisions.chosen_division(args, problem)
    border_rules = borders.borders_from(args, problem.country)
    gamma = options.gamma_from(args, problem)
    clock = Clock()
    objective = Rules.of(problem, border_rules.constraints).objective(problem, gamma).plus(*border_rules.terms)
    evaluation = problem.evaluate(
        division, objective, leakage=args.leakage, substitution=args.substitution, closed_factor=args.closed_factor
    )
    change = change_from(border_rules.near, evaluation)
    output.deliver(_EvaluationWithChange.of(evaluation, seconds=clock.elapsed, change=change), args)
