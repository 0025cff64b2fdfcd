"""Parses the command line, runs a command, and turns errors into one line and an exit status."""

import argparse
import ast
import gc
import io
import os
import sys
from collections.abc import Collection, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NoReturn

from regionopt.cli.output import note, notes_last
from regionopt.support.encoding import SPELL_OUT
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError
from regionopt.support.garbage import collection_paused

# Each names a module in cli/commands with add_arguments(parser) and run(args). Its docstring is the help.
COMMANDS = [
    "solve",
    "evaluate",
    "bounds",
    "frontier",
    "simulate",
    "sensitivity",
    "plan",
    "fit",
    "check",
    "concentration",
]
BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130
_COMPILING = "Compiling the numerical code, which makes this first run slow (10 to 30 seconds). It is kept for later."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    """Looks the version up only when asked, since that takes as long as all the rest of ``--help``."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"regionopt {version('regionopt')}")
        parser.exit()


def build_parser(chosen: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser. Only the ``chosen`` commands are imported and get their flags, which keeps the start quick."""
    parser = _Parser(
        prog="regionopt",
        description="Divide a country into travel regions that keep the most trips for the fewest infections.",
        epilog="Exit status: 0 done, 2 bad input, 3 no division meets the constraints.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        spec: Any = find_spec(f"regionopt.cli.commands.{name}")
        about = ast.get_docstring(ast.parse(spec.loader.get_source(spec.name))) or ""
        # Abbreviated flags would break whenever a new flag made them ambiguous.
        command = commands.add_parser(
            name,
            help=about.partition("\n")[0],
            description=about,
            usage="%(prog)s [COUNTRY] [options]",
            allow_abbrev=False,
        )
        if name in chosen:
            module = import_module(spec.name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    words = sys.argv[1:] if arguments is None else arguments
    try:
        with collection_paused():
            parser = build_parser([word for word in words if word in COMMANDS][:1])
            if arguments is None:  # The process is ours. The libraries need no collecting, now or at its exit.
                gc.freeze()
        args = parser.parse_args(words)
        if "run" not in args:
            parser.print_help()
            return 0
        from regionopt.support.compiling import on_first_compile

        with on_first_compile(lambda: note(_COMPILING)), notes_last():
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
