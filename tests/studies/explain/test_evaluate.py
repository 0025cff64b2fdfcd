"""What a division breaks, who loses under it, and how it differs from another."""

import json

import numpy as np
import pytest

import regionopt as ro
from tests.oracle import extended_problem, plain_area_infections, random_problem

LABELS = np.array([0, 0, 0, 1, 1, 1, 1, 2, 3])


def test_broken_constraints_are_listed_with_their_areas_even_if_they_collide():
    rules = [ro.Apart(["a0", "a1"]), ro.Together(["a0", "a1"]), ro.MaxRegions(2)]
    answer = ro.evaluate(random_problem(0, len(LABELS)), LABELS, constraints=rules)
    broken = answer.to_dict()["broken"]
    assert [one["rule"] for one in broken] == [str(rules[0]), str(rules[2])]
    assert sorted(broken[0]["areas"]) == ["a0", "a1"]
    assert answer.notes[0].startswith(f"Warning: This division breaks {rules[0]}")
    (required,) = (sentence for sentence in answer.details() if sentence.startswith("As required"))
    assert "share a region" in required
    assert "number of regions" not in required


def test_a_result_has_the_same_cost_when_it_is_evaluated():
    problem = random_problem(1, 7)
    rules = [ro.ClosedAreas(), ro.MaxRegions(1), ro.MinMobility(0.5)]
    terms = [ro.BorderPrice(0.5)]
    result = ro.solve(problem, constraints=rules, terms=terms)
    answer = ro.evaluate(problem, result.division, constraints=rules, terms=terms)
    assert answer.total_cost == result.total_cost
    assert answer.broken == ()


def test_against_gives_who_moves_and_what_that_changes():
    problem = random_problem(2, len(LABELS))
    other = LABELS.copy()
    other[7] = 1
    rule = ro.Apart(["a6", "a7"])
    answer = ro.evaluate(problem, LABELS, 30, [rule], against=other, leakage=0.2)
    before = problem.evaluate(other, 30, leakage=0.2)
    data = json.loads(json.dumps(answer.to_dict(), allow_nan=False))["against"]
    assert data["cost_change"] == pytest.approx(answer.cost - before.cost)
    assert data["mobility_change"] == pytest.approx(answer.mobility - before.mobility)
    assert data["infections_change"] == pytest.approx(answer.infections - before.infections)
    assert [(area["id"], area["closed_before"], area["closed_after"]) for area in data["moved"]] == [
        ("a7", False, True)
    ]
    assert [one["rule"] for one in data["broken"]] == [str(rule)]
    assert answer.change.areas == 1
    assert str(answer).count("changes region") == 1
    assert list(answer.to_files()["moved.csv"].index) == ["a7"]
    assert "no area changes region" in str(ro.evaluate(problem, LABELS, against=LABELS))


@pytest.mark.parametrize("seed", range(3))
def test_losses_equal_plain_sums(seed):
    problem = extended_problem(seed, len(LABELS))
    country = problem.country
    losses = ro.evaluate(problem, LABELS, 1, leakage=0.2, substitution=0.3).losses
    made = np.where(LABELS[:, None] == LABELS, 1.0, 0.2)
    lost = country.flows.toarray() * (1 - made)
    prevented = plain_area_infections(problem, np.ones_like(made)) - plain_area_infections(problem, made, 0.3)
    assert losses.areas["daily_trips_lost"].to_numpy() == pytest.approx(lost.sum(axis=0) + lost.sum(axis=1))
    assert losses.areas["infections_prevented"].to_numpy() == pytest.approx(prevented, abs=1e-6)
    for name, row in losses.provinces.iterrows():
        inside = np.array(country.groups["province"]) == name
        assert row["daily_trips_lost"] == pytest.approx(lost[inside[:, None] | inside].sum())
        assert row["infections_prevented"] == pytest.approx(prevented[inside].sum(), abs=1e-6)
    by_pair = np.triu(lost + lost.T)
    assert list(losses.links["daily_trips_lost"]) == pytest.approx(sorted(by_pair[by_pair > 0], reverse=True))
    first, second = np.unravel_index(by_pair.argmax(), by_pair.shape)
    assert list(losses.links.loc[0, ["a", "b"]]) == [f"a{first}", f"a{second}"]


def test_nobody_loses_in_the_open_country():
    losses = ro.evaluate(random_problem(0, 6), "open").losses
    assert losses.tables() == {}
    assert not losses.areas[["daily_trips_lost", "infections_prevented"]].to_numpy().any()
