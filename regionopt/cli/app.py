"""Parses the command line, runs a command, and turns errors into one line and an exit status."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

from regionopt.cli.output import note
from regionopt.support.compiling import on_first_compile
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError

# Each names a module in cli/commands with add_arguments(parser) and run(args). Its docstring is the help.
COMMANDS = [
    "solve",
    "evaluate",
    "bounds",
    "frontier",
    "simulate",
    "sensitivity",
    "plan",
    "check",
    "concentration",
]
BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130
_COMPILING = (
    "Compiling the numerical code, which makes this first run slow (about half a minute). It is kept for later."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = _Parser(
        prog="regionopt",
        description="Divide a country into travel regions that keep the most trips for the fewest infections.",
        epilog="Exit status: 0 done, 2 bad input, 3 no division meets the constraints.",
    )
    parser.add_argument("--version", action="version", version=f"regionopt {version('regionopt')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"regionopt.cli.commands.{name}")
        about = (module.__doc__ or "").strip()
        # Abbreviated flags would break whenever a new flag made them ambiguous.
        command = commands.add_parser(
            name,
            help=about.partition("\n")[0],
            description=about,
            usage="%(prog)s [COUNTRY] [options]",
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        parser = build_parser()
        args = parser.parse_args(arguments)
        if "run" not in args:
            parser.print_help()
            return 0
        with on_first_compile(lambda: note(_COMPILING)):
            args.run(args)
        sys.stdout.flush()
    except InfeasibleError as error:
        note(f"No division meets the constraints; {error}")
        return INFEASIBLE
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RegionoptError, OSError) as error:
        note(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        note("Interrupted before there was an answer.")
        return INTERRUPTED
    return 0
