import json
import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import regionopt as ro
from regionopt.cli import main
from regionopt.studies.executors import SharedClock, run_tasks
from regionopt.support.clock import Clock
from tests.oracle import random_problem

RANGES = {"reproduction_number": [1, 2.5], "horizon": [60], "leakage": [0.1]}
STUDIES = {
    "poisson": lambda problem, **how: ro.simulate(problem, "province", method="poisson", runs=70, **how),
    "events": lambda problem, **how: ro.simulate(problem, method="events", runs=35, **how),
    "sweep": lambda problem, **how: ro.sweep(problem, "adaptive", **how),
    "sensitivity": lambda problem, **how: ro.sensitivity(problem, ranges=RANGES, effort=0.02, **how),
    "frontier": lambda problem, **how: ro.frontier(problem, [ro.Apart(["a0", "a1"])], effort=0.01, **how),
}


@pytest.fixture(scope="module")
def scheduler():
    """The address of a real Dask cluster on loopback, whose worker is a process with two threads."""
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        yield cluster.scheduler_address


def timeless(saved):
    return {key: value for key, value in saved.items() if key != "seconds"}


@pytest.mark.parametrize("name", STUDIES)
def test_results_are_the_same_on_every_executor(name, scheduler):
    study = STUDIES[name]
    # The sensitivity analysis is too large for the exact solver, so it covers the search.
    problem = random_problem(4, 6 if name == "frontier" else 22)
    alone = timeless(study(problem, seed=5).to_dict())
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(3) as three, Client(scheduler) as client:
        for executor in (one, three, client.get_executor()):
            assert timeless(study(problem, seed=5, executor=executor).to_dict()) == alone


@pytest.mark.parametrize(
    "command",
    ["simulate --method poisson --runs 40", "sensitivity --effort 0.02 --division province --vary latent-period=3,6"],
)
def test_the_flags_for_workers_do_not_change_the_answer(command, scheduler, capsys, tmp_path):
    ro.instances.write_country(ro.instances.demo(30), tmp_path)
    answers = []
    for flags in ([], ["--jobs", "2"], ["--scheduler", scheduler]):
        assert main([*command.split(), str(tmp_path), "--spread", "--json", *flags]) == 0
        answers.append(timeless(json.loads(capsys.readouterr().out)))
    assert answers[0] == answers[1] == answers[2]


def test_bad_input_on_a_worker_is_still_bad_input(scheduler):
    nobody_ill = ro.Problem(random_problem(0, 4).country, ro.Spread(0))
    with Client(scheduler) as client, pytest.raises(ro.InputError, match="need both infectious"):
        ro.sweep(nobody_ill, "adaptive", executor=client.get_executor())


def test_answers_come_in_the_order_of_the_tasks():
    with ThreadPoolExecutor(3) as pool:
        assert list(run_tasks(pool, lambda delay: time.sleep(delay) or delay, [0.06, 0.03, 0])) == [0.06, 0.03, 0]


def test_an_interrupt_stops_the_waiting_and_cancels_the_rest():
    clock, release, started = Clock(), threading.Event(), []

    def task(number):
        started.append(number)
        if number == 1:
            clock.interrupt()
            release.wait(30)
        return number

    with ThreadPoolExecutor(1) as pool:
        answers = list(run_tasks(pool, task, range(5), clock))
        release.set()
    assert (answers, started) == ([0], [0, 1])


def test_a_shared_clock_keeps_its_deadline_in_transit():
    def sent(clock):
        return pickle.loads(pickle.dumps(SharedClock.following(clock, 0.5)))

    assert sent(Clock(1000)).remaining == pytest.approx(500, abs=5)
    assert sent(Clock(0)).expired
    assert not sent(Clock()).limited
