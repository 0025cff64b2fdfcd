"""Trace the best divisions from open to closed, to see what each step of restriction buys."""

import argparse

from regionopt.cli import borders, options, output, parallel, study_options
from regionopt.cli.constraints import add_constraint_arguments
from regionopt.cli.request import request_from
from regionopt.studies.frontier.frontier import frontier


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    options.add_problem_arguments(parser)
    add_constraint_arguments(parser)
    borders.add_border_arguments(parser, compact=False)
    options.add_response_arguments(parser, searches=True)
    study_options.add_benchmark_arguments(parser)
    study_options.add_study_search_arguments(parser)
    parallel.add_parallel_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Trace and print."""
    problem, constraints, terms, near = request_from(args)
    benchmarks = study_options.benchmarks_from(args, problem.country)
    with parallel.executor_from(args) as executor, output.progress() as progress:
        found = frontier(
            problem,
            constraints,
            terms=terms,
            near=near,
            leakage=args.leakage,
            substitution=args.substitution,
            benchmarks=benchmarks,
            seed=args.seed,
            effort=args.effort,
            time_limit=args.time_limit,
            executor=executor,
            threads=args.threads,
            progress=progress,
        )
    output.deliver(found, args)
