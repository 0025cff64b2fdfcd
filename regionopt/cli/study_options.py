"""Flags that the studies share: the search's effort, and the user's own benchmarks."""

import argparse
from pathlib import Path

from regionopt.cli import inputs, options
from regionopt.model import Country, Division


def add_study_search_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of every search, and ``--effort``."""
    group = options.add_search_arguments(parser)
    group.add_argument(
        "--effort", type=float, default=1.0, metavar="F", help="scales the work of each of the study's searches (1)"
    )


def add_benchmark_arguments(parser: argparse.ArgumentParser) -> None:
    """``--benchmark``."""
    group = parser.add_argument_group("benchmarks")
    group.add_argument(
        "--benchmark",
        action="append",
        default=[],
        metavar="FILE|COLUMN",
        help="also compare with this division; repeatable",
    )


def benchmarks_from(args: argparse.Namespace, country: Country) -> dict[str, Division]:
    """The divisions by their files' names, or by their whole paths where names repeat."""
    file_names = [Path(source).name for source in args.benchmark]
    benchmarks = {}
    for file_name, source in zip(file_names, args.benchmark, strict=True):
        name = file_name if file_names.count(file_name) == 1 else source
        benchmarks[name] = inputs.division_from(source, args, country)
    return benchmarks
