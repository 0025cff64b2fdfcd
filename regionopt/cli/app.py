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
from typing import Any

from regionopt.cli.output import note, notes_last
from regionopt.cli.parser import Parser, ignored_flags
from regionopt.support.encoding import SPELL_OUT
from regionopt.support.errors import InfeasibleError, RegionoptError
from regionopt.support.garbage import collection_paused
from regionopt.support.memory import memory_failure

# Each names a module in cli/commands with add_arguments(parser) and run(args). Its docstring is the help.
COMMANDS = [
    "solve",
    "evaluate",
    "explain",
    "bounds",
    "frontier",
    "simulate",
    "sensitivity",
    "plan",
    "fit",
    "check",
    "concentration",
]

# Exit statuses.
DONE = 0
BAD_INPUT = 2
INFEASIBLE = 3
OUT_OF_MEMORY = 4
INTERRUPTED = 130

_COMPILING = "Compiling the numerical code, which makes this first run slow (15 to 30 seconds). It is kept for later."


class _Version(argparse.Action):
    """Looks the version up only when asked, since that takes as long as all the rest of ``--help``."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"regionopt {version('regionopt')}")
        parser.exit()


def build_parser(chosen: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser. Only the ``chosen`` commands are imported and get their flags, which keeps the start quick."""
    parser = Parser(
        prog="regionopt",
        description="Divide a country into travel regions that keep the most trips for the fewest infections.",
        epilog="Exit status: 0 done, 2 bad input, 3 no division meets the constraints, 4 out of memory.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module_name = f"regionopt.cli.commands.{name}"
        description = _docstring_of(module_name)
        # Abbreviated flags would break whenever a new flag made them ambiguous.
        command = commands.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            usage="%(prog)s [COUNTRY] [options]",
            allow_abbrev=False,
        )
        if name in chosen:
            module = import_module(module_name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _docstring_of(module_name: str) -> str:
    """A module's docstring, read from its source without importing it."""
    spec: Any = find_spec(module_name)
    source = spec.loader.get_source(module_name)
    return ast.get_docstring(ast.parse(source)) or ""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        _run(arguments)
    except InfeasibleError as error:
        note(f"No division meets the constraints; {error}")
        return INFEASIBLE
    except BrokenPipeError:
        # The reader, such as `head`, has closed the pipe. Without this, Python's flush at exit would fail again.
        null_device = os.open(os.devnull, os.O_WRONLY)
        os.dup2(null_device, sys.stdout.fileno())
    except KeyboardInterrupt:
        note("Interrupted before there was an answer.")
        return INTERRUPTED
    except Exception as error:
        # Libraries report a lack of memory with errors of many types.
        if failure := memory_failure(error):
            return _out_of_memory(failure, owns_process=arguments is None)
        if not isinstance(error, RegionoptError | OSError):
            raise
        note(f"error: {error}")
        return BAD_INPUT
    return DONE


def _out_of_memory(failure: BaseException, *, owns_process: bool) -> int:
    """Report a lack of memory in one line, and end a process that is ours at once."""
    first_line = str(failure).strip().partition("\n")[0]
    detail = f" ({first_line})" if first_line else ""
    note(f"error: out of memory{detail}; allow the process more, or use fewer threads or areas")
    if owns_process:
        # Libraries that were loaded only in part can crash the interpreter's shutdown.
        os._exit(OUT_OF_MEMORY)
    return OUT_OF_MEMORY


def _run(arguments: Sequence[str] | None) -> None:
    """Parse the ``arguments``, by default those of the process, and run the command that they name."""
    words = sys.argv[1:] if arguments is None else arguments
    command = next((word for word in words if word in COMMANDS), None)
    with collection_paused():
        parser = build_parser([command] if command else [])
        if arguments is None:
            # The process is ours, so the imported libraries need no garbage collection, now or at its exit.
            gc.freeze()
    args = parser.parse_args(words)
    if "run" not in args:
        parser.print_help()
        return
    for flag in ignored_flags(args):
        note(f"{flag} is ignored, since its value is empty.")
    from regionopt.support.compiling import on_first_compile  # It imports numba, which --help does not need.

    with on_first_compile(lambda: note(_COMPILING)), notes_last():
        args.run(args)
    sys.stdout.flush()
