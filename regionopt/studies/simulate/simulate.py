"""Simulating one division: once deterministically, or in seeded random runs."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.gillespie import event_runs
from regionopt.epidemic.simulator import history
from regionopt.epidemic.stochastic import RUNS_PER_BATCH, poisson_runs
from regionopt.model import DivisionLike, Problem
from regionopt.studies.executors import executor_or_threads, run_tasks
from regionopt.studies.simulate.result import METHODS, Simulation
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InputError, require_choice, require_whole

DEFAULT_RUNS = 256
# Six totals are kept for each day of each run: about 1 GB at this limit.
MAX_RUN_DAYS = 20_000_000
# Every task carries the country, so there should not be many.
_MOST_TASKS = 64


def simulate(
    problem: Problem,
    division: DivisionLike = "open",
    *,
    method: str = "deterministic",
    runs: int | None = None,
    leakage: float = 0.0,
    seed: int = 0,
    executor: Executor | None = None,
) -> Simulation:
    """Follow the epidemic under a division, day by day.

    Args:
        method: ``"deterministic"``; ``"poisson"``, the same steps with random whole numbers; or ``"events"``,
            the exact random process in continuous time.
        runs: how many random runs to make; 256 by default. More runs leave the earlier ones as they were.
        leakage: the share of forbidden trips that happens anyway.
        executor: where the runs are made; by default on all cores. It does not change the result.
    """
    clock = Clock()
    require_choice("method", method, METHODS)
    seed = require_whole("seed", seed)
    expected = problem.evaluate(division, leakage=leakage)
    dynamics, counts = problem.dynamics_under(expected.division, leakage), problem.state.counts
    if method == "deterministic":
        if runs not in (None, 1):
            raise InputError("deterministic runs are all alike; for several runs use the method poisson or events")
        course = history(dynamics, counts[4:], problem.parameters.steps_per_day)
        totals, by_area = course.sum(axis=2)[None], course[-1, 1:].sum(axis=0) - course[0, 1:].sum(axis=0)
    else:
        runs = require_whole("runs", DEFAULT_RUNS if runs is None else runs, 1, MAX_RUN_DAYS // problem.horizon)
        groups = np.arange(0, runs, RUNS_PER_BATCH)
        tasks = [firsts.tolist() for firsts in np.array_split(groups, min(len(groups), _MOST_TASKS))]
        task = partial(_run_groups, method, dynamics, counts, problem.horizon, seed, runs)
        with executor_or_threads(executor) as workers:
            parts, infections = zip(*run_tasks(workers, task, tasks), strict=True)
        totals, by_area = np.concatenate(parts, dtype=np.float64), np.sum(infections, axis=0) / runs
    return Simulation(expected, method, totals, np.maximum(by_area, 0.0), seed, clock.elapsed)


def _run_groups(
    method: str, dynamics: Dynamics, counts: Floats, days: int, seed: int, runs: int, firsts: list[int]
) -> tuple[Ints, Ints]:
    """The groups of ``RUNS_PER_BATCH`` runs that begin at ``firsts``: their totals, and each area's infections over all."""
    totals, infections = [], np.zeros(counts.shape[1], dtype=np.int64)
    for first in firsts:
        rng, wanted = np.random.default_rng([seed, first]), min(RUNS_PER_BATCH, runs - first)
        if method == "poisson":
            by_day, by_area = poisson_runs(dynamics, counts, days, rng)
        else:
            by_day, by_area = event_runs(dynamics, counts, days, rng, wanted)
        totals.append(by_day[:wanted])
        infections += by_area[:wanted].sum(axis=0)
    return np.concatenate(totals), infections
