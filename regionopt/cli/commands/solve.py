"""Find the division that keeps the most trips for the fewest infections."""

import argparse

from regionopt.cli import borders, options, output
from regionopt.cli.constraints import add_constraint_arguments
from regionopt.cli.inputs import division_from
from regionopt.cli.parser import share
from regionopt.cli.request import request_from
from regionopt.solver.solve import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    add_constraint_arguments(parser)
    borders.add_border_arguments(parser)
    options.add_response_arguments(parser, searches=True)
    search = options.add_search_arguments(parser)
    search.add_argument(
        "--effort", type=float, metavar="F", help="scales the search's work (1; with a time limit, all that fits)"
    )
    search.add_argument("--subregions", metavar="FILE|COLUMN", help="seed the search with a MILP over these groups")
    search.add_argument(
        "--gap", type=share, metavar="SHARE", help="go on until the proved gap is at most this, as 0.005 or 0.5%%"
    )
    search.add_argument("--no-bound", action="store_true", help="skip the proof of how far from optimal it can be")
    options.add_output_arguments(parser, editable=True)


def run(args: argparse.Namespace) -> None:
    """Solve and print."""
    options.check_editable(args)
    problem, constraints, terms, near = request_from(args)
    gamma = options.gamma_from(args, problem)
    subregions = None if args.subregions is None else division_from(args.subregions, args, problem.country)
    with output.progress() as progress:
        result = solve(
            problem,
            gamma,
            constraints,
            terms=terms,
            near=near,
            compact=args.compact,
            leakage=args.leakage,
            substitution=args.substitution,
            seed=args.seed,
            time_limit=args.time_limit,
            subregions=subregions,
            effort=args.effort,
            bound=not args.no_bound,
            gap=args.gap,
            threads=args.threads,
            progress=progress,
        )
    output.deliver(result, args)
