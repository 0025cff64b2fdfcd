import json
import os
import subprocess
import sys

import pytest

import regionopt as ro
from regionopt.cli import main
from tests.report.cases import blank_figures

QUICK = ["--effort", "0.01", "--no-bound"]


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("country") / "small"
    ro.instances.write_country(ro.instances.demo(areas=40), folder)
    return folder


def test_the_demo_prints_regions_and_benchmarks_and_no_progress_in_a_pipe(run):
    status, out, err = run("solve", "--effort", 0.05)
    assert status == 0
    assert all(
        words in out for words in ["ynthetic", "of trips between", "largest towns", "dominated", "policy choice"]
    )
    assert "Proved: no division can lower" in out
    assert "\x1b" not in out + err
    assert "search" not in err


def test_json_saved_files_and_evaluate_agree(run, folder, tmp_path):
    start = [folder, "--spread", "--gamma-factor", 1.2, "--horizon", 20, "--reproduction-number", 1.5, "--json"]
    with blank_figures():
        solved = json.loads(run("solve", *start, "--effort", 0.05, "--out", tmp_path)[1])
    assert solved.keys() >= {"format_version", "seconds", "upper_bound", "gap", "benchmarks", "division"}
    assert solved["benchmarks"][0].keys() >= {"name", "mobility", "infections", "objective", "dominated"}
    problem = ro.Problem(ro.read_country(folder), ro.Spread(), ro.Parameters(reproduction_number=1.5), 20)
    assert solved["gamma"] == pytest.approx(1.2 * problem.gamma_star)
    assert solved["infections"] == problem.evaluate(solved["division"]).infections
    for saved in ("division.csv", "result.json"):
        again = json.loads(run("evaluate", *start, "--division", tmp_path / saved)[1])
        assert all(again[key] == solved[key] for key in ["mobility", "infections", "objective", "cost", "division"])


def test_full_leakage_is_the_open_country(run, folder):
    leaky, opened = (
        json.loads(run("evaluate", folder, "--spread", "--json", "--division", *division)[1])
        for division in (["province", "--leakage", "100%"], ["open"])
    )
    assert (leaky["mobility"], leaky["infections"]) == pytest.approx((opened["mobility"], opened["infections"]))


def test_every_constraint_flag_reaches_the_solver(run, folder):
    country = ro.read_country(folder)
    first, second, third, *_ = country.ids
    province = country.groups["province"][0]
    for flags, expected in [
        (["--within", "province", "--contiguous"], ["Within('province')", "Contiguous()"]),
        (["--keep-whole", f"province={province}"], [f"KeepWhole('province', [{province!r}])"]),
        (
            ["--together", first, second, "--apart", first, third],
            [f"Together({first!r}, {second!r})", f"Apart({first!r}, {third!r})"],
        ),
        (["--fixed-region", first, second], [f"FixedRegion({first!r}, {second!r})"]),
        (
            ["--min-population", "1e5", "--max-population", "1e8"],
            ["MinPopulation(100,000)", "MaxPopulation(100,000,000)"],
        ),
        (["--min-regions", 2, "--max-regions", 4], ["MinRegions(2)", "MaxRegions(4)"]),
        (["--max-infections", 5000, "--min-mobility", "20%"], ["MaxInfections(5,000)", "MinMobility(0.2)"]),
        (["--max-trip-loss", 0.9, "--min-mobility", 5000], ["MaxTripLoss(0.9)", "MinMobility(trips=5,000)"]),
    ]:
        status, out, err = run("solve", folder, "--spread", "--json", *QUICK, *flags)
        assert status == 0, err
        assert json.loads(out)["constraints"] == expected


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--outbreak", "Nowhere"], 2, "unknown area 'Nowhere'"),
        (["--spread", "--exposed", 0], 2, "nobody is infected"),
        (["--spread", "--tested-fraction", 2], 2, "tested_fraction must be a number from 0 to 1"),
        (["--spread", "--gamma", "nan"], 2, "--gamma must be a number"),
        (["--spread", "--gamma", 1, "--gamma-factor", 2], 2, "not allowed with"),
        (["--spread", "--seed", "x"], 2, "invalid int value"),
        (["--spread", "--out", __file__], 2, "a file is in the way"),
        ([], 2, "say where the infections are"),
        (["--spread", "--within", "province", "--max-regions", 2], 3, "proved impossible"),
    ],
)
def test_failures_are_one_line_and_an_exit_status(run, folder, flags, status, cause):
    got, out, err = run("solve", folder, *flags)
    (line,) = (line for line in err.splitlines() if not line.startswith(("Note:", "Compiling")))
    assert (got, out) == (status, "")
    assert cause in line


def test_one_seed_gives_one_division_in_any_process(run, folder):
    arguments = ["solve", str(folder), "--spread", "--json", "--seed", "7", "--contiguous", *QUICK]
    here = json.loads(run(*arguments)[1])
    command = [sys.executable, "-m", "regionopt", *arguments, "--threads", "1"]
    hashing = {"PYTHONHASHSEED": "123"}
    there = json.loads(subprocess.run(command, capture_output=True, check=True, env=os.environ | hashing).stdout)
    assert there["division"] == here["division"]


@pytest.mark.parametrize("command", ["evaluate --division", "simulate --json --division"])
def test_a_warning_from_reading_a_division_is_printed(run, folder, tmp_path, command):
    ids = ro.read_country(folder).ids
    rows = [f"{area},{'closed' if position < 3 else 'rest'}" for position, area in enumerate(ids)]
    (tmp_path / "division.csv").write_text("\n".join(["id,region", *rows]))
    name, *flags = command.split()
    code, _, err = run(name, folder, "--spread", *flags, tmp_path / "division.csv")
    assert code == 0
    assert err.count("are read as one region called 'closed'") == 1


def test_a_warning_on_the_data_is_printed_when_there_is_no_answer(run, tmp_path):
    (tmp_path / "areas.csv").write_text("id,population in thousands\n1,90\n2,40\n")
    (tmp_path / "flows.csv").write_text("from,to,trips\n1,2,7\n2,1,4\n")
    code, _, err = run("solve", tmp_path, "--spread", "--exposed", 10, "--min-population", 50_000)
    assert code == 3
    assert err.count("--population-scale 1000") == 1


def test_a_terminal_shows_progress(run, folder, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    _, out, err = run("solve", folder, "--spread", "--json", *QUICK)
    assert "search" in err
    assert json.loads(out)["stopped"] == "finished"
