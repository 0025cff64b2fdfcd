"""The editor in real browsers, against ``evaluate`` and the constraints' own checks."""

from csv import DictReader
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import regionopt as ro
from regionopt import report
from regionopt.constraints.protocol import in_words
from regionopt.constraints.rules import as_constraints
from regionopt.model.terms import Bonus
from regionopt.results.result import Result
from tests import oracle
from tests.report.browsers import PHONE, area
from tests.report.cases import blank_figures, grid, touching

SIZE = 12
EDITS = 30
# Makes each edit through the controls, and reads the page and the CSV after it.
EDIT_AND_READ = """async (edits) => {
  const set = (id, value, type) => {
    const element = document.getElementById(id);
    element.value = value;
    element.dispatchEvent(new Event(type));
  };
  const all = (selector) => [...document.querySelectorAll(selector)];
  let csv;
  const { createObjectURL } = URL;
  URL.createObjectURL = (blob) => createObjectURL((csv = blob));
  HTMLAnchorElement.prototype.click = () => {};
  const read = [];
  for (const [id, unit, choice] of edits) {
    const destinations = all("#destination option").slice(1);
    set("unit", unit, "change");
    set("destination", destinations[choice % destinations.length].value, "change");
    set("search", id, "input");
    document.getElementById("move-found").click();
    document.getElementById("download").click();
    const figures = all("#comparison tr").map((row) => [row.cells[0].textContent, +row.cells[2].firstChild.value]);
    read.push([await csv.text(), Object.fromEntries(figures), all("#broken b").map((rule) => rule.textContent)]);
  }
  return read;
}"""


def proposal(evaluation, constraints=()):
    """An evaluation as the result of a search under ``constraints``."""
    details = {"upper_bound": None, "compared": {}, "stages": (), "stopped": "finished", "seed": 0, "seconds": 0.0}
    return Result.of(evaluation, constraints=as_constraints(constraints), **details)


def with_islands(problem):
    """The last two areas border only each other."""
    island = np.arange(SIZE) >= SIZE - 2
    adjacency = problem.country.adjacency.toarray() & (island[:, None] == island)
    adjacency[-1, -2] = True
    country = replace(problem.country, adjacency=sparse.csr_array(adjacency))
    return ro.Problem(country, problem.state, problem.parameters, problem.horizon)


def every_constraint(problem, sample):
    """One of each kind, with limits near the figures of the ``sample``, so that edits both meet and break them."""
    people = problem.country.population
    return [
        ro.Contiguous(),
        ro.KeepWhole("province", problem.country.groups["province"][0]),
        ro.Within("province", problem.country.groups["province"][1]),
        ro.Together("a0", "a1"),
        ro.Apart("a2", "a3", "a4"),
        ro.FixedRegion("a5"),
        ro.MinPopulation(np.sort(people)[3]),
        ro.MaxPopulation(0.45 * people.sum()),
        ro.MinRegions(3),
        ro.MaxRegions(4),
        ro.MaxInfections(sample.infections),
        ro.MinMobility(sample.mobility_share),
        ro.MaxTripLoss(0.95),
        ro.MaxGroupInfections("province", {problem.country.groups["province"][0]: 0.3 * sample.infections}),
        ro.MaxBorder(sample.border_km),
        ro.MaxChange(sample.division, 0.5 * sample.border_km),
        ro.Row({("a0", "a2"): 2, ("a1", "a1"): 1}, closed={"a3": 1, ("a4", "a5"): -2}, regions=0.5, upper=3.5),
        ro.Row(mobility=1 / sample.mobility, infections=-1 / sample.infections, area_infections={"a1": 1e-4}, lower=0),
    ]


def case(seed, response, closed_areas):
    problem = oracle.with_border_lengths(with_islands(oracle.extended_problem(seed, SIZE, harsh=True)), seed)
    labels = np.random.default_rng(seed).integers(4, size=SIZE)
    soft_row = ro.Row({("a0", "a1"): 500, ("a0", "a2"): 700}, regions=-10, upper=900)
    terms = [ro.BorderPrice(30), ro.ChangePrice("province", 20), Bonus([soft_row])]
    objective = ro.Objective(40, terms=terms, closed_areas=closed_areas)
    evaluation = problem.evaluate(labels, objective, **response)
    constraints = every_constraint(problem, evaluation)
    return proposal(evaluation, [*constraints, ro.ClosedAreas()] if closed_areas else constraints)


