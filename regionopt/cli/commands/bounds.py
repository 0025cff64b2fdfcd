"""Set the heuristics beside the exact optimum over sub-regions and the certified bound."""

import argparse

from regionopt.cli import borders, options, output
from regionopt.cli.constraints import add_constraint_arguments, constraints_from
from regionopt.cli.inputs import division_from
from regionopt.cli.parser import StoreUnlessEmpty, refuse
from regionopt.model import Problem
from regionopt.studies.compare_bounds.compare_bounds import compare_bounds
from regionopt.support.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    options.add_problem_arguments(parser)
    options.add_gamma_arguments(parser)
    add_constraint_arguments(parser)
    borders.add_border_arguments(parser, compact=False)
    for flag in ("--leakage", "--substitution"):
        refuse(parser, flag, "no bound holds under it; give it to solve")
    search = options.add_search_arguments(parser)
    search.add_argument(
        "--effort",
        type=float,
        default=1.0,
        metavar="F",
        help="scales the work of the search and the certified bound (1)",
    )
    search.add_argument(
        "--subregions",
        action=StoreUnlessEmpty,
        metavar="FILE|COLUMN",
        help="the groups to solve exactly (the column with the fewest groups)",
    )
    options.add_output_arguments(parser, editable=True)


def run(args: argparse.Namespace) -> None:
    """Compare and print."""
    options.check_editable(args)
    constraints = constraints_from(args)
    borders.check_border_flags(args)
    problem = options.problem_from(args)
    border_rules = borders.borders_from(args, problem.country)
    subregions = division_from(args.subregions or _coarsest_column(problem), args, problem.country)
    with output.progress() as progress:
        comparison = compare_bounds(
            problem,
            subregions,
            options.gamma_from(args, problem),
            [*constraints, *border_rules.constraints],
            terms=border_rules.terms,
            near=border_rules.near,
            seed=args.seed,
            time_limit=args.time_limit,
            effort=args.effort,
            threads=args.threads,
            progress=progress,
        )
    output.deliver(comparison, args)


def _coarsest_column(problem: Problem) -> str:
    """The grouping column with the fewest groups, among those with more than one."""
    country = problem.country
    group_counts = {column: len(set(country.grouping(column))) for column in country.groups}
    candidates = [column for column, count in group_counts.items() if count > 1]
    if not candidates:
        raise InputError("the country has no grouping column; give --subregions a file with each area's sub-region")
    column = min(candidates, key=lambda candidate: group_counts[candidate])
    output.notes([f"the sub-regions are the column {column}; --subregions chooses others."])
    return column
