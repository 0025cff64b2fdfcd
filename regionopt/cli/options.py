"""Flags that several commands share: the model, γ, the search and the output."""

from __future__ import annotations

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from regionopt.cli import case_starts
from regionopt.cli.inputs import add_country_arguments, add_start_arguments, check_start_flags, country_from, start_from
from regionopt.cli.output import note, notes
from regionopt.cli.parser import flag_of, refuse, share
from regionopt.cli.problem_inputs import ProblemInputs
from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, Problem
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
# The parameters that may be given as percentages.
_SHARES = ("transmission_probability", "tested_fraction", "local_fraction")


def add_model_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """The disease's parameters."""
    group = parser.add_argument_group("model")
    for parameter in fields(Parameters):
        metavar, meaning = _MODEL_FLAGS[parameter.name]
        default = "" if parameter.default is None else f" ({parameter.default:.4g})"
        parse = share if parameter.name in _SHARES else float
        group.add_argument(flag_of(parameter.name), type=parse, metavar=metavar, help=meaning + default)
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


def inputs_from(args: argparse.Namespace, country: Country) -> ProblemInputs:
    """The start, with any immunity, and the parameters that the flags give. A fit may also change the country."""
    check_start_flags(args)
    if case_starts.case_flags(args):
        # A start from cases takes the immunity itself, since a filter or a fit must allow for it.
        return case_starts.case_start(args, country, given_parameters(args))
    inputs = ProblemInputs(country, start_from(args, country), parameters_from(args))
    if args.immune is None:
        return inputs
    # A problem looks up a state's name, and says what is missing if there is no start.
    return inputs._replace(start=Problem(*inputs, horizon=1, immune=args.immune).start)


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
    # The flags are checked before the files are read, which can take long.
    parameters_from(args)
    check_start_flags(args)
    problem = Problem(*inputs_from(args, country_from(args)), args.horizon)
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


def add_response_arguments(parser: argparse.ArgumentParser, *, searches: bool) -> None:
    """How people respond to a division. A command that ``searches`` for one cannot price a red zone."""
    scope = "The figures follow these; the search and the proof leave them out." if searches else None
    add = parser.add_argument_group("response", scope).add_argument
    add("--leakage", type=share, default=0.0, metavar="SHARE", help="of the forbidden trips, which happens anyway (0)")
    add("--substitution", type=share, default=0.0, metavar="SHARE", help="of lost trips' contacts, made at home (0)")
    if searches:
        refuse(parser, "--closed-factor", "the search cannot weigh it; give it to evaluate, with the division found")
    else:
        add("--closed-factor", type=share, default=1.0, metavar="F", help="scales the contacts in closed areas (1)")


def add_search_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """``--seed``, ``--time-limit`` and ``--threads``, in a group that a command may add to."""
    group = parser.add_argument_group("search")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="one seed gives one answer (0)")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="then return the best so far")
    add_threads_argument(group)
    return group


def add_threads_argument(group: argparse._ArgumentGroup) -> None:
    """``--threads``."""
    group.add_argument("--threads", type=int, metavar="N", help="cores to use; the answer does not depend on it (all)")


def add_output_arguments(parser: argparse.ArgumentParser, *, editable: bool = False) -> None:
    """``--json``, ``--out`` and, if the page can be ``editable``, that flag. ``output.deliver`` reads them."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument("--out", type=_folder, metavar="DIR", help="save the result, its tables and report.html there")
    if editable:
        meaning = "put an editor in report.html, and with it all flows, which are often confidential"
        group.add_argument("--editable", action="store_true", help=meaning)
    else:
        refuse(parser, "--editable", "only the pages of solve, evaluate and bounds have an editor")


def check_editable(args: argparse.Namespace) -> None:
    """Refuse an editor without a page, before any work is done."""
    if args.editable and args.out is None:
        raise InputError("--editable needs --out DIR, where the page is saved")


def _folder(text: str) -> Path:
    """The output folder, checked while parsing so that a long run does not fail at its end."""
    if not text:
        note("--out is empty, so the files go to the working directory.")
    folder = Path(text)
    nearest_existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest_existing.is_dir():
        raise argparse.ArgumentTypeError(f"{text} cannot be a folder, because a file is in the way")
    return folder
