"""Simulate a division of your own: the trips that it keeps and the infections that follow."""

import argparse

from regionopt.cli import options, output
from regionopt.cli.inputs import division_from
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.support.clock import Clock


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    options.add_division_arguments(parser, required=True)
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Evaluate and print."""
    problem = options.problem_from(args)
    division = division_from(args.division, args, problem.country)
    gamma = options.gamma_from(args, problem)
    clock = Clock()
    if gamma is None:
        gamma = problem.gamma_star
    evaluation = problem.evaluate(division, gamma, leakage=args.leakage)
    output.deliver(PrintableEvaluation.of(evaluation, seconds=clock.elapsed), args)
