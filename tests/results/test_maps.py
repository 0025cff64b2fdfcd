"""What answers say of closed areas and borders."""

from dataclasses import replace

import pytest

import regionopt as ro
from regionopt import report
from regionopt.results.map_words import borders_in_words
from tests.oracle import partitions, plain_border_km, random_problem, with_border_lengths
from tests.report.cases import blank_figures
from tests.results.answers import printed, result_of


@pytest.fixture(scope="module")
def problem():
    return with_border_lengths(random_problem(1, 6))


@pytest.mark.parametrize(
    ("labels", "advice", "description"),
    [
        ([0, 0, 0, 0, 0, 0], "Leave the 6 areas as 1 region: travel stays free", "This leaves the 6 areas as 1 region"),
        ([0, 0, 1, 1, 2, 2], "Divide the 6 areas into 3 regions,", "This divides the 6 areas into 3 regions,"),
        ([0, 1, 1, 1, 1, 1], "Close 1 area, and keep the rest as 1 region,", "This closes 1 area, and keeps the rest"),
        ([0, 1, 2, 2, 3, 3], "Close 2 areas, and divide the rest into 2 regions,", "This closes 2 areas, and divides"),
        ([0, 1, 2, 3, 4, 5], "Close all 6 areas,", "This closes all 6 areas,"),
    ],
)
def test_the_first_sentence_counts_closed_areas_and_regions(problem, labels, advice, description):
    evaluation = problem.evaluate(labels)
    assert result_of(evaluation).headline()[0].startswith(advice)
    assert printed(evaluation).headline()[0].startswith(description)


def test_the_tables_hold_every_area_once():
    problem = ro.Problem(ro.instances.demo(120))
    labels = [area if area % 4 == 0 else 200 + area % 13 for area in range(120)]
    answer = printed(problem.evaluate(labels))
    regions, zones = answer.tables()["Regions"], answer.tables()["Closed areas"]
    assert regions["areas"].astype(int).sum() == 90
    assert zones["areas"].astype(int).sum() == 30
    assert regions["region"].iloc[-1] == "3 more"
    sizes = answer.to_frame()["region"].value_counts()
    assert all(sizes[int(row.region)] == int(row.areas) for row in regions[:-1].itertuples())
    assert "Regions" not in printed(problem.evaluate("closed")).tables()
    assert "Closed areas" not in printed(problem.evaluate("open")).tables()


@pytest.mark.parametrize("closed_areas", [False, True])
def test_borders_stand_beside_those_of_the_provinces(problem, closed_areas):
    labels = [0, 1, 2, 3, 4, 4]
    answer = printed(problem.evaluate(labels, ro.Objective(1.0, closed_areas=closed_areas)))
    own = plain_border_km(problem.country, labels, closed_areas)
    provinces = plain_border_km(problem.country, problem.country.grouping("province"), closed_areas)
    data = answer.to_dict()
    assert (data["border_km"], data["province_border_km"]) == pytest.approx((own, provinces))
    assert (data["closed_areas"], data["open_regions"], data["regions"]) == (["a0", "a1", "a2", "a3"], 1, 5)
    assert f"{own:.0f} km of border" in answer.headline()[0]
    assert f"by province has {provinces:.0f} km" in str(answer)


def test_the_provinces_borders_are_not_compared_with_themselves(problem):
    (sentence,) = borders_in_words(problem.evaluate("province"))
    assert sentence.count("km of border") == 1


def test_unknown_lengths_are_never_called_km():
    problem = random_problem(1, 6)
    counting = printed(problem.evaluate([0, 0, 1, 1, 2, 2]))
    assert counting.to_dict()["border_unit"] == "borders"
    assert any("counts as one" in note for note in counting.to_dict()["notes"])
    assert "counts as one" in str(counting)
    assert " km" not in " ".join(counting.summary())
    unknown = printed(ro.Problem(replace(problem.country, adjacency=None), problem.state).evaluate("closed")).to_dict()
    assert (unknown["border_km"], unknown["province_border_km"], unknown["border_unit"]) == (None, None, None)


def test_compaction_and_change_are_in_the_headline_and_in_json(problem):
    result = ro.solve(problem, constraints=[ro.MinRegions(3)], compact=0.9, near="province")
    cheapest = ro.solve(problem, constraints=[ro.MinRegions(3)])
    assert result.border_km < cheapest.border_km
    opening = " ".join(result.headline())
    assert f"cost {result.cost / cheapest.cost - 1:.1%} more" in opening
    assert result.change.in_words() in opening
    assert "given up on purpose" in str(result)
    assert result.to_dict()["compaction"]["cheapest_border_km"] == cheapest.border_km
    assert result.to_dict()["change"]["areas"] == result.change.areas


def test_a_saved_result_keeps_closed_areas_terms_and_response(problem, tmp_path):
    terms = [ro.BorderPrice(40.0), ro.ChangePrice("province", 7.0), ro.Bonus(ro.Row(regions=5, closed={"a1": 3}))]
    objective = ro.Objective(2.0, terms=terms, closed_areas=True)
    evaluation = problem.evaluate([0, 1, 2, 2, 3, 3], objective, leakage=0.1, substitution=0.2, closed_factor=0.5)
    with blank_figures():
        report.save(evaluation, tmp_path)
    saved = ro.load_result(tmp_path, problem)
    assert list(saved.to_dict())[-1] == "terms"
    assert "2 regions and 2 closed areas" in str(saved)
    assert (saved.evaluation.infections, saved.evaluation.border_km) == (evaluation.infections, evaluation.border_km)
    assert ro.read_division(tmp_path / "division.csv", problem.country) == evaluation.division
    for labels in partitions(6):
        again = problem.evaluate(labels, saved.evaluation.weights)
        assert again.term_costs == pytest.approx(problem.evaluate(labels, objective).term_costs)


def test_benchmarks_count_regions_as_the_result_does_and_name_what_they_break(problem):
    result = ro.solve(
        problem, constraints=[ro.ClosedAreas(), ro.MaxRegions(1), ro.MaxInfections(1e9), ro.Apart("a0", "a1")]
    )
    table = result.tables()["Benchmarks"].set_index("division")
    assert table.loc["closed", ["regions", "closed", "border km"]].tolist() == ["0", "6", "0"]
    assert table.loc["open", "verdict"] == f"not allowed: breaks {ro.Apart('a0', 'a1')}"
    assert result.to_dict()["benchmarks"][0]["broken"] == [str(ro.Apart("a0", "a1"))]
