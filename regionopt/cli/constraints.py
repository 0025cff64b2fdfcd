"""The flags that add constraints."""

import argparse
from collections import defaultdict
from functools import partial

from regionopt import constraints
from regionopt.cli.parser import share
from regionopt.support.errors import InputError


def add_constraint_arguments(parser: argparse.ArgumentParser) -> None:
    """Every built-in constraint."""
    group = parser.add_argument_group("constraints", "Flags that name areas or columns may be repeated.")
    repeatable = partial(group.add_argument, action="append", default=[])
    repeatable("--within", metavar="COLUMN[=GROUP]", help="no region crosses these borders, or this group's")
    repeatable("--keep-whole", metavar="COLUMN[=GROUP]", help="none of these groups is split, or not this one")
    repeatable("--together", nargs=2, metavar=("A", "B"), help="the two areas share a region")
    repeatable("--apart", nargs=2, metavar=("A", "B"), help="the two areas do not share a region")
    repeatable("--fixed-region", nargs="+", metavar="AREA", help="these areas, and no others, form a region")
    group.add_argument("--contiguous", action="store_true", help="every region is one piece of land")
    group.add_argument("--min-population", type=float, metavar="P", help="minimum population of a region")
    group.add_argument("--max-population", type=float, metavar="P", help="maximum population of a region")
    group.add_argument("--min-regions", type=int, metavar="K", help="minimum number of regions")
    group.add_argument("--max-regions", type=int, metavar="K", help="maximum number of regions")
    group.add_argument(
        "--max-infections", type=float, metavar="X", help="a cap; with no γ, keep the most trips under it"
    )
    repeatable(
        "--max-group-infections",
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
    group.add_argument(
        "--max-trip-loss", type=share, metavar="SHARE", help="maximum share of its trips that an area loses"
    )


def constraints_from(args: argparse.Namespace) -> list[constraints.Constraint]:
    """The constraints that the flags give."""
    limits = (
        (constraints.MinPopulation, args.min_population),
        (constraints.MaxPopulation, args.max_population),
        (constraints.MinRegions, args.min_regions),
        (constraints.MaxRegions, args.max_regions),
        (constraints.MaxInfections, args.max_infections),
        (constraints.MaxTripLoss, args.max_trip_loss),
    )
    given: list[constraints.Constraint] = []
    given += [constraints.Within(*text.split("=", 1)) for text in args.within]
    given += [constraints.KeepWhole(*text.split("=", 1)) for text in args.keep_whole]
    given += [constraints.Together(areas) for areas in args.together]
    given += [constraints.Apart(areas) for areas in args.apart]
    given += [constraints.FixedRegion(areas) for areas in args.fixed_region]
    if args.contiguous:
        given.append(constraints.Contiguous())
    given += [kind(limit) for kind, limit in limits if limit is not None]
    given += _group_caps(args.max_group_infections)
    if args.min_mobility is not None:
        given.append(args.min_mobility)
    return given


def _group_caps(given: list[list[str]]) -> list[constraints.MaxGroupInfections]:
    """A constraint for each cap per 100,000 people, and one for all the named groups of a column."""
    rate_caps = []
    limits_by_column: dict[str, dict[str, float]] = defaultdict(dict)
    for target, text in given:
        try:
            limit = float(text)
        except ValueError:
            raise InputError(f"--max-group-infections {target} must be followed by a number, got {text!r}") from None
        column, equals, group = target.partition("=")
        if equals:
            limits = limits_by_column[column]
            limits[group] = min(limit, limits.get(group, limit))
        else:
            rate_caps.append(constraints.MaxGroupInfections(column, limit))
    return rate_caps + [constraints.MaxGroupInfections(column, limits) for column, limits in limits_by_column.items()]


def _mobility_floor(text: str) -> constraints.MinMobility:
    """A number above 1 counts trips, unless it is a percentage."""
    try:
        value = share(text)
        if value > 1 and "%" not in text:
            return constraints.MinMobility(trips=value)
        return constraints.MinMobility(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a share from 0 to 1, or a number of trips; got {text}") from None
