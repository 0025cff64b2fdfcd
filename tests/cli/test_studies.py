import json
import multiprocessing
import os
import signal
import socket
import sys
import time
from argparse import Namespace
from concurrent.futures import BrokenExecutor

import pandas as pd
import pytest

import regionopt as ro
from regionopt.cli import main, parallel
from regionopt.solver.stages import Stages
from tests.report.cases import blank_figures

# Each command, a phrase of its output, and the rows of a table that it saves.
COMMANDS = {
    "frontier": ("--effort 0.01 --within province", "border of any province", "divisions.csv", 8),
    "simulate": ("--method events --runs 5 --division province --leakage 10%", "10% of forbidden", "days.csv", 31),
    "sensitivity": (
        "--effort 0.01 --vary contact-rate=9 --vary contact_rate=20",
        "contact rate 20",
        "scenarios.csv",
        2,
    ),
    "plan": ("--effort 0.01 --periods 2 --horizon 7", "8 to 14", "periods.csv", 2),
    "concentration": ("--cases cases.csv", "2021-01-06", "concentration.csv", 11),
}


@pytest.fixture
def country(tmp_path, monkeypatch):
    """A small country in the folder ``land``, beside a file of cases."""
    monkeypatch.chdir(tmp_path)
    country = ro.instances.demo(8)
    ro.instances.write_country(country, "land")
    days = pd.date_range("2021-01-01", periods=20)
    cases = pd.DataFrame({"date": days, "id": country.ids[0], "cumulative_cases": range(20)})
    cases.to_csv("cases.csv", index=False)
    return country


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_prints_and_saves_the_same_answer(command, country, tmp_path, capsys):
    flags, phrase, table, rows = COMMANDS[command]
    start = [] if command == "concentration" else ["--spread"]
    arguments = [command, "land", *flags.split(), *start]
    with blank_figures():
        assert main([*arguments, "--out", "out"]) == 0
    assert phrase in capsys.readouterr().out
    assert main([*arguments, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    saved = json.loads((tmp_path / "out/result.json").read_text("utf-8"))
    assert printed | {"seconds": 0} == saved | {"seconds": 0}
    assert {"format_version", "fingerprint", "parameters"} <= saved.keys()
    assert len(pd.read_csv(tmp_path / "out" / table)) == rows
    assert (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize(("command", "flags"), [("frontier", []), ("sensitivity", ["--vary", "horizon=40"])])
def test_a_benchmark_file_is_compared_under_its_name(command, flags, country, capsys):
    pd.DataFrame({"id": country.ids, "region": [1, 2] * 4}).to_csv("mine.csv", index=False)
    assert main([command, "land", "--spread", "--effort", "0.01", "--benchmark", "mine.csv", *flags, "--json"]) == 0
    assert '"mine.csv"' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("simulate --spread --runs 9", 2, "deterministic runs are all alike"),
        ("simulate --spread --jobs 0", 2, "--jobs must be"),
        ("sensitivity --spread --vary latent-period", 2, "must look like"),
        ("sensitivity --spread --vary speed=3", 2, "must be one of"),
        ("plan --spread --periods 0", 2, "periods must be"),
        ("fit --backtest 0", 2, "--backtest must be"),
        ("concentration", 2, "no reported cases"),
        ("frontier --spread --effort 0", 2, "effort must be"),
        ("frontier --spread --max-infections 1", 3, "No division meets"),
    ],
)
def test_a_refusal_names_its_cause(arguments, status, cause, country, capsys):
    command, *flags = arguments.split()
    assert main([command, "land", *flags]) == status
    assert cause in capsys.readouterr().err.splitlines()[-1]


def test_flags_without_an_effect_are_named(country, capsys):
    arguments = ["concentration", "land", "--cases", "cases.csv", "--json"]
    unused = {"--reproduction-number": 2, "--local-fraction": 0.9, "--contact-rate": 5, "--cache": "elsewhere"}
    assert main(arguments) == 0
    plain = capsys.readouterr()
    assert main([*arguments, *(f"{flag}={value}" for flag, value in unused.items())]) == 0
    flagged = capsys.readouterr()
    assert json.loads(flagged.out)["days"] == json.loads(plain.out)["days"]
    assert all(f"{flag} has no effect" in flagged.err for flag in unused)
    assert "has no effect" not in plain.err


@pytest.fixture
def silent_address():
    """A port on loopback that this test holds, and on which nothing listens."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{ours.getsockname()[1]}"


def test_a_missing_dask_names_the_extra(country, silent_address, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["simulate", "land", "--spread", "--scheduler", silent_address]) == 2
    assert "regionopt[dask]" in capsys.readouterr().err


def test_a_scheduler_that_does_not_answer_is_named(country, silent_address, capsys, monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.3)
    assert main(["simulate", "land", "--spread", "--scheduler", silent_address]) == 2
    assert f"cannot reach a Dask scheduler at {silent_address}" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["plan", "sensitivity"])
def test_ctrl_c_in_the_first_search_gives_its_best_so_far(command, country, capsys, monkeypatch):
    run = Stages.run
    monkeypatch.setattr(Stages, "run", lambda stages, clock: signal.raise_signal(signal.SIGINT) or run(stages, clock))
    assert main([command, "land", "--spread", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["stopped"] == "interrupted"
    assert "so far" in err


@pytest.mark.parametrize("command", ["plan", "sensitivity"])
def test_ctrl_c_twice_before_any_answer_ends_a_study_in_one_line(command, country, capsys, monkeypatch):
    monkeypatch.setattr(Stages, "run", lambda *_: [signal.raise_signal(signal.SIGINT) for _ in range(2)])
    assert main([command, "land", "--spread", "--json"]) == 130
    out, err = capsys.readouterr()
    assert not out
    assert [line for line in err.splitlines() if not line.startswith(("Note:", "Compiling"))] == [
        "Interrupted before there was an answer."
    ]


def test_ctrl_c_ends_a_worker_that_is_still_starting_without_a_traceback(capfd):
    others = set(multiprocessing.active_children())
    with parallel.executor_from(Namespace(scheduler=None, jobs=2)) as pool:
        future = pool.submit(time.sleep, 30)
        time.sleep(0.3)  # Long enough for Python to start, and too short to import regionopt.
        for worker in set(multiprocessing.active_children()) - others:
            os.kill(worker.pid, signal.SIGINT)
        assert isinstance(future.exception(), BrokenExecutor)
    assert "Traceback" not in capfd.readouterr().err
