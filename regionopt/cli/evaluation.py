"""The flags of the commands that take a given division, and score and check it."""

import argparse

from regionopt.cli import borders, divisions, options
from regionopt.cli.constraints import add_constraint_arguments
from regionopt.cli.inputs import division_from
from regionopt.cli.request import request_from
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.studies.explain.evaluate import evaluate


def add_evaluation_arguments(parser: argparse.ArgumentParser) -> None:
    """The division, the response, the problem, and every constraint and term of ``solve``."""
    divisions.add_division_arguments(parser, required=True)
    options.add_response_arguments(parser, searches=False)
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    add_constraint_arguments(parser)
    borders.add_border_arguments(parser, searches=False)


def evaluation_from(args: argparse.Namespace, against: str | None = None) -> PrintableEvaluation:
    """Evaluate the division that the flags give, maybe ``against`` that of a file or a column."""
    problem, constraints, terms, near = request_from(args)
    division = divisions.chosen_division(args, problem)
    return evaluate(
        problem,
        division,
        options.gamma_from(args, problem),
        constraints,
        terms=terms,
        near=near,
        against=None if against is None else division_from(against, args, problem.country),
        leakage=args.leakage,
        substitution=args.substitution,
        closed_factor=args.closed_factor,
    )
