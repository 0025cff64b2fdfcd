"""Show what was understood of a country's files, before you rely on them."""

import argparse

from regionopt.cli import inputs, options, output
from regionopt.cli.country_check import CountryCheck
from regionopt.cli.parser import StoreUnlessEmpty
from regionopt.instances import write_country
from regionopt.model import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    inputs.add_country_arguments(parser)
    inputs.add_start_arguments(parser)
    options.add_model_arguments(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument(
        "--save", action=StoreUnlessEmpty, metavar="DIR", help="write what was understood as a tidy country folder"
    )


def run(args: argparse.Namespace) -> None:
    """Read and describe the country, and save it if asked."""
    as_read = inputs.country_from(args)
    country, start, parameters = options.inputs_from(args, as_read)
    state = None if start is None else Problem(country, start, parameters).state
    check = CountryCheck(country, parameters, state, tuple(args.reading.context.balances.values()))
    output.notes(check.later_notes)
    output.deliver(check, args)
    if args.save is not None:
        # Fitted contact factors hold only with the fitted parameters, which a folder does not keep.
        output.note(f"Saved in {write_country(as_read, args.save)}")
