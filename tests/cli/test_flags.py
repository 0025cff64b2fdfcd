"""Every flag reaches its study, and none is dropped in silence."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.cli import case_starts, main, options
from regionopt.cli.app import COMMANDS, build_parser
from regionopt.cli.output import show
from regionopt.cli.parser import ignored_flags
from regionopt.cli.problem_inputs import ProblemInputs
from tests.report.cases import blank_figures

SEARCHING = {
    "solve": "--no-bound",
    "bounds": "",
    "frontier": "",
    "sensitivity": "--vary horizon=40",
    "plan": "--periods 2",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("country") / "land"
    country = ro.instances.demo(8)
    columns = {"tier": np.linspace(0.5, 1.2, 8), "vaccinated": np.linspace(0.1, 0.45, 8)}
    ro.instances.write_country(replace(country, quantities=columns), folder)
    return folder


@pytest.fixture(scope="module")
def problem(folder):
    return ro.Problem(ro.read_country(folder), ro.Spread())


@pytest.fixture
def answer(folder, capsys):
    def answer(command, flags, *words):
        status = main([command, str(folder), "--json", *flags.split(), *map(str, words)])
        out, err = capsys.readouterr()
        assert status == 0, err
        return json.loads(out)

    return answer


@pytest.mark.parametrize("command", SEARCHING)
def test_the_border_flags_reach_every_search(command, answer, problem, tmp_path):
    near = tmp_path / "today.csv"
    ro.Division(problem.country, np.arange(8) // 4).to_series().to_csv(near)
    flags = "--spread --effort 0.01 --threads 1 --closed-areas --border-price 7 --max-border 9000 --change-price 3"
    data = answer(command, f"{flags} --max-change 8000 {SEARCHING[command]}", "--near", near)
    assert {"ClosedAreas()", "MaxBorder(9,000)"} <= set(data["constraints"])
    assert "MaxChange(8,000)" in data["constraints"] or data["max_change"] == 8000
    assert [term["name"] for term in data["terms"]] == ["border", "border change"]
    row = (data.get("points") or data.get("periods") or [data])[0]
    change = ro.Change.between(np.arange(8) // 4, ro.Division.of(problem.country, row["division"]), closed_areas=True)
    assert (row["change_people"] if command == "frontier" else row["change"]["people"]) == change.people


@pytest.mark.parametrize(("flag", "allowance"), [("--compact", 0.05), ("--compact 20%", 0.2)])
@pytest.mark.parametrize("command", ["solve", "sensitivity", "plan"])
def test_compact_takes_an_optional_share(command, flag, allowance, answer):
    data = answer(command, f"--spread --effort 0.01 {SEARCHING[command]} {flag}")
    assert data.get("periods", [data])[0]["compaction"]["allowance"] == allowance


@pytest.mark.parametrize("command", ["solve", "frontier", "plan", "evaluate", "simulate"])
def test_figures_are_given_under_leakage_and_substitution(command, answer, problem):
    flags = f"--effort 0.01 {SEARCHING[command]}" if command in SEARCHING else "--division closed"
    data = answer(command, f"--spread --leakage 20% --substitution 0.5 {flags}")
    row = data["points"][-1] if command == "frontier" else data.get("periods", [data])[0]
    expected = problem.evaluate(row["division"], leakage=0.2, substitution=0.5)
    assert (data["leakage"], data["substitution"]) == (0.2, 0.5)
    assert (row["mobility"], row["infections"]) == pytest.approx((expected.mobility, expected.infections))


def test_evaluate_prices_borders_and_change(answer, problem):
    data = answer(
        "evaluate", "--spread --division closed --closed-areas --border-price 7 --near province --change-price 3"
    )
    change = ro.Change.between("province", ro.Division.closed(problem.country), closed_areas=True)
    assert (data["border_km"], data["change"]) == (0, change.to_dict())
    assert data["total_cost"] - data["cost"] == pytest.approx(3 * change.border_km)


def test_evaluate_lists_what_is_broken_and_who_moves(answer, problem):
    first, second, *_ = problem.country.ids
    rules = f"--together {first} {second} --max-regions 8 --max-border 1 --min-mobility 50%"
    data = answer("evaluate", f"--spread --division closed {rules} --against open")
    assert [one["rule"].partition("(")[0] for one in data["broken"]] == ["Together", "MinMobility", "MaxBorder"]
    assert sorted(data["broken"][0]["areas"]) == [first, second]
    assert data["against"]["mobility_change"] == -problem.open_mobility
    assert len(data["against"]["moved"]) == 8


def test_explain_follows_the_constraints_terms_and_response(answer, problem):
    flags = "--spread --division open --max-regions 1 --border-price 7 --gamma 50 --leakage 0.2"
    area = problem.country.ids[2]
    (move,) = answer("explain", f"{flags} --area {area}")["moves"]
    objective = ro.Objective(50, terms=[ro.BorderPrice(7)])
    before, after = (problem.evaluate(one, objective, leakage=0.2) for one in ("open", np.arange(8) == 2))
    assert move["cost_change"] == pytest.approx(after.total_cost - before.total_cost)
    assert [one["rule"] for one in move["broken"]] == ["MaxRegions(1)"]
    assert answer("explain", flags)["held"] == list(problem.country.ids)
    assert len(answer("explain", f"{flags} --closed-areas --exact")["moves"]) == 8


def test_editable_reaches_the_page(answer, tmp_path):
    with blank_figures():
        answer("evaluate", "--spread --division province --contiguous --editable --out", tmp_path)
    assert 'id="model"' in (tmp_path / "report.html").read_text("utf-8")


def test_evaluate_scores_a_threshold_and_a_cordon(answer, problem):
    country = problem.country
    outbreak = ro.Problem(country, ro.Outbreak(country.ids[3]))
    for flags, division in [
        ("--close-above 5", ro.close_above(outbreak, 5)),
        ("--close-above 5 --by province", ro.close_above(outbreak, 5, by="province")),
        (f"--cordon {country.ids[3]} 1", ro.Division(country, np.arange(8) == 3)),
    ]:
        data = answer("evaluate", f"--outbreak {country.ids[3]} --closed-factor 0.5 {flags}")
        assert data["division"] == division.to_dict()
        assert data["infections"] == pytest.approx(outbreak.evaluate(division, closed_factor=0.5).infections)


@pytest.mark.parametrize(("text", "immune"), [("30%", 0.3), ("vaccinated", "vaccinated")])
def test_the_extensions_of_the_model_give_the_problem_of_the_library(text, immune, answer, problem):
    first, second, *_ = problem.country.ids
    flags = (
        f"--outbreak {first} --outbreak {second} --exposed 50 --days-to-test 3 --contact-factor tier --immune {text}"
    )
    expected = ro.Problem(
        problem.country,
        ro.Outbreak([first, second], 50),
        ro.Parameters(days_to_test=3),
        contact_factor="tier",
        immune=immune,
    )
    assert answer("evaluate", f"--division open {flags}")["fingerprint"] == expected.fingerprint


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve --max-change 5", "--max-change needs --near"),
        ("evaluate --division open --change-price 5", "--change-price needs --near"),
        ("solve --border-price -1", "--border-price must be"),
        ("solve --compact --border-price 1", "not both"),
        ("solve --compact 5", "a share from 0 to 1"),
        ("solve --near nowhere", "nowhere"),
        ("solve --closed-factor 0.5", "give it to evaluate"),
        ("solve --immune 2", "immune share"),
        ("solve --contact-factor teir", "did you mean"),
        ("solve --max-regions 3 --max-regions 4", "given twice: 3 and 4"),
        ("solve --column trips=a --column trips=b", "given twice: a and b"),
        ("solve --no-repair", "--no-repair goes with"),
        ("solve --fit", "a start of its own"),
        ("frontier --compact", "give --border-price or --max-border"),
        ("bounds --compact 5%", "give --border-price or --max-border"),
        ("bounds --leakage 0.1", "no bound holds"),
        ("sensitivity --substitution 0.1", "--vary substitution="),
        ("evaluate --division open --compact", "searches for no division"),
        ("evaluate --division open --against nowhere", "nowhere"),
        ("evaluate --division open --editable", "--editable needs --out"),
        ("solve --editable", "--editable needs --out"),
        ("frontier --editable", "only the pages of solve, evaluate and bounds"),
        ("explain --division open --against closed", "give it to evaluate"),
        ("explain --division open --area nowhere", "nowhere"),
        ("evaluate --division open --close-above 5", "not allowed with"),
        ("evaluate --division open --by province", "--by goes with --close-above"),
        ("evaluate --cordon A far", "radius in km"),
        ("evaluate", "one of the arguments"),
        *[(f"{command} --threads 0", "threads must be") for command in [*SEARCHING, "simulate"]],
    ],
)
def test_a_flag_that_cannot_be_honoured_is_refused(arguments, cause, folder, capsys):
    command, *flags = arguments.split()
    assert main([command, str(folder), "--spread", *flags]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize("arguments", ["evaluate --division", "solve --subregions", "solve --state"])
def test_an_empty_value_does_not_stand_for_the_default(arguments, capsys):
    assert main([*arguments.split(), ""]) == 2
    assert "was given an empty value" in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments",
    [
        "check --cache",
        "check --data-url",
        "check --encoding",
        "check --skip",
        "check --save",
        "simulate --division",
        "bounds --subregions",
    ],
)
def test_some_flags_are_switched_off_by_an_empty_value(arguments):
    command, flag = arguments.split()
    parser = build_parser([command])
    args = parser.parse_args([command, flag, ""])
    assert vars(parser.parse_args([command])).items() <= vars(args).items()
    assert ignored_flags(args) == [flag]


def test_an_empty_value_that_is_not_refused_gets_a_note(folder, capsys):
    assert build_parser(["solve"]).parse_args(["solve", "--out", ""]).out == Path()
    assert main(["check", str(folder), "--save", "", "--json"]) == 0
    printed = capsys.readouterr().err
    assert "the files go to the working directory" in printed
    assert "--save is ignored, since its value is empty" in printed


def test_a_start_from_cases_gets_its_immunity_once(problem, monkeypatch):
    """A fit gives a plain state, in which the immunity is already counted."""
    fitted = ProblemInputs(problem.country, problem.state, problem.parameters)
    monkeypatch.setattr(case_starts, "case_start", lambda *_: fitted)
    args = build_parser(["solve"]).parse_args(["solve", "--fit", "--immune", "30%"])
    assert options.inputs_from(args, problem.country).start is problem.state


def test_no_flag_of_any_command_keeps_only_its_last_value():
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    assert list(commands.choices) == COMMANDS
    for command in commands.choices.values():
        assert [action.dest for action in command._actions if isinstance(action, argparse._StoreAction)] == []


def test_every_share_may_be_a_percentage():
    args = build_parser(["solve"]).parse_args(["solve", "--censored=40%", "--local-fraction=70%"])
    assert (args.censored, args.local_fraction) == (0.4, 0.7)


def test_a_flag_may_be_repeated_with_the_same_value():
    assert build_parser(["solve"]).parse_args(["solve", "--seed", "3", "--seed=3"]).seed == 3


@pytest.mark.parametrize("columns", [8, 20])
def test_a_table_that_is_too_wide_loses_no_digit(columns, capsys):
    numbers = [f"{123_456_789 + column:,}" for column in range(columns)]
    table = pd.DataFrame([numbers], columns=[f"a long heading for {column}" for column in range(columns)])
    table["verdict"] = "not allowed"
    show(SimpleNamespace(warnings=(), headline=list, details=list, tables=lambda: {"Wide": table}))
    words = capsys.readouterr().out.split()
    assert [word for word in words if "," in word] == numbers
    assert "allowed" in words
