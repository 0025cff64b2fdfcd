"""Follow the epidemic under one division, deterministically or in random runs."""

import argparse

from regionopt.cli import divisions, options, output, parallel
from regionopt.studies.simulate.result import METHODS
from regionopt.studies.simulate.simulate import DEFAULT_RUNS, simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    divisions.add_division_arguments(parser, required=False)
    options.add_response_arguments(parser, searches=False)
    chance = parser.add_argument_group("chance")
    chance.add_argument(
        "--method",
        choices=METHODS,
        default="deterministic",
        help="poisson: daily steps with random whole numbers; events: exact, in continuous time (deterministic)",
    )
    chance.add_argument("--runs", type=int, metavar="N", help=f"random runs to make ({DEFAULT_RUNS})")
    chance.add_argument("--seed", type=int, default=0, metavar="N", help="one seed gives one answer (0)")
    options.add_threads_argument(chance)
    options.add_problem_arguments(parser)
    parallel.add_parallel_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Simulate and print."""
    problem = options.problem_from(args)
    division = divisions.chosen_division(args, problem)
    with parallel.executor_from(args, threads=True) as executor:
        simulation = simulate(
            problem,
            division,
            method=args.method,
            runs=args.runs,
            leakage=args.leakage,
            substitution=args.substitution,
            closed_factor=args.closed_factor,
            seed=args.seed,
            threads=args.threads,
            executor=executor,
        )
    output.deliver(simulation, args)
