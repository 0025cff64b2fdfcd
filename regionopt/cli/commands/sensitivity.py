"""Change one parameter at a time, and see whether a division stays ahead and what keeping it costs."""

import argparse

from regionopt.cli import borders, inputs, options, output, parallel, study_options
from regionopt.cli.constraints import add_constraint_arguments
from regionopt.cli.parser import refuse, share
from regionopt.cli.request import request_from
from regionopt.studies.sensitivity.sensitivity import sensitivity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    group = parser.add_argument_group("sensitivity")
    group.add_argument("--division", metavar="FILE|COLUMN", help="the base division; without one, it is solved for")
    group.add_argument(
        "--vary",
        action="append",
        default=[],
        type=_parameter_values,
        metavar="NAME=V,V",
        help="values to try, such as latent-period=3,7.5 or horizon=365; repeatable; without it, the default ranges",
    )
    group.add_argument("--no-regret", action="store_true", help="skip the search for each scenario's best division")
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    add_constraint_arguments(parser)
    borders.add_border_arguments(parser)
    for name in ("leakage", "substitution"):
        refuse(parser, f"--{name}", f"it is a scenario here; write --vary {name}=V,V")
    study_options.add_benchmark_arguments(parser)
    study_options.add_study_search_arguments(parser)
    parallel.add_parallel_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Run the scenarios and print."""
    problem, constraints, terms, near = request_from(args)
    division = None if args.division is None else inputs.division_from(args.division, args, problem.country)
    benchmarks = study_options.benchmarks_from(args, problem.country)
    ranges: dict[str, list[float]] = {}
    for name, values in args.vary:
        ranges.setdefault(name, []).extend(values)
    with parallel.executor_from(args) as executor, output.progress() as progress:
        study = sensitivity(
            problem,
            options.gamma_from(args, problem),
            constraints,
            terms=terms,
            near=near,
            compact=args.compact,
            division=division,
            ranges=ranges or None,
            benchmarks=benchmarks,
            regret=not args.no_regret,
            seed=args.seed,
            effort=args.effort,
            time_limit=args.time_limit,
            executor=executor,
            threads=args.threads,
            progress=progress,
        )
    output.deliver(study, args)


def _parameter_values(text: str) -> tuple[str, list[float]]:
    """The parameter's name and the values in ``NAME=V,V``."""
    name, _, values = text.partition("=")
    try:
        return name.strip().replace("-", "_"), [share(value) for value in values.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"must look like latent-period=3,7.5; got {text}") from None
