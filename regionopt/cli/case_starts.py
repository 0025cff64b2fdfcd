"""The flags for a start from reported cases, and the start that they give."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import Any, NamedTuple

import regionopt as ro  # Its names load on first use, and the statistics take long to import.
from regionopt.cli.output import notes, progress
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, Start


class CaseStart(NamedTuple):
    """The first three arguments of a ``Problem``. A fit changes all of them."""

    country: Country
    start: Start
    parameters: Parameters


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of a start from cases, except ``--cases``, which is one of the country's files."""
    group = parser.add_argument_group("start from reported cases")
    group.add_argument("--date", metavar="YYYY-MM-DD", help="start from reported cases on this day, or on the last")
    group.add_argument("--fit", action="store_true", help="fit R, the local fraction and the start to the cases")
    add_series_arguments(group)


def add_series_arguments(group: argparse._ArgumentGroup) -> None:
    """How the series of cases is to be read."""
    group.add_argument("--no-repair", action="store_true", help="take the cases as reported, flaws and all")


def case_flags(args: argparse.Namespace) -> list[str]:
    """The flags that were given and ask for a start from cases. They go with no other start."""
    given = {"--cases": args.cases is not None, "--date": args.date is not None, "--fit": args.fit}
    return [flag for flag, is_given in given.items() if is_given]


def case_start(args: argparse.Namespace, country: Country, given: Mapping[str, Any]) -> CaseStart:
    """The start from the country's cases. With ``--fit``, the estimates are printed as notes.

    Args:
        args: the parsed flags.
        country: with its cases, and any contact factors that the user gave.
        given: the model's parameters that the user gave, by name. A fit keeps them fixed.
    """
    if not args.fit:
        return CaseStart(country, ro.ReportedCases(date=args.date, repair=not args.no_repair), Parameters(**given))
    fit = fit_from(args, country, given)
    notes(fit.estimates_in_words())
    return CaseStart(fit.country, fit.start, fit.parameters)


def fit_from(args: argparse.Namespace, country: Country, given: Mapping[str, Any]) -> ro.Fit:
    """Fit the country's cases up to ``--date``; the ``given`` parameters stay fixed."""
    with progress() as show_progress:
        return ro.fit(country, date=args.date, repair=not args.no_repair, progress=show_progress, **given)
