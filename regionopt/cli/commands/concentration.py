"""Show how concentrated the infections were on each day of a file of reported cases."""

import argparse

from regionopt.cli import inputs, options, output
from regionopt.studies.concentration import concentration

# The state that cases imply depends only on the course of an infection and on testing.
_UNUSED_PARAMETERS = (
    "reproduction_number",
    "transmission_probability",
    "local_fraction",
    "contact_rate",
    "steps_per_day",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    inputs.add_country_arguments(parser, contact_factor=False)
    parser.add_argument("--repair", action="store_true", help="repair flawed cases, as a start does")
    options.add_model_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Compute the series and print."""
    parameters = options.parameters_from(args)
    output.note_unused_flags(args, _UNUSED_PARAMETERS, "the concentration follows from the cases, with no simulation")
    country = inputs.country_from(args)
    study = concentration(country, parameters=parameters, repair=args.repair)
    output.deliver(study, args)
