"""Moves against plain re-evaluation."""

import json
from dataclasses import replace

import numpy as np
import pytest

import regionopt as ro
from tests.oracle import extended_problem, plain_area_infections, plain_border_km, random_problem, with_border_lengths

GAMMA = 40.0
PRICE = 3.0
LABELS = np.array([0, 0, 0, 1, 1, 2, 2, 2, 3, 4])
RESPONSES = [{}, {"leakage": 0.3, "substitution": 0.5}]


def plain_figures(problem, labels, leakage=0.0, substitution=0.0):
    """Trips, infections and total cost under ClosedAreas and a price on borders."""
    made = np.where(labels[:, None] == labels, 1.0, leakage)
    worth = problem.horizon * problem.country.trip_worth.toarray()
    infections = plain_area_infections(problem, made, substitution).sum()
    border = plain_border_km(problem.country, labels, closed_areas=True)
    return (worth * made).sum(), infections, (worth * (1 - made)).sum() + GAMMA * infections + PRICE * border


def evaluated(seed, constraints=(), **response):
    problem = with_border_lengths(extended_problem(seed, len(LABELS)))
    constraints = [ro.ClosedAreas(), *constraints]
    return ro.evaluate(problem, LABELS, GAMMA, constraints, terms=[ro.BorderPrice(PRICE)], **response)


def labels_after(answer, move):
    labels = answer.division.labels.copy()
    labels[answer.problem.country.ids.index(move.area)] = 99 if move.region is None else move.region - 1
    return labels


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("seed", range(3))
def test_every_move_has_the_figures_of_the_plain_equations(seed, response):
    answer = evaluated(seed, **response)
    before = np.array(plain_figures(answer.problem, LABELS, **response))
    for area in answer.problem.country.ids:
        moves = ro.explain(answer, area).moves
        assert [move.cost_change for move in moves] == sorted(move.cost_change for move in moves)
        for move in moves:
            labels = labels_after(answer, move)
            after = np.array(plain_figures(answer.problem, labels, **response))
            assert [move.mobility, move.infections] == pytest.approx(after[:2])
            changes = [move.mobility_change, move.infections_change, move.cost_change]
            assert changes == pytest.approx(after - before, rel=1e-6, abs=1e-6)
            assert move.applied(answer.division) == ro.Division(answer.problem.country, labels)


def test_an_area_may_join_each_region_that_it_touches_or_be_closed():
    answer = evaluated(0)
    labels = answer.division.labels
    touches = answer.problem.country.adjacency.toarray()
    for position, area in enumerate(answer.problem.country.ids):
        regions = [move.region for move in ro.explain(answer, area).moves]
        assert len(set(regions)) == len(regions)
        assert set(labels[touches[position]] + 1) - set(regions) <= {labels[position] + 1}
        assert labels[position] + 1 not in regions
        assert (None in regions) == (not answer.division.is_closed[position])


def test_without_an_adjacency_trips_stand_in_for_borders():
    problem = random_problem(0, len(LABELS))
    problem = ro.Problem(replace(problem.country, adjacency=None), problem.state)
    explanation = ro.explain(problem.evaluate(LABELS), "a0")
    assert {move.region for move in explanation.moves} == {None, *explanation.links["region"]} - {
        explanation.figures["region"]
    }
    assert "border" not in "".join(explanation.tables()["What each move would change"])


def test_a_move_names_the_rules_that_it_breaks_and_is_allowed_if_it_adds_no_fault():
    rules = [ro.Together(["a0", "a1"]), ro.Apart(["a3", "a4"]), ro.MaxRegions(3), ro.Contiguous()]
    answer = evaluated(1, rules)
    before = {violation.rule for violation in answer.broken}
    faults_before = {(violation.rule, area) for violation in answer.broken for area in violation.areas}
    assert str(rules[1]) in before
    allowed = set()
    for area in answer.problem.country.ids:
        for move in ro.explain(answer, area).moves:
            after = answer.problem.evaluate(labels_after(answer, move), answer.weights)
            broken = {str(rule) for rule in answer.constraints if not rule.allows(after)}
            assert {violation.rule for violation in move.broken} == broken
            faults = {(violation.rule, area) for violation in move.broken for area in violation.areas}
            assert move.allowed == (broken <= before and faults <= faults_before)
            allowed.add(move.allowed)
    assert allowed == {True, False}
    assert "The rules hold it there" in str(ro.explain(answer, "a0"))


def test_a_rule_that_is_broken_in_one_place_still_binds_elsewhere():
    problem = ro.Problem(ro.instances.demo(areas=60))
    labels = problem.country.grouping("province").copy()
    labels[0] = 99
    answer = ro.evaluate(problem, labels, constraints=[ro.KeepWhole("province")])
    provinces = problem.country.groups["province"]
    elsewhere = next(area for area, name in zip(problem.country.ids, provinces, strict=True) if name != provinces[0])
    explanation = ro.explain(answer, elsewhere)
    assert answer.broken
    assert {move.allowed for move in explanation.moves} == {False}
    assert "The rules hold it there: its moves break KeepWhole" in str(explanation)


