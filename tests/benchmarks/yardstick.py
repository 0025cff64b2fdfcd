"""The unit of time in every benchmark: one plain simulation of the same country, timed in the same run."""

import statistics
import time

import numpy as np


def plain_simulation(problem):
    """The open country in NumPy, with one SciPy CSR product a step."""
    links, people = problem.country.links, problem.country.population
    local, travel, onset, recovery, share_tested = problem.dynamics.rates[:5]
    susceptible, exposed, tested, untested = problem.dynamics.start
    for _ in range(problem.dynamics.steps):
        pressure = local * (tested + untested) + travel * (links @ (untested / people))
        new = np.minimum(susceptible, susceptible / people * pressure)
        starting = onset * exposed
        susceptible, exposed = susceptible - new, exposed + new - starting
        tested = tested + share_tested * starting - recovery * tested
        untested = untested + (1 - share_tested) * starting - recovery * untested
    return (problem.dynamics.start[0] - susceptible).sum()


def median_seconds(function, repeats=31):
    """The median time of a call, after one call to warm up."""
    function()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def plain_seconds(problem):
    return median_seconds(lambda: plain_simulation(problem))
