"""The error of weighting trips by their days, against a simulation in which people leave and return."""

import numpy as np

import regionopt as ro
from tests.benchmarks.harness import print_table
from tests.travellers import errors, with_stays


def rows():
    """The worst error over three generated countries, from an outbreak and from an even spread."""
    for days in (1, 2, 3, 5, 7, 14):
        row = {"days": days}
        for away_share in (0.1, 0.02):
            countries = [with_stays(ro.instances.demo(40, seed), days, away_share) for seed in range(3)]
            problems = [ro.Problem(country, start) for country in countries for start in (None, ro.Spread())]
            infections, benefit = np.transpose([errors(problem, days) for problem in problems])
            row[f"infections, {away_share:.0%} away"] = f"{max(infections, key=abs):+z.1%}"
            row[f"prevented, {away_share:.0%} away"] = f"{100 * max(benefit, key=abs):+z.1f}"
        yield row


if __name__ == "__main__":
    print_table(rows())
