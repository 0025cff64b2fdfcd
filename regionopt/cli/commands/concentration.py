"""Show how concentrated the infections were on each day of a file of reported cases."""

import argparse

from regionopt.cli import inputs, options, output
from regionopt.studies.concentration import concentration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    inputs.add_country_arguments(parser, contact_factor=False)
    parser.add_argument("--repair", action="store_true", help="repair flawed cases, as a start does")
    options.add_model_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Compute the series and print."""
    parameters = options.parameters_from(args)
    country = inputs.country_from(args)
    study = concentration(country, parameters=parameters, repair=args.repair)
    output.deliver(study, args)
