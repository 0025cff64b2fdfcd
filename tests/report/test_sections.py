"""What pages say, read without a browser."""

import html
import re

import numpy as np
import pytest

import regionopt as ro
from regionopt import report
from regionopt.report import plan_maps, sections
from regionopt.report.key_figures import caveat
from regionopt.studies.plan import Plan
from tests import oracle
from tests.report.cases import blank_figures, grid

OPTIONS = ["Later testing", "Stays", "Worth of a trip", "Contact factors", "Immunity", "Leakage", "Substitution"]
PLAIN_LIMITS = ["along with its contacts", "Everyone obeys", "counts the same", "home by night", "vaccination"]


def contents(page, tag):
    return [html.unescape(text) for text in re.findall(f"<{tag}>(.*?)</{tag}>", page)]


def test_the_assumptions_name_the_options_that_are_used_and_no_others():
    with blank_figures():
        plain = report.to_html(oracle.random_problem(1, 6).evaluate("province"))
    extended = oracle.extended_problem(1, 6)
    immune = ro.Problem(extended.country, extended.state, extended.parameters, immune=0.2)
    page = report.to_html(immune.evaluate("province", leakage=0.1, substitution=0.25, closed_factor=0.5))
    assert contents(page, "dt") == [*contents(plain, "dt"), *OPTIONS, "Red zone"]
    assert [text.split("%")[0][-4:] for text in contents(page, "dd")[-4:]] == ["20", "10.0", "25.0", "e 50"]
    assert all(limit in plain and limit not in page for limit in PLAIN_LIMITS)
    assert "without restrictions or contact factors" in page
    assert "or contact factors" not in plain


def test_the_plot_and_the_panel_say_when_trips_count_by_their_worth(ax):
    evaluation = oracle.extended_problem(1, 6).evaluate("province")
    assert report.plot_trade_off(evaluation, ax).get_xlabel() == "Trips between areas kept, by worth"
    assert "each by its worth" in caveat(evaluation)


def test_the_provinces_stay_in_the_lead_only_if_they_do_better_on_both():
    problem = ro.Problem(grid(4, 1))
    for labels, is_beaten in [([0, 0, 1, 0], True), ([0, 1, 1, 1], False)]:
        answer = sections.as_printable(problem.evaluate(np.array(labels)))
        assert problem.evaluate("half").dominates(answer) == is_beaten
        assert any("Closing every half border" in sentence for sentence in sections.lead(answer)) == is_beaten


def test_the_benchmarks_in_the_plot_share_the_answers_response():
    problem = ro.Problem(grid(3, 2))
    response = {"leakage": 0.1, "substitution": 0.5, "closed_factor": 0.3}
    ax = sections.trade_off(sections.as_printable(problem.evaluate("half", **response))).ax
    (benchmarks,) = [line for line in ax.lines if line.get_label() == "Benchmarks"]
    assert problem.evaluate("closed", **response).infections in benchmarks.get_ydata()


@pytest.mark.usefixtures("blank_figures")
def test_the_bounds_page_leads_with_exact_against_heuristic_and_names_the_sub_regions():
    page = report.to_html(ro.compare_bounds(ro.Problem(grid(3, 2)), subregions="half"))
    first = "The heuristic search over all 6 areas does better than the exact solver on 2 sub-regions."
    assert contents(page, "p")[0] == first
    titles = contents(page, "h2")
    assert titles.index("Methods and bounds") < titles.index("Sub-regions") < titles.index("Map")
    assert "<td>west" in page


@pytest.fixture(scope="module")
def plan():
    problem = ro.Problem(grid(4, 1), horizon=10)
    labels = [[0, 0, 1, 1], [0, 0, 1, 1], *[[0, 0, 0, 1], [0, 0, 1, 1]] * 3]
    periods = tuple(problem.evaluate(np.array(one)) for one in labels)
    return Plan(periods, periods)


def test_every_division_of_a_plan_is_mapped_with_its_change(plan):
    maps = list(sections.maps(plan, plan.problem.country))
    assert [one.title for one in maps] == [
        "Days 1 to 20",
        *(f"Days {day + 1} to {day + 10}" for day in range(20, 80, 10)),
    ]
    assert [any(layer.get_hatch() for layer in one.ax.collections) for one in maps] == [False, *[True] * 6]
    assert "2 areas with 99,950 people change region" in maps[1].caption


def test_a_plan_with_too_many_divisions_says_which_are_not_drawn(plan, monkeypatch):
    monkeypatch.setattr(plan_maps, "MAX_MAPS", 2)
    _, last = sections.maps(plan, plan.problem.country)
    assert "Not drawn: 5 later divisions, from day 31." in last.caption
