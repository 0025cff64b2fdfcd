"""Why is an area where it is, and which borders are firm? Prices the moves of single areas."""

import argparse

from regionopt.cli import evaluation, options, output
from regionopt.cli.parser import refuse
from regionopt.studies.explain.explain import explain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument_group("question").add_argument
    add("--area", metavar="NAME", help="the area to explain; without it, each area's cheapest move is given")
    add("--exact", action="store_true", help="simulate every move, even where that takes minutes")
    refuse(parser, "--against", "give it to evaluate, which sets two divisions against each other")
    evaluation.add_evaluation_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Explain and print."""
    answer = evaluation.evaluation_from(args)
    with output.progress() as progress:
        explanation = explain(answer, args.area, exact=True if args.exact else None, progress=progress)
    output.deliver(explanation, args)
