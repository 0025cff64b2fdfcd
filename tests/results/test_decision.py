"""The words that open an answer."""

import re
import sys
from dataclasses import replace

import numpy as np
import pytest

import regionopt as ro
from regionopt import report
from regionopt.cli import main
from regionopt.results.decision import share_text
from regionopt.results.groupings import province_column
from regionopt.results.result import Benchmark
from tests.cases.epidemics import epidemic
from tests.oracle import extended_problem, plain_area_infections, random_problem
from tests.results.answers import printed, result_of


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(60))


def sentence_with(words, evaluation):
    (sentence,) = (sentence for sentence in printed(evaluation).summary() if words in sentence)
    return sentence


def test_the_decision_comes_first_and_has_no_jargon(problem):
    result = ro.solve(problem, effort=0.05)
    opening = " ".join(result.headline())
    prevented = 1 - result.infections / problem.evaluate("open").infections
    provinces = problem.evaluate("province")
    assert f"Close {len(result.division.closed_areas)} areas, and " in opening
    assert f"keeps {result.mobility_share:.1%} of trips between areas and prevents {prevented:.0%} of" in opening
    details = " ".join(result.details())
    assert f"{result.infections:,.0f} infections instead of {problem.open_infections:,.0f}" in details
    assert f"province border ({provinces.border_km:,.0f} km) would keep {provinces.mobility_share:.1%}" in details
    assert not re.search("γ|cost|dominat|[Pp]roved", opening)
    assert len(result.headline()) == 4
    assert len(opening.split()) < 70
    for text in (repr(result), result._repr_html_()):
        places = [text.index(words) for words in ["of trips between", "largest towns", "γ", "Proved", "are made up"]]
        assert places == sorted(places)
    assert result.summary() == result.headline() + result.details()


@pytest.mark.parametrize(
    ("local", "assumed", "doubted"), [(0.5, "half of", "a quarter"), (0.8, "20% of", "10%"), (0, "assumes", "half")]
)
@pytest.mark.parametrize("given_epsilon", [False, True])
def test_the_share_prevented_comes_with_its_assumption(problem, local, assumed, doubted, given_epsilon):
    country, parameters = problem.country, ro.Parameters(local_fraction=local, reproduction_number=1.6)
    other = ro.Problem(country, problem.state, replace(parameters, local_fraction=(1 + local) / 2))
    share = 1 - other.evaluate("district").infections / other.evaluate("open").infections
    if given_epsilon:
        epsilon = ro.Problem(country, problem.state, parameters).transmission_probability
        parameters = ro.Parameters(local_fraction=local, transmission_probability=epsilon)
    answer = printed(ro.Problem(country, problem.state, parameters).evaluate("district"))
    assert f"{assumed} all contacts come from travel" in " ".join(answer.headline())
    assert f"If only {doubted} of all contacts come from travel, the division prevents {share:.0%}." in str(answer)


def test_after_a_fit_the_share_is_a_range_in_the_sentences_and_on_the_page(problem):
    cases = epidemic(problem.country, ro.Parameters(local_fraction=0.7), days=36).cases
    result = result_of(ro.fit(problem.country, cases).problem().evaluate("district"))
    benefit, opening = result.benefit, " ".join(result.headline())
    assert benefit.low < benefit.prevented < benefit.high
    assert f"prevents {share_text(benefit.low)} to {benefit.high:.0%} of infections" in opening
    assert f"against {benefit.default:.0%} under the paper's defaults" in str(result)
    assert "assumes" not in opening
    assert f"<strong>{share_text(benefit.low)[:-1]}–{benefit.high:.0%}</strong>" in report.to_html(result)


def test_a_few_regions_are_all_named_and_provinces_go_by_their_own_names(problem):
    country = problem.country
    labels = np.arange(len(country)) % 8
    heads = [country.names[np.where(labels == region, country.population, 0).argmax()] for region in range(8)]
    assert all(name in sentence_with("regions are those of", problem.evaluate(labels)) for name in heads)
    provinces = problem.evaluate("province")
    assert sentence_with("regions are those of", provinces).count(" Province (") == 3
    assert "12 regions along the province borders" in printed(provinces).headline()[0]
    assert sentence_with("would prevent", provinces).startswith("Stopping all travel")


