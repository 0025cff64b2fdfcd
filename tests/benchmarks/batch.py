"""The time per simulation in a batch of 64, against the plain simulation."""

from dataclasses import replace
from functools import partial

import numpy as np

import regionopt as ro
from regionopt.epidemic.batch import batch_infections
from regionopt.model.dynamics_of import rates_of
from tests.benchmarks.harness import data_folder
from tests.benchmarks.yardstick import median_seconds, plain_seconds

BATCH = 64
CASES = [("netherlands", "uden"), ("portugal", ro.Spread()), ("united_states", "2020-03-20")]


def main():
    print("| country | plain, ms | parameter sets, ms each | times as fast | Poisson runs, in plain simulations each |")
    print("|---" * 5 + "|")
    for name, start in CASES:
        problem = ro.Problem(ro.read_country(data_folder() / name), start)
        calibrated = replace(problem.parameters, transmission_probability=problem.transmission_probability)
        rates = [
            rates_of(problem.country, replace(calibrated, latent_period=days)) for days in np.linspace(3, 7, BATCH)
        ]
        plain = plain_seconds(problem)
        batch = median_seconds(partial(batch_infections, problem.dynamics, rates)) / BATCH
        poisson = median_seconds(partial(ro.simulate, problem, method="poisson", runs=BATCH), repeats=3) / BATCH
        print(f"| {name} | {plain * 1e3:.2f} | {batch * 1e3:.3f} | {plain / batch:.1f} | {poisson / plain:.1f} |")


if __name__ == "__main__":
    main()
