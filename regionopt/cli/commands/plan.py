"""Choose a division again after every horizon, and compare with keeping the first.

--max-change and --change-price hold each period near the last, and the first near --near, if that is given.
"""

import argparse

from regionopt.cli import borders, options, output, study_options
from regionopt.cli.constraints import add_constraint_arguments
from regionopt.cli.request import request_from
from regionopt.studies.plan import plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    parser.add_argument("--periods", type=int, default=3, metavar="K", help="how many horizons to plan for (3)")
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    add_constraint_arguments(parser)
    borders.add_border_arguments(parser)
    options.add_response_arguments(parser, searches=True)
    study_options.add_study_search_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Plan and print."""
    problem, constraints, terms, near = request_from(args, with_change=False)
    with output.progress() as progress:
        planned = plan(
            problem,
            options.gamma_from(args, problem),
            constraints,
            terms=terms,
            near=near,
            max_change=args.max_change,
            change_price=args.change_price,
            compact=args.compact,
            leakage=args.leakage,
            substitution=args.substitution,
            periods=args.periods,
            seed=args.seed,
            effort=args.effort,
            time_limit=args.time_limit,
            threads=args.threads,
            progress=progress,
        )
    output.deliver(planned, args)
