"""The command check, and through it the flags that name a country and a start."""

import json

import pytest

from regionopt import Outbreak, Parameters
from regionopt.cli import case_starts, main
from regionopt.cli.problem_inputs import ProblemInputs
from tests.instances.samples import AREAS, FLOWS, noted

CASES = "date,code,new\n" + "".join(f"{day:02}/03/2020,old,{day}\n" for day in range(1, 13))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "areas.csv").write_text(AREAS + "2000,Islet,50,South\n", encoding="utf-8")
    (tmp_path / "flows.csv").write_text(FLOWS + "0101,0101,800\n")
    (tmp_path / "odd.csv").write_text(FLOWS.replace("trips", "matkat") + "Abroad,0101,5\n")
    (tmp_path / "reports.csv").write_text(CASES)
    (tmp_path / "walk.csv").write_text("from,to\nold,1104\n")
    (tmp_path / "start.csv").write_text("id,exposed\n0101,12\n")


@pytest.fixture
def check(capsys):
    def check(arguments):
        assert main(["check", *arguments.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return check


def test_what_was_understood(check):
    found = check(".")
    assert (found["areas"], found["people"], found["trips"]) == (5, 1_298_305, 13_687.75)
    assert found["detached"] == {"trips": [["2000"]]}
    assert found["reproduction_number"]["open"] == pytest.approx(1.25)
    assert found["reproduction_number"]["closed"] < 1.25
    assert found["dominant_areas"][-1]["name"] == "Islet"
    assert noted(found["notes"], "800 trips")
    assert (found["cases"], found["internal_trips"]) == (None, 800)
    assert found["balance"]["trips"] == {
        "source": "flows.csv",
        "in_file": 14_487.75,
        "changes": [{"reason": "inside one area", "amount": -800}],
        "read": 13_687.75,
    }


def test_a_column_called_closed_is_counted_by_its_groups(check, tmp_path):
    by_province = check(".")["groups"]["province"]
    areas = tmp_path / "areas.csv"
    areas.write_text(areas.read_text("utf-8").replace("province", "closed"), encoding="utf-8")
    assert check(".")["groups"] == {"closed": by_province}


def test_cases_as_read(check):
    found = check(". --cases reports.csv --crosswalk walk.csv --date-order dmy")
    assert found["cases"] == found["balance"]["cases"]["read"] == sum(range(1, 13))


def test_stays_worths_and_lengths(check, tmp_path):
    (tmp_path / "stays.csv").write_text("from,to,n,days,value\n0101,0102,3000,1,4\n0101,1104,1000,5,0\n")
    (tmp_path / "adjacency.csv").write_text("a,b,km\n0101,0102,12.5\n")
    named = check(". --flows stays.csv --column stay=days --column worth=value --save tidy")
    for found in (named, check("tidy")):
        assert (found["mean_stay_days"], found["mean_trip_worth"], found["listed_border_km"]) == (2, 3, 12.5)


def test_the_printed_form(capsys):
    assert main(["check", "."]) == 0
    printed = capsys.readouterr()
    for part in ("5 areas", "1,298,305 people", "by trips: 1 (Islet)", "1.250 when open"):
        assert part in printed.out
    assert "800 trips" in printed.err
    assert "Trips: 13,688 read, from 14,488 in flows.csv: -800 inside one area.\n" in printed.out


def test_files_one_by_one_and_saving(check):
    named = check("--areas areas.csv --flows odd.csv --column trips=matkat --drop-unknown --flow-scale 2 --save tidy")
    assert named["trips"] == check("tidy")["trips"] == 2 * 13_687.75


def test_starts(check):
    assert check(". --state start.csv")["infected"] == 12
    cases = ". --cases reports.csv --crosswalk walk.csv --date-order dmy --tested-fraction 1 --as-reported"
    assert check(f"{cases} --date 2020-03-08")["infected"] == sum(range(4, 13))
    assert noted(check(cases)["notes"], "recent growth")
    assert check("--exposed 10")["infected"] < check("--exposed 20")["infected"]


def test_a_fit_shows_its_contact_factors_and_does_not_save_them(check, monkeypatch):
    def fitted(_args, country, _given):
        return ProblemInputs(country.with_contact_factor([0.5, 1, 1, 2, 1]), Outbreak("0101"), Parameters())

    monkeypatch.setattr(case_starts, "case_start", fitted)
    assert check(". --fit --save tidy")["contact_factor_range"] == [0.5, 2]
    assert check("tidy")["contact_factor_range"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("netherland", "did you mean 'netherlands'"),
        ("netherlands --flows flows.csv", "cannot change a data set"),
        ("--areas areas.csv", "--flow-model gravity"),
        ("areas.csv", "is a file, not a folder"),
        (". --state strt.csv", "did you mean 'start.csv'"),
        (". --date 2020-03-08", "no reported cases"),
        (". --state start.csv --exposed 5", "--exposed goes with"),
        (". --cases reports.csv --crosswalk walk.csv --date-order dmy --spread", "a start of its own"),
        (". --column trips", "ROLE=HEADER"),
    ],
)
def test_mistakes(capsys, arguments, message):
    assert main(["check", *arguments.split()]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
