"""Estimate R, the local fraction, and each area's contact factor and reporting rate from reported cases."""

import argparse

from regionopt.cli import case_starts, inputs, options, output
from regionopt.cli.parser import number_or_column
from regionopt.studies.fit.backtest import backtest
from regionopt.support.errors import require_whole

_BACKTEST_WEEKS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's flags."""
    group = parser.add_argument_group("fit (parameters that you give stay fixed)")
    group.add_argument("--date", metavar="YYYY-MM-DD", help="the last day to use (the last reported one)")
    case_starts.add_series_arguments(group)
    group.add_argument("--immune", type=number_or_column, metavar="SHARE|COLUMN", help="before the first case (0)")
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
        output.deliver(case_starts.fit_from(args, country, fixed), args)
        return
    weeks = require_whole("--backtest", args.backtest, 1)
    with output.progress() as progress:
        scores = backtest(country, origins=weeks, progress=progress, **case_starts.series_options(args), **fixed)
    output.deliver(scores, args)
