"""The words that open an answer."""

import re
import sys
from dataclasses import replace

import numpy as np
import pytest

import regionopt as ro
from regionopt import report
from regionopt.cli import main
from regionopt.results.decision import province_column, share_text
from regionopt.results.result import Benchmark
from tests.cases.epidemics import epidemic
from tests.results.answers import printed, result_of


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(60))


def test_the_decision_comes_first_and_has_no_jargon(problem):
    result = ro.solve(problem, effort=0.05)
    opening = " ".join(result.headline())
    prevented = 1 - result.infections / problem.evaluate("open").infections
    provinces = problem.evaluate("province")
    assert f"Close {len(result.division.closed_areas)} areas, and " in opening
    assert f"keeps {result.mobility_share:.1%} of all trips and prevents {prevented:.0%} of infections" in opening
    assert f"Closing every province border would keep {provinces.mobility_share:.1%}" in opening
    assert not re.search("γ|cost|dominat|[Pp]roved", opening)
    assert len(opening.split()) < 100
    for text in (repr(result), result._repr_html_()):
        places = [text.index(words) for words in ["of all trips", "largest towns", "γ", "Proved", "are made up"]]
        assert places == sorted(places)
    assert result.summary() == result.headline() + result.details()


@pytest.mark.parametrize(
    ("local", "assumed", "doubted"), [(0.5, "half of", "a quarter"), (0.8, "20% of", "10%"), (0, "that", "half")]
)
@pytest.mark.parametrize("given_epsilon", [False, True])
def test_the_share_prevented_comes_with_its_assumption(problem, local, assumed, doubted, given_epsilon):
    country, parameters = problem.country, ro.Parameters(local_fraction=local, reproduction_number=1.6)
    other = ro.Problem(country, problem.state, replace(parameters, local_fraction=(1 + local) / 2))
    share = 1 - other.evaluate("district").infections / other.evaluate("open").infections
    if given_epsilon:
        epsilon = ro.Problem(country, problem.state, parameters).transmission_probability
        parameters = ro.Parameters(local_fraction=local, transmission_probability=epsilon)
    opening = " ".join(printed(ro.Problem(country, problem.state, parameters).evaluate("district")).headline())
    assert f"{assumed} all contacts come from travel; if only {doubted} do, it is {share:.0%}." in opening


def test_after_a_fit_the_share_is_a_range_in_the_sentences_and_on_the_page(problem):
    cases = epidemic(problem.country, ro.Parameters(local_fraction=0.7), days=36).cases
    result = result_of(ro.fit(problem.country, cases).problem().evaluate("district"))
    benefit, opening = result.benefit, " ".join(result.headline())
    assert benefit.low < benefit.prevented < benefit.high
    assert f"prevents {share_text(benefit.low)} to {benefit.high:.0%} of infections" in opening
    assert f"against {benefit.default:.0%} under the paper's defaults" in opening
    assert "assumes" not in opening
    assert f"<strong>{share_text(benefit.low)[:-1]}–{benefit.high:.0%}</strong>" in report.to_html(result)


def test_a_few_regions_are_all_named_and_provinces_go_by_their_own_names(problem):
    country = problem.country
    labels = np.arange(len(country)) % 8
    heads = [country.names[np.where(labels == region, country.population, 0).argmax()] for region in range(8)]
    assert all(name in printed(problem.evaluate(labels)).details()[0] for name in heads)
    provinces = printed(problem.evaluate("province")).headline()
    assert printed(problem.evaluate("province")).details()[0].count(" Province (") == 3
    assert "12 regions along the province borders" in provinces[0]
    assert provinces[-1].startswith("Stopping all travel")


def test_the_provinces_are_compared_under_the_same_leakage(problem):
    opening = " ".join(printed(problem.evaluate("district", leakage=0.3)).headline())
    assert "if 30.0% of the forbidden trips happen anyway" in opening
    assert f"would keep {problem.evaluate('province', leakage=0.3).mobility_share:.1%}" in opening


def test_without_provinces_the_grouping_nearest_to_a_dozen_stands_in(problem):
    groups = problem.country.groups
    half = tuple("ab"[area % 2] for area in range(60))
    assert province_column(replace(problem.country, groups={"half": half, "canton": groups["province"]})) == "canton"
    assert province_column(replace(problem.country, groups={"State": half, "canton": groups["province"]})) == "State"
    assert province_column(replace(problem.country, groups={})) is None


def test_the_standing_counts_both_cost_and_dominance(problem):
    own = problem.evaluate("province")

    def other(trips, infections, feasible=True):
        changed = {"mobility": trips * own.mobility, "infections": infections * own.infections}
        return Benchmark(replace(own, division=ro.Division.open(problem.country), **changed), feasible)

    worse, dearer, forbidden = other(0.9, 1.1), other(1.001, 3), other(1.01, 0.9, feasible=False)
    text = result_of(own, a=worse, b=dearer).details()[-1]
    assert all(words in text for words in ["costs less than all 2 benchmarks", "dominates 1", "regionopt frontier"])
    text = result_of(own, a=worse, b=forbidden, same=Benchmark(own, True)).details()[-1]
    assert "less than 1 of the 2 other benchmarks (the constraints rule out the rest)" in text
    assert "frontier" not in result_of(own, a=worse).details()[-1]


def test_rounding_never_turns_some_into_none_or_all():
    assert [share_text(share) for share in (0, 0.004, 0.5, 0.9996, 1)] == ["0%", "0.4%", "50%", "99.96%", "100%"]


def test_the_command_prints_notes_on_files_once_and_after_the_answer(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr", sys.stdout)
    assert main(["evaluate", "--division", "province"]) == 0
    out = capsys.readouterr().out
    assert out.count("are made up") == 1
    assert out.index("of all trips") < out.index("γ") < out.index("are made up")
