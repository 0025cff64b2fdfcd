"""The flag that adds the user's own benchmark divisions."""

import argparse
from pathlib import Path

from regionopt.instances import read_division
from regionopt.model import Country, Division


def add_benchmark_arguments(parser: argparse.ArgumentParser) -> None:
    """``--benchmark``."""
    parser.add_argument_group("benchmarks").add_argument(
        "--benchmark", action="append", default=[], metavar="FILE", help="also compare with this division; repeatable"
    )


def benchmarks_from(args: argparse.Namespace, country: Country) -> dict[str, Division]:
    """The divisions by their files' names, or by their whole paths where names repeat."""
    names = [Path(source).name for source in args.benchmark]
    return {
        name if names.count(name) == 1 else source: read_division(source, country)
        for name, source in zip(names, args.benchmark, strict=True)
    }