CASES = {
    "as in the paper": (1, {}, False),
    "leakage": (2, {"leakage": 0.3}, True),
    "substitution": (3, {"substitution": 0.6}, False),
    "red zone": (5, {"closed_factor": 0.4}, True),
    "all at once": (7, {"leakage": 0.2, "substitution": 0.5, "closed_factor": 1.7}, True),
}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    answers = {name: case(*arguments) for name, arguments in CASES.items()}
    with blank_figures():
        return [
            (answer, report.save(answer, tmp_path_factory.mktemp("case"), editable=True)) for answer in answers.values()
        ]


def figures_of(evaluation):
    return {
        "Closed areas": len(evaluation.division.closed_areas),
        "Open regions": evaluation.division.open_region_count,
        "Trips kept": evaluation.mobility,
        "Share of trips kept": evaluation.mobility_share,
        "Infections": evaluation.infections,
        "Share prevented": evaluation.prevented_share,
        "Border, km": evaluation.border_km,
        "Total cost": evaluation.total_cost,
    }


def test_figures_and_broken_rules_equal_evaluates_after_random_edits(tab, cases, tmp_path):
    random = np.random.default_rng(0)
    verdicts = set()
    for answer, paths in cases:
        problem = answer.problem
        edits = [
            [f"a{random.integers(SIZE)}", str(random.choice(["", "", "0"])), int(random.integers(100))]
            for _ in range(EDITS)
        ]
        for csv, figures, broken in tab.open(paths[0].parent).run(EDIT_AND_READ, edits):
            regions = {row["id"]: int(row["region"]) for row in DictReader(csv.splitlines())}
            division = ro.Division.of(problem.country, regions)
            assert regions == division.to_dict()
            edited = problem.evaluate(division, answer.weights, **answer.response)
            allowed = [rule.allows(edited) for rule in answer.constraints]
            faulty = [rule for rule, holds in zip(answer.constraints, allowed, strict=True) if not holds]
            assert figures == pytest.approx(figures_of(edited) | {"Rules broken": len(faulty)}, rel=1e-9, abs=1e-9)
            assert [f"As required, {text}." for text in broken] == [in_words([one], problem.country) for one in faulty]
            verdicts |= set(enumerate(allowed))
        (tmp_path / "edited.csv").write_text(csv, "utf-8", newline="")
        assert ro.read_division(tmp_path / "edited.csv", problem.country) == division
    # The edits put every rule to the test, both ways, and a day is not always one step.
    rule_count = len(cases[0][0].constraints)
    assert {(rule, holds) for rule in range(rule_count) for holds in (False, True)} - verdicts == set()
    assert len({answer.problem.parameters.steps_per_day for answer, _ in cases}) > 1


def far_apart(evaluation):
    return not evaluation.division.together("000", "011")


@pytest.fixture(scope="module")
def halves():
    return proposal(ro.Problem(touching(grid(4, 3))).evaluate("half"), [ro.Contiguous(), far_apart])


@pytest.fixture(scope="module")
def folder(halves, tmp_path_factory):
    return report.save(halves, tmp_path_factory.mktemp("halves"), editable=True)[0].parent


def assert_holds(tab, halves, labels, tmp_path):
    """The CSV is the one that Python writes for ``labels``, and the panel has their infections."""
    expected = halves.problem.evaluate(np.array(labels))
    saved = ro.instances.read_division(tab.download(tmp_path / "edited.csv"), halves.problem.country)
    assert saved == expected.division
    assert tab.texts("#figures strong")[4] == f"{expected.infections:,.0f}"


