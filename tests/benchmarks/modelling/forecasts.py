"""The back-test: one-week forecasts of real series against hhh4's. ``--all`` takes every origin, not every fourth."""

import sys
import time

import pandas as pd

import regionopt as ro
from tests.benchmarks.cases import data_folder
from tests.benchmarks.harness import print_table
from tests.benchmarks.series import real_series


def rows(step):
    for name in ("netherlands", "germany", "united_states"):
        country, cases = real_series(name)
        reference = pd.read_csv(data_folder() / "reference_forecasts.csv", index_col="country").loc[name]
        origins = pd.date_range(reference.first_origin, reference.last_origin, freq=f"{reference.every_days}D")[::step]
        started = time.process_time()
        # The reference scores are for the series with its corrections carried back.
        scores = ro.backtest(country, cases[::-1].cummin()[::-1], origins=origins).scores.mean()
        yield {
            "series": name,
            "origins": len(origins),
            "fit": f"{scores['fit']:.3f}",
            "last week again": f"{scores['last_week_again']:.3f}",
            "hhh4, all origins": f"{reference.hhh4:.3f}",
            "in the 90% interval": f"{scores['coverage']:.0%}",
            "seconds a fit": f"{(time.process_time() - started) / len(origins):.0f}",
        }


if __name__ == "__main__":
    print_table(rows(1 if "--all" in sys.argv else 4))
