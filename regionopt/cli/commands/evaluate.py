"""Simulate a division of your own: the trips that it keeps, the infections that follow, and the rules it breaks."""

import argparse

from regionopt.cli import evaluation, options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    evaluation.add_evaluation_arguments(parser)
    parser.add_argument_group("comparison").add_argument(
        "--against", metavar="FILE|COLUMN", help="another division; the answer says who moves, and what that changes"
    )
    options.add_output_arguments(parser, editable=True)


def run(args: argparse.Namespace) -> None:
    """Evaluate and print."""
    options.check_editable(args)
    output.deliver(evaluation.evaluation_from(args, args.against), args)