def test_the_cheapest_moves_name_the_region_that_an_area_leaves():
    problem = ro.Problem(ro.instances.demo(areas=60))
    firmness = ro.explain(problem.evaluate("province"))
    province = problem.country.groups["province"][problem.country.ids.index(firmness.moves[0].area)]
    assert firmness.tables()["The cheapest moves"]["now"][0].endswith(f"({province})")


def test_a_red_zone_follows_the_move_and_is_never_estimated():
    answer = evaluated(2, closed_factor=0.4)
    firmness = ro.explain(answer, exact=False)
    assert firmness.exact
    for move in firmness.moves:
        assert move.infections == answer.problem.evaluate(labels_after(answer, move), closed_factor=0.4).infections


def test_firmness_holds_each_areas_cheapest_allowed_move():
    answer = evaluated(1, [ro.Together(["a0", "a1"])], leakage=0.1)
    firmness = ro.explain(answer)
    frame = firmness.to_frame()
    assert firmness.to_dict()["held"] == ["a0", "a1"]
    assert list(frame.loc[["a0", "a1"], "firmness"]) == ["no allowed move"] * 2
    for area in answer.problem.country.ids[2:]:
        cheapest = min(move.cost_change for move in ro.explain(answer, area).moves if move.allowed)
        assert frame.loc[area, "cost_change"] == cheapest
        assert (frame.loc[area, "firmness"] == "lowers the cost") == (cheapest < 0)
    assert "estimate" not in str(firmness)


def test_no_move_improves_a_proved_optimum():
    result = ro.solve(random_problem(3, 7), constraints=[ro.MaxRegions(3)])
    firmness = ro.explain(result)
    assert firmness.moves
    assert "No allowed move of one area lowers the cost." in firmness.headline()


def test_rules_may_hold_every_area():
    problem = random_problem(0, 6)
    firmness = ro.explain(ro.evaluate(problem, "open", constraints=[ro.MaxRegions(1)]))
    assert not firmness.moves
    assert "No area can move" in str(firmness)
    assert len(firmness.to_frame()) == len(json.loads(json.dumps(firmness.to_dict()))["held"]) == 6


@pytest.mark.parametrize("response", RESPONSES)
def test_the_error_of_the_estimates_vanishes_as_travel_grows_weak(response):
    strong = estimation_error(0.5, response)
    weak = estimation_error(0.99, response)
    assert 0 < weak < strong / 10
    assert weak < 0.005


def estimation_error(local_fraction, response):
    """Relative to the changes in infections. It also checks that estimates are marked as such."""
    country = ro.instances.demo(areas=60)
    factors = dict(zip(country.ids, np.linspace(0.7, 1.2, len(country)), strict=True))
    problem = ro.Problem(country, ro.Spread(), ro.Parameters(local_fraction=local_fraction), contact_factor=factors)
    answer = ro.evaluate(problem, "province", **response)
    firmness = ro.explain(answer, exact=False)
    assert not firmness.exact
    assert "are estimates" in " ".join(firmness.headline())
    assert all(move.exact for move in firmness.moves[:20])
    errors = []
    sizes = []
    for move in firmness.moves:
        after = answer.problem.evaluate(move.applied(answer.division), **response)
        assert move.mobility == pytest.approx(after.mobility)
        errors.append(abs(move.infections - after.infections))
        sizes.append(abs(after.infections - answer.infections))
        assert not move.exact or errors[-1] == 0
    return sum(errors) / sum(sizes)


def test_an_areas_trips_and_infections():
    answer = evaluated(0, leakage=0.25)
    flows = answer.problem.country.flows.toarray()
    trips = flows[3] + flows[:, 3]
    data = json.loads(json.dumps(ro.explain(answer, "Town 3").to_dict(), allow_nan=False))
    assert data["area"]["id"] == "a3"
    assert data["area"]["infections"] == answer.area_infections[3]
    assert {link["id"]: link["daily_trips"] for link in data["links"]} == {
        f"a{area}": trips[area] for area in np.flatnonzero(trips)
    }
    lost = 0.75 * trips[LABELS != 1].sum()
    assert sum(link["daily_trips_lost"] for link in data["links"]) == pytest.approx(lost)
    assert data["area"]["daily_trips_lost"] == pytest.approx(lost)


def test_bad_input_is_one_line():
    answer = evaluated(0)
    with pytest.raises(ro.InputError, match="explain takes a result"):
        ro.explain(answer.problem)
    with pytest.raises(ro.InputError, match="Twon 3"):
        ro.explain(answer, "Twon 3")
    with pytest.raises(ro.InputError, match="evaluate takes a Problem"):
        ro.evaluate(answer.problem.country, "open")
