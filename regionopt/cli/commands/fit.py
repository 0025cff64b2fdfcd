"""Estimate R, the local fraction and each area's reporting rate from reported cases."""

import argparse

from regionopt.cli import inputs, options, output
from regionopt.studies.fit.backtest import backtest

_BACKTEST_WEEKS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    group = parser.add_argument_group("fit (parameters that you give stay fixed)")
    group.add_argument("--date", metavar="YYYY-MM-DD", help="the last day to use (the last reported one)")
    group.add_argument("--no-repair", action="store_true", help="take the cases as reported, flaws and all")
    group.add_argument(
        "--backtest",
        type=int,
        nargs="?",
        const=_BACKTEST_WEEKS,
        metavar="WEEKS",
        help=f'instead, score forecasts of the last weeks beside "last week again" ({_BACKTEST_WEEKS})',
    )
    inputs.add_country_arguments(parser)
    options.add_model_arguments(parser)
    options.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Fit or back-test, and print."""
    fixed = options.given_parameters(args)
    country = inputs.country_from(args)
    if args.backtest is None:
        output.deliver(options.fit_from(args, country), args)
        return
    with output.progress() as progress:
        scores = backtest(
            country, date=args.date, origins=args.backtest, repair=not args.no_repair, progress=progress, **fixed
        )
    output.deliver(scores, args)
