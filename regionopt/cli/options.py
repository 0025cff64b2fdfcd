"""Flags that several commands share: the model, γ, the search and the output."""

from __future__ import annotations

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

import regionopt as ro
from regionopt.cli.inputs import add_country_arguments, add_start_arguments, country_from, start_from
from regionopt.cli.output import notes, progress
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, Problem, Start
from regionopt.support.errors import InputError, require_number

# The metavar and the help of each field of Parameters.
_MODEL_FLAGS = {
    "reproduction_number": ("R", "of the open country"),
    "transmission_probability": ("EPS", "the chance that a contact infects; replaces R"),
    "tested_fraction": ("A", "the share of infectious people who are tested and stop travelling"),
    "local_fraction": ("P", "the share of contacts made in one's own area"),
    "contact_rate": ("C", "contacts per person per day"),
    "latent_period": ("DAYS", "from infection to being infectious"),
    "infectious_period": ("DAYS", "of being infectious"),
    "steps_per_day": ("N", "simulation steps a day"),
    "days_to_test": ("DAYS", "until a test finds an untested infectious person, who travels until then (never)"),
}
# The sentences of a fit's summary that state its estimates.
_ESTIMATE_SENTENCES = slice(1, 3)


def share(text: str) -> float:
    """A flag's value given as ``0.8`` or as ``80%``."""
    if text.endswith("%"):
        return float(text.removesuffix("%")) / 100
    return float(text)


def add_model_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """The disease's parameters."""
    group = parser.add_argument_group("model")
    for parameter in fields(Parameters):
        metavar, meaning = _MODEL_FLAGS[parameter.name]
        default = "" if parameter.default is None else f" ({parameter.default:.4g})"
        group.add_argument(f"--{parameter.name.replace('_', '-')}", type=float, metavar=metavar, help=meaning + default)
    return group


def parameters_from(args: argparse.Namespace) -> Parameters:
    """The parameters that the flags give."""
    return Parameters(**given_parameters(args))


def given_parameters(args: argparse.Namespace) -> dict[str, Any]:
    """The model's flags that were given, by name."""
    given = {name: getattr(args, name) for name in _MODEL_FLAGS if getattr(args, name) is not None}
    if "reproduction_number" in given and "transmission_probability" in given:
        raise InputError("give --reproduction-number or --transmission-probability, not both: each sets the other")
    return given


def fit_from(args: argparse.Namespace, country: Country) -> ro.Fit:
    """Fit the country's cases up to ``--date``; the parameters that were given stay fixed."""
    with progress() as show_progress:
        return ro.fit(
            country, date=args.date, repair=not args.no_repair, progress=show_progress, **given_parameters(args)
        )


def start_and_parameters(args: argparse.Namespace, country: Country) -> tuple[Start | str | None, Parameters]:
    """The start and the parameters that the flags give, or with ``--fit`` those fitted to the cases."""
    start = start_from(args, country)
    if not args.fit:
        return start, parameters_from(args)
    if not isinstance(start, ro.ReportedCases):
        raise InputError("--fit starts from reported cases; it goes with --cases or --date, and no other start")
    fit = fit_from(args, country)
    notes(fit.summary()[_ESTIMATE_SENTENCES])
    return fit.start, fit.parameters


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    """The country, the start, the model and the horizon."""
    add_country_arguments(parser)
    add_start_arguments(parser)
    model = add_model_arguments(parser)
    model.add_argument(
        "--horizon", type=int, default=30, metavar="DAYS", help="for which the division is in force (30)"
    )


def problem_from(args: argparse.Namespace) -> Problem:
    """Read the problem that the flags describe, and print its notes."""
    parameters_from(args)  # Validates them before the files are read, which can take long.
    country = country_from(args)
    start, parameters = start_and_parameters(args, country)
    problem = Problem(country, start, parameters, args.horizon)
    notes(problem.state.notes)
    return problem


def add_gamma_arguments(parser: argparse.ArgumentParser) -> None:
    """The price of an infection."""
    choice = parser.add_argument_group("trade-off").add_mutually_exclusive_group()
    choice.add_argument("--gamma", type=float, metavar="G", help="trips worth giving up to prevent one infection")
    choice.add_argument(
        "--gamma-factor", type=float, metavar="F", help="γ as a multiple of γ*, at which open and closed tie (1)"
    )


def gamma_from(args: argparse.Namespace, problem: Problem) -> float | None:
    """The γ that the flags give; ``None`` leaves it to the constraints, or to γ*."""
    if args.gamma_factor is not None:
        return require_number("--gamma-factor", args.gamma_factor) * problem.gamma_star
    if args.gamma is not None:
        return require_number("--gamma", args.gamma)
    return None


def add_division_arguments(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """A division to simulate, and how well it is obeyed."""
    group = parser.add_argument_group("division")
    group.add_argument(
        "--division", required=required, metavar="FILE|COLUMN", help="a file, a grouping column, open or closed"
    )
    group.add_argument(
        "--leakage", type=share, default=0.0, metavar="SHARE", help="of the forbidden trips, which happens anyway (0)"
    )


def add_search_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """``--seed`` and ``--time-limit``, in a group that a command may add to."""
    group = parser.add_argument_group("search")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="one seed gives one answer (0)")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="then return the best so far")
    return group


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """``--json`` and ``--out``, which ``output.deliver`` reads."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument("--out", type=_folder, metavar="DIR", help="save the result, its tables and report.html there")


def _folder(text: str) -> Path:
    """The output folder, checked while parsing so that a long run does not fail at its end."""
    folder = Path(text)
    nearest_existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest_existing.is_dir():
        raise argparse.ArgumentTypeError(f"{text} cannot be a folder, because a file is in the way")
    return folder