def test_a_stroke_of_the_mouse_is_one_step_of_the_history(tab, halves, folder, tmp_path):
    tab.open(folder).run("() => document.getElementById('map').scrollIntoView({ block: 'end' })")
    tab.drag([tab.centre(area(1))])
    assert tab.text("#advice") == ""
    tab.select("#destination", "Closed")
    tab.drag([tab.centre(area(position)) for position in (1, 5, 9)])
    closed = [0, 2, 1, 1, 0, 3, 1, 1, 0, 4, 1, 1]
    assert tab.text("#legend-closed") == "Closed: 3 areas in 1 zone"
    assert tab.text("#legend-moved") == "Edited: 3 areas, 149,850 people"
    assert_holds(tab, halves, closed, tmp_path)
    for button, labels in [("#undo", halves.division.labels), ("#redo", closed), ("#reset", halves.division.labels)]:
        tab.click(button)
        assert_holds(tab, halves, labels, tmp_path)
    assert tab.text("#legend-moved") == ""
    tab.press("#map", "Control+z")
    assert_holds(tab, halves, closed, tmp_path)


def test_the_keyboard_moves_areas_and_groups_and_broken_rules_are_named(tab, halves, folder, tmp_path):
    tab.open(folder).select("#destination", "Region 1, west")
    tab.type("#search", "town 3")
    assert tab.text("#move-found") == "Move Town 3"
    tab.press("#search", "Enter")
    assert tab.texts("#broken li") == ["Broken: every region is one piece of land (no land joins Town 3 to Town 0)."]
    assert "far_apart" in tab.text("#unchecked")
    tab.select("#unit", "a whole half")
    assert tab.text("#move-found") == "Move all of east"
    tab.press("#move-found", "Enter")
    assert tab.texts("#broken li") == []
    assert_holds(tab, halves, [0] * 12, tmp_path)


def test_a_fast_stroke_paints_the_areas_that_it_passes(chromium, halves, folder, tmp_path):
    chromium.open(folder).run("() => document.getElementById('map').scrollIntoView({ block: 'end' })")
    chromium.select("#destination", "Closed")
    chromium.drag([chromium.centre(area(position)) for position in (1, 9)])
    assert_holds(chromium, halves, [0, 2, 1, 1, 0, 3, 1, 1, 0, 4, 1, 1], tmp_path)


def test_a_groups_name_stays_with_its_region_when_the_largest_town_leaves(tab, folder):
    tab.open(folder).select("#destination", "A new region")
    for town in ("town 0", "town 1"):
        tab.type("#search", town)
        tab.press("#search", "Enter")
    assert tab.text("#found").startswith("Town 1 Region 3, Town 0:")
    tab.type("#search", "town 4")
    assert tab.text("#found").startswith("Town 4 Region 2, west:")


def test_taps_make_a_new_region_on_a_phone(chromium, halves, folder, tmp_path):
    chromium.open(folder, PHONE, has_touch=True, is_mobile=True).select("#destination", "A new region")
    for position in (5, 6):
        chromium.page.tap(area(position))
    assert chromium.texts("#signs text")[:3] == ["1 west", "2 east", "3 Town 5"]
    assert len(set(chromium.run("() => [...outlines.children].map((path) => path.getAttribute('fill'))"))) == 3
    assert chromium.run("() => document.documentElement.scrollWidth") == PHONE
    assert_holds(chromium, halves, [0, 0, 1, 1, 0, 2, 2, 1, 0, 0, 1, 1], tmp_path)


def test_a_touch_that_only_stops_the_scrolling_moves_no_area(chromium, halves, folder, tmp_path):
    chromium.open(folder, PHONE, has_touch=True, is_mobile=True).select("#destination", "Closed")
    # Such a touch has these events and no click. A real one would have to be timed.
    for kind in ("pointerdown", "pointerup"):
        chromium.page.dispatch_event(area(5), kind, {"pointerType": "touch"})
    chromium.page.tap(area(6))
    assert_holds(chromium, halves, [0, 0, 1, 1, 0, 0, 2, 1, 0, 0, 1, 1], tmp_path)


def test_the_flows_are_in_the_page_only_if_asked_for_and_it_says_so(halves):
    with blank_figures():
        assert 'id="model"' not in report.to_html(halves)
        assert "This file holds the trips between all areas" in report.to_html(halves, editable=True)


def test_a_study_cannot_be_editable_and_nothing_is_written(halves, tmp_path):
    with pytest.raises(ro.InputError, match="not that of a Simulation"):
        report.save(ro.simulate(halves.problem, "half"), tmp_path, editable=True)
    assert not list(tmp_path.iterdir())
