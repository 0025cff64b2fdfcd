"""The benchmark cases, each with the lowest cost known for it, which ``best_known.csv`` holds."""

import argparse
import csv
import os
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import regionopt as ro
from regionopt.cli.borders import add_border_arguments, borders_from
from regionopt.cli.constraints import add_constraint_arguments, constraints_from
from regionopt.cli.inputs import add_start_arguments, start_from

SHORT = {"germany": "DE", "netherlands": "NL", "portugal": "PT", "united_states": "US"}


@dataclass(frozen=True)
class Case:
    """``start`` and ``flags`` are written as on the command line. The cost includes the objective's terms.

    ``optimal`` says whether it is proved.
    """

    country: str
    start: str
    gamma_factor: float = 1.0
    flags: str = ""
    best_known_cost: float | None = None
    optimal: bool = False

    @property
    def label(self):
        start = self.start.removeprefix("--state ").removeprefix("--")
        label = f"{SHORT[self.country]} {start}"
        return label if self.gamma_factor == 1 else f"{label} {self.gamma_factor:g}γ*"

    def problem(self):
        country = country_named(self.country)
        return ro.Problem(country, start_from(_parsed(self.start, add_start_arguments), country))

    def constraints(self):
        args = self._arguments()
        constraints = constraints_from(args) + self._borders().constraints
        if args.max_change is not None:
            constraints.append(ro.MaxChange(args.near, args.max_change))
        return constraints

    def terms(self):
        return self._borders().terms

    def _arguments(self):
        return _parsed(self.flags, add_constraint_arguments, add_border_arguments)

    def _borders(self):
        """Without ``--near``, which the command line would read as a file."""
        args = self._arguments()
        args.near = None
        return borders_from(args, country_named(self.country))


def cases(group, country=None):
    """The ``"free"``, ``"constrained"``, ``"planning"`` or ``"maps"`` cases, of one country or of all at hand."""
    with Path(__file__).with_name("best_known.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["group"] == group and country in (None, row["country"])]
    return [
        Case(
            row["country"],
            row["start"],
            float(row["gamma_factor"]),
            row["flags"],
            float(row["cost"]),
            row["optimal"] == "yes",
        )
        for row in rows
        if at_hand(row["country"])
    ]


def data_folder():
    """The folder of real countries, or ``None``."""
    return Path(folder) if (folder := os.environ.get("REGIONOPT_TEST_DATA")) else None


@cache
def at_hand(name):
    if found := bool(data_folder() or hasattr(ro.instances, name)):
        return found
    print(f"Leaving out {name}: it is no built-in data set, and REGIONOPT_TEST_DATA is not set.", file=sys.stderr)
    return False


@cache
def country_named(name):
    """From the folder of real countries, or else the built-in data set."""
    if not data_folder():
        return getattr(ro.instances, name)()
    boundaries = data_folder() / "boundaries" / f"{name}.geojson"
    return ro.read_country(data_folder() / name, boundaries=boundaries if boundaries.exists() else None)


def _parsed(flags, *argument_groups):
    parser = argparse.ArgumentParser()
    for add_arguments in argument_groups:
        add_arguments(parser)
    return parser.parse_args(flags.split(), argparse.Namespace(cases=None))
