"""Simulate a division of your own: the trips that it keeps and the infections that follow."""

import argparse

from regionopt.cli import borders, options, output
from regionopt.cli.inputs import division_from
from regionopt.constraints import Rules
from regionopt.model import Change
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.support.clock import Clock


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    options.add_division_arguments(parser, required=True)
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    borders.add_border_arguments(parser, searches=False)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Evaluate and print."""
    borders.check_border_flags(args)
    problem = options.problem_from(args)
    division = division_from(args.division, args, problem.country)
    border_rules = borders.borders_from(args, problem.country)
    gamma = options.gamma_from(args, problem)
    clock = Clock()
    objective = Rules.of(problem, border_rules.constraints).objective(problem, gamma).plus(*border_rules.terms)
    evaluation = problem.evaluate(division, objective, leakage=args.leakage)
    notes = []
    if border_rules.near is not None:
        change = Change.between(border_rules.near, division, closed_areas=args.closed_areas)
        notes.append(f"Against {args.near}, {change.in_words()}.")
    output.deliver(PrintableEvaluation.of(evaluation, seconds=clock.elapsed, notes=tuple(notes)), args)
