"""Simulating one division: once deterministically, or in seeded random runs."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import EXPOSED, REMOVED
from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.gillespie import event_runs
from regionopt.epidemic.simulator import history
from regionopt.epidemic.stochastic import RUNS_PER_BATCH, poisson_runs
from regionopt.model import DivisionLike, Problem
from regionopt.model.division import division_or_open
from regionopt.model.problem import require_problem
from regionopt.studies.executors import executor_or_threads, run_tasks, thread_count
from regionopt.studies.simulate.result import METHODS, Simulation
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InputError, require_choice, require_whole

DEFAULT_RUNS = 256
# Six totals are kept for each day of each run: about 1 GB at this limit.
MAX_RUN_DAYS = 20_000_000
# Every task carries the country, so there should not be many.
_MAX_TASKS = 64


class _Courses(NamedTuple):
    """National ``totals`` by run, day and compartment, and each area's infections, averaged over the runs."""

    totals: Floats
    area_infections: Floats


class _BatchCounts(NamedTuple):
    """National ``totals`` by run, day and compartment, and each area's infections, summed over the runs."""

    totals: Ints
    area_infections: Ints


@dataclass(frozen=True)
class _RandomRuns:
    """A number of ``runs`` of ``days`` from the initial ``counts``, in batches of ``RUNS_PER_BATCH``."""

    method: str
    dynamics: Dynamics
    counts: Floats
    days: int
    seed: int
    runs: int

    def run(self, executor: Executor | None, threads: int) -> _Courses:
        """Spread the batches over the workers. Each has its own random stream, so the split changes nothing."""
        first_runs = np.arange(0, self.runs, RUNS_PER_BATCH)
        task_count = min(len(first_runs), _MAX_TASKS)
        tasks = [part.tolist() for part in np.array_split(first_runs, task_count)]
        with executor_or_threads(executor, threads=threads) as workers:
            answers = list(run_tasks(workers, self.run_batches, tasks))
        totals = np.concatenate([answer.totals for answer in answers], dtype=np.float64)
        infections = np.sum([answer.area_infections for answer in answers], axis=0)
        return _Courses(totals, infections / self.runs)

    def run_batches(self, first_runs: list[int]) -> _BatchCounts:
        """The batches that begin at these run numbers."""
        totals = []
        infections = np.zeros(self.counts.shape[1], dtype=np.int64)
        for first_run in first_runs:
            rng = np.random.default_rng([self.seed, first_run])
            size = min(RUNS_PER_BATCH, self.runs - first_run)
            if self.method == "poisson":
                by_day, by_area = poisson_runs(self.dynamics, self.counts, self.days, rng)
            else:
                by_day, by_area = event_runs(self.dynamics, self.counts, self.days, rng, size)
            totals.append(by_day[:size])
            infections += by_area[:size].sum(axis=0)
        return _BatchCounts(np.concatenate(totals), infections)


def simulate(
    problem: Problem,
    division: DivisionLike | None = None,
    *,
    method: str = "deterministic",
    runs: int | None = None,
    leakage: float = 0.0,
    substitution: float = 0.0,
    closed_factor: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """Follow the epidemic day by day, under a division or else in the open country.

    Args:
        method: ``"deterministic"``; ``"poisson"``, the same steps with random whole numbers; or ``"events"``,
            the exact random process in continuous time.
        runs: how many random runs to make; 256 by default. More runs leave the earlier ones as they were.
        leakage: the share of forbidden trips that happens anyway.
        substitution: of the contacts of the trips that do not happen, the share that is made at home instead.
        closed_factor: a further contact factor in the division's closed areas, as in a red zone.
        threads: cores to use without an ``executor``; by default all.
        executor: where the runs are made. It does not change the result.
    """
    require_problem("simulate", problem)
    clock = Clock()
    require_choice("method", method, METHODS)
    seed = require_whole("seed", seed)
    threads = thread_count(threads)
    regions = division_or_open(problem.country, division)
    expected = problem.evaluate(regions, leakage=leakage, substitution=substitution, closed_factor=closed_factor)
    dynamics = problem.dynamics_under(expected.division, **expected.response)
    if method == "deterministic":
        if runs not in (None, 1):
            raise InputError("deterministic runs are all alike; for several runs use the method poisson or events")
        courses = _deterministic_course(problem, dynamics)
    else:
        runs = require_whole("runs", DEFAULT_RUNS if runs is None else runs, 1, MAX_RUN_DAYS // problem.horizon)
        random_runs = _RandomRuns(method, dynamics, problem.state.counts, problem.horizon, seed, runs)
        courses = random_runs.run(executor, threads)
    return Simulation(expected, method, courses.totals, courses.area_infections, seed, clock.elapsed)


def _deterministic_course(problem: Problem, dynamics: Dynamics) -> _Courses:
    counts = history(dynamics, problem.state.counts[REMOVED], problem.parameters.steps_per_day)
    ever_infected_at_start = counts[0, EXPOSED:].sum(axis=0)
    ever_infected_at_end = counts[-1, EXPOSED:].sum(axis=0)
    # In an area with no infections, rounding can make the difference negative.
    infections = np.maximum(ever_infected_at_end - ever_infected_at_start, 0.0)
    national = counts.sum(axis=2)
    return _Courses(national[np.newaxis], infections)
