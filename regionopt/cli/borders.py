"""The flags on closed areas, on the length of the borders, and on staying near a division."""

import argparse
from typing import NamedTuple

from regionopt.cli.inputs import division_from
from regionopt.cli.parser import flag_of, refuse, share
from regionopt.constraints import ClosedAreas, Constraint, MaxBorder, MaxChange
from regionopt.model import BorderPrice, ChangePrice, Country, Division, Term
from regionopt.support.errors import InputError, require_number

# The flags that take a price or a length, by their attribute.
_AMOUNTS = ("border_price", "max_border", "change_price", "max_change")


class BorderRules(NamedTuple):
    """What the flags add to the constraints and to the objective, and the division in force."""

    constraints: list[Constraint]
    terms: list[Term]
    near: Division | None = None


def add_border_arguments(parser: argparse.ArgumentParser, *, searches: bool = True, compact: bool = True) -> None:
    """The flags. Only a command that ``searches`` for divisions may have ``--compact``."""
    add = parser.add_argument_group("closed areas and borders").add_argument
    add("--closed-areas", action="store_true", help="an area by itself is closed, and counts as no region")
    add("--border-price", type=float, metavar="P", help="what a km of border costs, in trips over the horizon")
    add("--near", metavar="FILE|COLUMN", help="the division in force; the answer says who changes region")
    add("--change-price", type=float, metavar="P", help="what a km of border that appears or disappears costs")
    add("--max-change", type=float, metavar="KM", help="maximum length of border that appears or disappears")
    add("--max-border", type=float, metavar="KM", help="maximum total length of border")
    parser.set_defaults(compact=False)
    if not searches:
        refuse(parser, "--compact", "this command searches for no division; solve does")
        return
    if not compact:
        refuse(parser, "--compact", "this study needs a fixed price or limit; give --border-price or --max-border")
        return
    add(
        "--compact",
        nargs="?",
        const=True,
        default=False,
        type=_allowance,
        metavar="SHARE",
        help="the shortest borders that cost at most this much more (5%%)",
    )


def check_border_flags(args: argparse.Namespace, *, change_needs_near: bool = True) -> None:
    """Refuse flags that cannot be honoured, before the files are read."""
    for name in _AMOUNTS:
        if getattr(args, name) is not None:
            require_number(flag_of(name), getattr(args, name))
    if args.compact is not False and args.border_price is not None:
        raise InputError("--compact finds a price on borders by itself; give it or --border-price, not both")
    if args.near is not None or not change_needs_near:
        return
    for flag, value in (("--max-change", args.max_change), ("--change-price", args.change_price)):
        if value is not None:
            raise InputError(f"{flag} needs --near FILE|COLUMN, the division to stay near")


def borders_from(args: argparse.Namespace, country: Country, *, with_change: bool = True) -> BorderRules:
    """The constraints and terms of the flags. Without ``with_change``, the command applies those on change itself."""
    near = None if args.near is None else division_from(args.near, args, country)
    rules = BorderRules([], [], near)
    if args.closed_areas:
        rules.constraints.append(ClosedAreas())
    if args.max_border is not None:
        rules.constraints.append(MaxBorder(args.max_border))
    if args.border_price is not None:
        rules.terms.append(BorderPrice(args.border_price))
    if near is None or not with_change:
        return rules
    if args.max_change is not None:
        rules.constraints.append(MaxChange(near, args.max_change))
    if args.change_price is not None:
        rules.terms.append(ChangePrice(near, args.change_price))
    return rules


def _allowance(text: str) -> float:
    try:
        return require_number("--compact", share(text), 0, 1)
    except ValueError:
        message = f"must be a share from 0 to 1, such as 0.05 or 5%, and COUNTRY goes before it; got {text}"
        raise argparse.ArgumentTypeError(message) from None
