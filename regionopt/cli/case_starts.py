"""The flags for a start from reported cases, and the start that they give."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import Any

import regionopt as ro  # Its names load on first use, and the statistics take long to import.
from regionopt.cli.output import notes, progress
from regionopt.cli.problem_inputs import ProblemInputs
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of a start from cases, except ``--cases``, which is one of the country's files."""
    group = parser.add_argument_group("start from reported cases")
    group.add_argument("--date", metavar="YYYY-MM-DD", help="start from reported cases on this day, or on the last")
    method = group.add_mutually_exclusive_group()
    method.add_argument("--fit", action="store_true", help="also fit R, the local fraction and contact factors")
    method.add_argument("--as-reported", action="store_true", help="use the paper's formulas, and do not filter")
    add_series_arguments(group)


def add_series_arguments(group: argparse._ArgumentGroup) -> None:
    """How the series of cases is to be read."""
    group.add_argument("--no-repair", action="store_true", help="take the cases as reported, flaws and all")
    group.add_argument(
        "--reporting-delay", type=int, metavar="DAYS", help="last days that are incomplete (found from the counts)"
    )


def series_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that every start from cases, and a fit, take from the flags."""
    return {
        "date": args.date,
        "repair": not args.no_repair,
        "reporting_delay": args.reporting_delay,
        "immune": 0.0 if args.immune is None else args.immune,
    }


def case_flags(args: argparse.Namespace) -> list[str]:
    """The flags that were given and ask for a start from cases. They go with no other start."""
    given = {
        "--cases": args.cases is not None,
        "--date": args.date is not None,
        "--fit": args.fit,
        "--as-reported": args.as_reported,
        "--reporting-delay": args.reporting_delay is not None,
    }
    return [flag for flag, is_given in given.items() if is_given]


def case_start(args: argparse.Namespace, country: Country, given: Mapping[str, Any]) -> ProblemInputs:
    """The start from the country's cases. With ``--fit``, the estimates are printed as notes.

    Args:
        args: the parsed flags.
        country: with its cases, and any contact factors that the user gave.
        given: the model's parameters that the user gave, by name. A fit keeps them fixed.
    """
    if not args.fit:
        kind = ro.ReportedCases if args.as_reported else ro.FilteredCases
        return ProblemInputs(country, kind(**series_options(args)), Parameters(**given))
    fit = fit_from(args, country, given)
    notes(fit.estimates_in_words())
    return ProblemInputs(fit.country, fit.start, fit.parameters)


def fit_from(args: argparse.Namespace, country: Country, given: Mapping[str, Any]) -> ro.Fit:
    """Fit the country's cases up to ``--date``; the ``given`` parameters stay fixed."""
    with progress() as show_progress:
        return ro.fit(country, progress=show_progress, **series_options(args), **given)
