"""The flags that name a country and a start."""

import argparse

from regionopt import instances
from regionopt.cli.output import notes
from regionopt.model import Country, Outbreak, Spread, Start


def add_country_arguments(parser: argparse.ArgumentParser) -> None:
    """COUNTRY, and the options of its files."""
    parser.add_argument("country", nargs="?", metavar="COUNTRY", help="a folder; without one, the synthetic demo")


def country_from(args: argparse.Namespace) -> Country:
    """Read the country, and print its notes."""
    country = instances.read_country(args.country) if args.country else instances.demo()
    notes(country.notes)
    return country


def add_start_arguments(parser: argparse.ArgumentParser) -> None:
    """Where the infections are."""
    group = parser.add_argument_group("start")
    choice = group.add_mutually_exclusive_group()
    choice.add_argument("--state", metavar="NAME|FILE", help="one of the country's states, or a state file")
    choice.add_argument("--outbreak", metavar="AREA", help="an outbreak in one area, unnoticed for 10 days")
    choice.add_argument("--spread", action="store_true", help="infections spread evenly, unnoticed for 10 days")
    group.add_argument("--exposed", type=float, default=1000, metavar="N", help="people first exposed (1000)")


def start_from(args: argparse.Namespace, country: Country) -> Start | str | None:
    """The start that the flags name, if any."""
    if args.outbreak:
        return Outbreak(args.outbreak, args.exposed)
    return Spread(args.exposed) if args.spread else args.state
