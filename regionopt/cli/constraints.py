"""The flags that add constraints."""

import argparse
from collections import defaultdict

from regionopt import constraints as rules
from regionopt.cli.options import share
from regionopt.support.errors import InputError


def add_constraint_arguments(parser: argparse.ArgumentParser) -> None:
    """Every built-in constraint."""
    group = parser.add_argument_group("constraints", "Flags that name areas or columns may be repeated.")
    for flag, count, metavar, meaning in (
        ("--within", None, "COLUMN[=GROUP]", "no region crosses these borders, or this group's"),
        ("--keep-whole", None, "COLUMN[=GROUP]", "none of these groups is split, or not this one"),
        ("--together", 2, ("A", "B"), "the two areas share a region"),
        ("--apart", 2, ("A", "B"), "the two areas do not share a region"),
        ("--fixed-region", "+", "AREA", "these areas, and no others, form a region"),
    ):
        group.add_argument(flag, action="append", default=[], nargs=count, metavar=metavar, help=meaning)
    group.add_argument("--contiguous", action="store_true", help="every region is one piece of land")
    group.add_argument("--min-population", type=float, metavar="P", help="least people in a region")
    group.add_argument("--max-population", type=float, metavar="P", help="most people in a region")
    group.add_argument("--min-regions", type=int, metavar="K", help="least number of regions")
    group.add_argument("--max-regions", type=int, metavar="K", help="most number of regions")
    group.add_argument(
        "--max-infections", type=float, metavar="X", help="a cap; with no γ, keep the most trips under it"
    )
    group.add_argument(
        "--max-group-infections",
        action="append",
        default=[],
        nargs=2,
        metavar=("COLUMN[=GROUP]", "X"),
        help="a cap of X per 100,000 people in each group, or of X infections in this group; the aim is as for a cap",
    )
    group.add_argument(
        "--min-mobility",
        type=_mobility_floor,
        metavar="SHARE|TRIPS",
        help="a floor, as 0.8, 80%% or trips over the horizon; with no γ, have the fewest infections above it",
    )
    group.add_argument("--max-trip-loss", type=share, metavar="SHARE", help="no area loses more of its trips")


def constraints_from(args: argparse.Namespace) -> list[rules.Constraint]:
    """The constraints that the flags give."""
    limits = (
        (rules.MinPopulation, args.min_population),
        (rules.MaxPopulation, args.max_population),
        (rules.MinRegions, args.min_regions),
        (rules.MaxRegions, args.max_regions),
        (rules.MaxInfections, args.max_infections),
        (rules.MaxTripLoss, args.max_trip_loss),
    )
    return [
        *(rules.Within(*text.split("=", 1)) for text in args.within),
        *(rules.KeepWhole(*text.split("=", 1)) for text in args.keep_whole),
        *(rules.Together(areas) for areas in args.together),
        *(rules.Apart(areas) for areas in args.apart),
        *(rules.FixedRegion(areas) for areas in args.fixed_region),
        *([rules.Contiguous()] if args.contiguous else []),
        *(kind(value) for kind, value in limits if value is not None),
        *_group_caps(args.max_group_infections),
        *([args.min_mobility] if args.min_mobility else []),
    ]


def _group_caps(given: list[list[str]]) -> list[rules.MaxGroupInfections]:
    """A constraint for each rate, and one for all the named groups of a column."""
    rates, named = [], defaultdict[str, dict[str, float]](dict)
    for where, text in given:
        column, equals, group = where.partition("=")
        try:
            limit = float(text)
        except ValueError:
            raise InputError(f"--max-group-infections {where} must be followed by a number, got {text!r}") from None
        if equals:
            named[column][group] = min(limit, named[column].get(group, limit))
        else:
            rates.append(rules.MaxGroupInfections(column, limit))
    return rates + [rules.MaxGroupInfections(column, limits) for column, limits in named.items()]


def _mobility_floor(text: str) -> rules.MinMobility:
    try:
        value = share(text)
        return rules.MinMobility(trips=value) if value > 1 and "%" not in text else rules.MinMobility(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a share from 0 to 1, or a number of trips; got {text}") from None
