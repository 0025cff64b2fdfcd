import json
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt import report
from regionopt.cases.ranks import rank_notes
from regionopt.cli import main
from regionopt.instances.writing import write_country
from regionopt.support.notes import is_warning
from tests.cases.epidemics import epidemic
from tests.instances.samples import noted

COUNTRY = ro.instances.demo(30)


def with_airfield(residents):
    areas = pd.DataFrame({"id": [*"ABCD", "Airfield"], "population": [5e4, 1e5, 2.5e4, 4e4, residents]})
    trips = [("A", "B", 9e3), ("B", "C", 5e3), ("C", "D", 4e3), ("D", "A", 6e3), ("A", "Airfield", 7e3)]
    return ro.Country.from_frames(areas, pd.DataFrame(trips, columns=["origin", "destination", "trips"]))


@pytest.mark.parametrize(("true", "assumed"), [(1.25, 1.25), (0.8, 0.8), (2.2, 2.2), (2.2, 1.1), (0.7, 1.8)])
@pytest.mark.parametrize("start", [ro.ReportedCases, ro.FilteredCases])
def test_only_a_wrong_reproduction_number_brings_a_warning(start, true, assumed):
    cases = epidemic(COUNTRY, ro.Parameters(reproduction_number=true), 30, exposed=1e-3).cases
    problem = ro.Problem(COUNTRY, start(cases), ro.Parameters(reproduction_number=assumed))
    assert noted(problem.warnings, "the model and the cases disagree", "--fit") == (true != assumed)


def test_false_immunity_is_named(data):
    cases = pd.read_csv(data / "cases" / "germany.csv", index_col=0, parse_dates=True)
    problem = ro.Problem(ro.read_country(data / "germany"), ro.ReportedCases(cases, "2021-11-15"))
    assert noted(problem.warnings, "disagree", "immune", "tested_fraction 0.0667")


def test_a_small_busy_area_brings_a_warning_unless_the_chance_is_given():
    assert noted(ro.Problem(with_airfield(10), ro.Outbreak("C")).warnings, "Airfield has 10 residents and 7,000 trips")
    assert not ro.Problem(with_airfield(30_000), ro.Outbreak("C")).warnings
    assert not ro.Problem(with_airfield(10), ro.Outbreak("C"), ro.Parameters(transmission_probability=0.02)).warnings


@pytest.mark.parametrize(("residents", "is_named"), [(870_000, False), (8_700, True)])
def test_a_suburb_is_not_small_and_busy_however_little_the_rest_of_the_country_commutes(residents, is_named):
    provinces = [f"P{number}" for number in range(60)]
    areas = pd.DataFrame({"id": [*provinces, "Monza"], "population": [1e6] * len(provinces) + [residents]})
    trips = [*((one, other, 2e4) for one, other in pairwise(provinces)), ("Monza", "P0", 0.28 * 870_000)]
    country = ro.Country.from_frames(areas, pd.DataFrame(trips, columns=["origin", "destination", "trips"]))
    assert noted(ro.Problem(country, ro.Spread()).warnings, "Monza") == is_named


@pytest.mark.parametrize(("reporting", "is_warned"), [(1.4, True), (1.0, False)])
def test_large_areas_whose_rank_moves_far_are_named(reporting, is_warned):
    largest = COUNTRY.population.argmax()
    infectious = COUNTRY.population * np.linspace(0.01, 0.012, len(COUNTRY))
    infectious[largest] = 0.009 * COUNTRY.population[largest]
    cases = infectious / 10
    rates = np.full(len(COUNTRY), reporting)
    assert not rank_notes(COUNTRY, cases, infectious, rates)
    cases[largest] *= 3
    (note,) = rank_notes(COUNTRY, cases, infectious, rates)
    assert f"{COUNTRY.names[largest]} (from 1 to 30)" in note
    assert is_warning(note) == is_warned
    assert ("report 1.4 times the usual" in note) == is_warned


def test_days_left_out_on_a_holiday_are_named_and_can_be_kept(data):
    germany = ro.read_country(data / "germany")
    cases = pd.read_csv(data / "cases" / "germany.csv", index_col=0, parse_dates=True)[:"2020-12-25"]
    found = ro.Problem(germany, ro.FilteredCases(cases))
    assert noted(found.warnings, "holiday", "5 days are left out", "from 2020-12-20", "--reporting-delay 0")
    assert noted(found.warnings, "disagree", "The two weeks up to 2020-12-20")
    kept = ro.Problem(germany, ro.FilteredCases(cases, reporting_delay=0))
    assert not noted(kept.state.notes, "left out")
    assert kept.state.infected.sum() < found.state.infected.sum()


@pytest.mark.parametrize(
    "study", [ro.solve, lambda problem: ro.simulate(problem, "open"), partial(ro.frontier, effort=0.1)]
)
def test_warnings_come_first_everywhere(study, tmp_path):
    problem = ro.Problem(with_airfield(10), ro.Outbreak("C"))
    answer = study(problem)
    (text,) = problem.warnings
    assert answer.warnings[0] == text
    assert answer.to_dict()["notes"][0] == text
    assert str(answer).startswith(text)
    report.save(answer, tmp_path)
    assert ro.load_result(tmp_path).warnings == answer.warnings
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("Airfield has 10 residents") < page.index('id="answer"')


@pytest.mark.parametrize("command", ["solve", "check"])
def test_the_command_warns_once(command, tmp_path, capsys):
    arguments = [command, str(write_country(with_airfield(10), tmp_path)), "--outbreak", "C"]
    assert main(arguments) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Warning: ")
    assert "Warning" not in err
    assert main([*arguments, "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["notes"][0] in err
