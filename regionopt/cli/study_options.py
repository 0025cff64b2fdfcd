"""Flags that the studies share: how hard they search, and the user's own benchmarks."""

import argparse
from pathlib import Path

from regionopt.cli import inputs, options
from regionopt.model import Country, Division


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    """``--seed``, ``--time-limit`` and ``--effort``."""
    options.add_search_arguments(parser).add_argument(
        "--effort", type=float, default=1.0, metavar="F", help="scales the work of each of the study's searches (1)"
    )


def add_benchmark_arguments(parser: argparse.ArgumentParser) -> None:
    """``--benchmark``."""
    parser.add_argument_group("benchmarks").add_argument(
        "--benchmark", action="append", default=[], metavar="FILE", help="also compare with this division; repeatable"
    )


def benchmarks_from(args: argparse.Namespace, country: Country) -> dict[str, Division]:
    """The divisions by their files' names, or by their whole paths where names repeat."""
    names = [Path(source).name for source in args.benchmark]
    return {
        name if names.count(name) == 1 else source: inputs.division_from(source, args, country)
        for name, source in zip(names, args.benchmark, strict=True)
    }
