"""Choose a division again after every horizon, and compare with keeping the first."""

import argparse

from regionopt.cli import options, output, study_options
from regionopt.cli.constraints import add_constraint_arguments, constraints_from
from regionopt.studies.plan import plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    parser.add_argument("--periods", type=int, default=3, metavar="K", help="how many horizons to plan for (3)")
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    add_constraint_arguments(parser)
    study_options.add_search_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Plan and print."""
    constraints = constraints_from(args)
    problem = options.problem_from(args)
    with output.progress() as progress:
        planned = plan(
            problem,
            options.gamma_from(args, problem),
            constraints,
            periods=args.periods,
            seed=args.seed,
            effort=args.effort,
            time_limit=args.time_limit,
            progress=progress,
        )
    output.deliver(planned, args)
