"""The time per simulation in a batch of 64, against the plain simulation."""

from dataclasses import replace
from functools import partial

import numpy as np

import regionopt as ro
from regionopt.epidemic.batch import batch_infections
from regionopt.model.dynamics_of import rates_of
from tests.benchmarks.cases import at_hand, country_named
from tests.benchmarks.harness import print_table
from tests.benchmarks.yardstick import median_seconds, plain_seconds

BATCH = 64
CASES = [("netherlands", "uden"), ("portugal", ro.Spread()), ("united_states", "2020-03-20")]


def batches():
    for name, start in [case for case in CASES if at_hand(case[0])]:
        problem = ro.Problem(country_named(name), start)
        calibrated = replace(problem.parameters, transmission_probability=problem.transmission_probability)
        rates = [
            rates_of(problem.country, replace(calibrated, latent_period=days)) for days in np.linspace(3, 7, BATCH)
        ]
        plain = plain_seconds(problem)
        batch = median_seconds(partial(batch_infections, problem.dynamics, rates)) / BATCH
        poisson = median_seconds(partial(ro.simulate, problem, method="poisson", runs=BATCH), repeats=3) / BATCH
        yield {
            "country": name,
            "plain, ms": f"{plain * 1e3:.2f}",
            "parameter sets, ms each": f"{batch * 1e3:.3f}",
            "times as fast": f"{plain / batch:.1f}",
            "Poisson runs, in plain simulations each": f"{poisson / plain:.1f}",
        }


if __name__ == "__main__":
    print_table(batches())
