"""The flags that give a division to simulate: a file, a column, or a rule of the user's own."""

import argparse

from regionopt.cases.incidence import close_above
from regionopt.cli.inputs import division_from
from regionopt.cli.output import notes
from regionopt.cli.parser import StoreUnlessEmpty
from regionopt.model import Division, Problem
from regionopt.model.cordon import cordon
from regionopt.support.errors import InputError, require_number


def add_division_arguments(parser: argparse.ArgumentParser, *, required: bool) -> None:
    """The three ways to give a division."""
    group = parser.add_argument_group("division")
    choice = group.add_mutually_exclusive_group(required=required)
    choice.add_argument(
        "--division",
        action="store" if required else StoreUnlessEmpty,
        metavar="FILE|COLUMN",
        help="a file, a grouping column, open or closed",
    )
    choice.add_argument(
        "--close-above", type=float, metavar="CASES", help="close the areas above this 7-day incidence per 100,000"
    )
    choice.add_argument(
        "--cordon", nargs=2, metavar=("AREA", "KM"), help="separate the areas within KM of AREA from the rest"
    )
    group.add_argument("--by", metavar="GROUPING", help="with --close-above: close whole groups of this column")


def chosen_division(args: argparse.Namespace, problem: Problem) -> Division:
    """The division that the flags give; by default the open country."""
    if args.by is not None and args.close_above is None:
        raise InputError("--by goes with --close-above")
    assumptions: list[str] = []
    if args.close_above is not None:
        threshold = require_number("--close-above", args.close_above)
        division = close_above(problem, threshold, by=args.by, notes=assumptions)
    elif args.cordon is not None:
        area, radius = args.cordon
        division = cordon(problem.country, area, _radius_km(radius), notes=assumptions)
    elif args.division is not None:
        division = division_from(args.division, args, problem.country)
    else:
        division = Division.open(problem.country)
    notes(assumptions)
    return division


def _radius_km(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--cordon takes an area and then a radius in km, got {text!r} for the radius") from None