def test_the_provinces_are_compared_under_the_same_leakage(problem):
    answer = printed(problem.evaluate("district", leakage=0.3))
    assert "if 30.0% of the forbidden trips happen anyway" in answer.headline()[1]
    assert f"would keep {problem.evaluate('province', leakage=0.3).mobility_share:.1%}" in str(answer)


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
    assert out.index("of trips between") < out.index("γ") < out.index("are made up")


def test_no_sentence_says_that_stopping_all_travel_keeps_trips(problem):
    alternative = sentence_with("all travel", problem.evaluate("province", leakage=0.3))
    assert "keep" not in alternative
    assert "keep" not in printed(problem.evaluate("closed", leakage=0.3)).headline()[1]
    assert f"same leakage, would prevent {problem.evaluate('closed', leakage=0.3).prevented_share:.0%}" in alternative


@pytest.mark.parametrize(
    ("substitution", "words"), [(0, "if lost contacts are made at home"), (0.3, "30% of lost contacts")]
)
def test_the_headline_names_the_substitution_and_what_is_left_if_it_is_total(substitution, words):
    problem = random_problem(1, 6)
    labels = np.array([0, 1, 2, 2, 3, 3])
    left = 1 - plain_area_infections(problem, labels[:, None] == labels, 1.0).sum() / problem.open_infections
    sentence = printed(problem.evaluate(labels, substitution=substitution)).headline()[2]
    assert words in sentence
    assert sentence.endswith(f"it prevents {share_text(left) if left > 0 else 'none'}.")


def test_other_assumptions_keep_the_response_and_the_contact_factors(problem):
    country = problem.country.with_contact_factor(0.8)
    response = {"leakage": 0.1, "substitution": 0.2, "closed_factor": 0.5}
    labels = np.minimum(np.arange(60), 20)
    expected = ro.Problem(country, problem.state, ro.Parameters(local_fraction=0.75)).evaluate(labels, **response)
    given = ro.Parameters(transmission_probability=problem.transmission_probability)
    answer = printed(ro.Problem(country, problem.state, given).evaluate(labels, **response))
    assert f"come from travel, the division prevents {expected.prevented_share:.0%}." in str(answer)


def test_the_share_of_all_trips_counts_those_inside_areas(problem):
    country = replace(problem.country, internal_trips=3 * problem.country.daily_trips)
    answer = printed(ro.Problem(country, problem.state).evaluate("closed", leakage=0.2))
    assert answer.to_dict()["share_with_internal_trips"] == pytest.approx(0.8)
    assert "80.0% of all trips by number" in str(answer)


def test_counts_from_cases_name_the_tested_fraction(problem):
    cases = epidemic(problem.country, ro.Parameters(), days=36).cases
    from_cases = ro.Problem(problem.country, ro.ReportedCases(cases), ro.Parameters(tested_fraction=0.25), immune=0.1)
    assert ", at a tested fraction of 25%." in sentence_with("instead of", from_cases.evaluate("district"))
    assert "tested fraction" not in sentence_with("instead of", problem.evaluate("district"))


def test_the_setting_names_each_extension_in_force(problem):
    base = extended_problem(0, 6)
    extended = ro.Problem(base.country, base.state, base.parameters, immune=0.25)
    answer = printed(extended.evaluate([0, 1, 2, 2, 3, 3], closed_factor=0.4))
    phrases = ["stays of", "by worth", "contact factors of", "later testing", "25% immune", "red zone", "40% of normal"]
    assert all(words in str(answer) for words in phrases)
    assert not any(words in str(printed(problem.evaluate("district"))) for words in phrases)
    setting = answer.to_dict()["setting"]
    assert setting["immune_share"] == pytest.approx(0.25)
    assert setting["mean_stay_days"] == pytest.approx(base.country.stay_days.sum() / base.country.flows.sum())
    assert setting["contact_factors"]["max"] == base.country.contact_factor.max()


def test_under_constraints_the_proof_speaks_of_allowed_divisions():
    evaluation = ro.Problem(ro.instances.demo(6)).evaluate("open")
    free = result_of(evaluation).amended(upper_bound=evaluation.objective)
    assert "Proved optimal: no division does better." in free.details()
    assert "Proved optimal: no allowed division does better." in free.amended(constraints=(ro.MaxRegions(1),)).details()
