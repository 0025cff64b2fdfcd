import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.constraints import Rules

NAMES = ["Almere", "Lelystad", "Amsterdam", "Haarlem", "Texel"]


@pytest.fixture(scope="module")
def problem():
    """A chain Lelystad - Almere - Amsterdam - Haarlem, and an island that trades most with Haarlem."""
    provinces = ["Flevoland"] * 2 + ["Noord-Holland"] * 3
    areas = pd.DataFrame({"id": NAMES, "population": [2e5, 8e4, 8e5, 15e4, 1e4], "province": provinces})
    flows = [("Almere", "Amsterdam", 600), ("Lelystad", "Almere", 400), ("Haarlem", "Amsterdam", 900)]
    flows += [("Texel", "Haarlem", 30), ("Texel", "Amsterdam", 10)]
    borders = [("Lelystad", "Almere"), ("Almere", "Amsterdam"), ("Amsterdam", "Haarlem")]
    country = ro.Country.from_frames(
        areas,
        pd.DataFrame(flows, columns=["origin", "destination", "trips"]),
        pd.DataFrame(borders, columns=["a", "b"]),
    )
    return ro.Problem(country, ro.Outbreak("Almere"))


@pytest.mark.parametrize(
    ("constraint", "allowed", "refused"),
    [
        (ro.Within("province"), "aabcb", "abbcc"),
        (ro.Within("province", "flevoland"), "abccc", "abbcc"),
        (ro.KeepWhole("province"), "aaaaa", "aabbc"),
        (ro.KeepWhole("province", ["Flevoland"]), "aabcd", "abbbb"),
        (ro.Together("Almere", "Texel"), "abcda", "aaaab"),
        (ro.Apart("Almere", "Haarlem", "Texel"), "aaabc", "aabcc"),
        (ro.FixedRegion(["Almere", "Amsterdam"]), "abacc", "aaabb"),
        (ro.FixedRegion("Texel"), "aaaab", "aaabb"),
        (ro.Contiguous(), "aabcc", "aabcb"),
        (ro.MinPopulation(160_000), "aabcc", "aabbc"),
        (ro.MaxPopulation(950_000), "aabbc", "aabbb"),
        (ro.MinRegions(3), "aabbc", "aabbb"),
        (ro.MaxRegions(2), "aabbb", "aabbc"),
        (ro.MinMobility(1340 / 1940), "aabbb", "aabbc"),
        (ro.MinMobility(trips=30 * 1340), "aabbb", "aabbc"),
        (ro.MaxTripLoss(0.6), "aabbb", "abbbb"),
        (ro.Row({("Almere", "Texel"): 1, ("Almere", "Haarlem"): 1, ("Texel", "Texel"): 1}, upper=2), "aaaab", "aaaaa"),
        (ro.Row({("Almere", "Texel"): 1}, lower=1, upper=1e12), "abcda", "aaaab"),
        (ro.Row(regions=-2, lower=-5), "aabbb", "aabbc"),
        (ro.Row({("Almere", "Texel"): 1}, regions=1, lower=3), "aabba", "aabbb"),
        (ro.Row(area_infections={"Texel": 1}, upper=1), "aaaab", "aaaaa"),
    ],
    ids=str,
)
def test_each_constraint_allows_and_refuses_what_it_says(problem, constraint, allowed, refused):
    rules = Rules.of(problem, [constraint])
    assert rules.broken(problem.evaluate(np.array(list(allowed)))) == []
    assert rules.broken(problem.evaluate(np.array(list(refused)))) == [constraint]
    assert constraint.allows(ro.solve(problem, constraints=[constraint]))


def test_a_cap_copied_from_a_division_admits_it(problem):
    provinces = problem.evaluate("province")
    assert ro.MaxInfections(provinces.infections).allows(provinces)
    assert not ro.MaxInfections(provinces.infections * (1 - 1e-9)).allows(provinces)


def test_the_aim_follows_from_the_constraints_when_there_is_no_gamma(problem):
    cap, floor = ro.MaxInfections(problem.open_infections - 1), ro.MinMobility(0.3)
    goals = [ro.solve(problem, constraints=given).weights.goal for given in ([], [cap], [floor], [cap, floor])]
    assert goals == ["trade-off", "most mobility", "fewest infections", "most mobility"]
    assert ro.solve(problem, 5.0, [cap]).gamma == 5


@pytest.mark.parametrize(
    ("terms", "goal"),
    [
        ({"area_infections": {"Texel": 1}, "upper": 9}, "most mobility"),
        ({"area_infections": {"Texel": -1}, "lower": -9}, "most mobility"),
        ({"area_infections": {"Texel": 1, "Almere": -1}, "upper": 9}, "trade-off"),
        ({"area_infections": {"Texel": 1}, "infections": 1, "regions": 1, "upper": 1e9}, "trade-off"),
    ],
)
def test_a_row_sets_the_aim_only_if_it_is_a_plain_cap(problem, terms, goal):
    assert Rules.of(problem, [ro.Row(**terms)]).objective(problem, None).goal == goal


@pytest.mark.parametrize("bonuses", [[("Almere", "Texel")], 3, [ro.Row(regions=1, upper=-np.inf)]], ids=str)
def test_a_bad_bonus_is_refused(problem, bonuses):
    with pytest.raises(ro.InputError, match="bonus"):
        ro.solve(problem, bonuses=bonuses)


def test_an_island_is_joined_to_its_best_partner_and_the_result_says_so(problem):
    assert any("Texel to Haarlem" in note for note in ro.solve(problem, constraints=[ro.Contiguous()]).notes)


def test_the_dutch_islands_and_zeeuws_vlaanderen_are_joined(netherlands):
    (note,) = Rules.of(ro.Problem(netherlands, "uden"), [ro.Contiguous()]).notes
    assert all(name in note for name in ["Texel", "Vlieland", "Terschelling", "Ameland", "Schiermonnikoog", "Hulst"])


@pytest.mark.parametrize(
    ("colliding", "words"),
    [
        (
            [ro.Within("province"), ro.Together("Almere", "Amsterdam")],
            r"Almere and Amsterdam must be together, but they are not in the same province \(Flevoland and Noord-H",
        ),
        (
            [ro.Together("Almere", "Texel"), ro.Together("Texel", "Haarlem"), ro.Apart("Haarlem", "Almere")],
            "Haarlem and Almere must be both together and apart",
        ),
        ([ro.MaxPopulation(500_000)], "the region of Amsterdam has at least 800,000 people"),
        ([ro.Within("province"), ro.MinPopulation(300_000)], "Almere and Lelystad can have at most 280,000"),
        ([ro.Within("province"), ro.MaxTripLoss(0.5)], "its trips that Almere keeps must be at least 0.5"),
        (
            [ro.Together("Almere", "Texel"), ro.Row({("Almere", "Texel"): 2}, upper=1)],
            "must be at most 1, and is at least 2",
        ),
        ([ro.Within("province"), ro.MinMobility(0.9)], r"at most 40,200 trips \(69.1% of all\)"),
        ([ro.Apart("Texel", "texel")], "Texel is named twice"),
        ([ro.Row(area_infections={"Texel": 1}, lower=2e4)], "the sum on Texel must be at least"),
        ([ro.MaxInfections(1)], "any division has at least"),
        ([ro.Apart("Almere", "Texel", "Haarlem"), ro.MaxRegions(2)], "every division was tried"),
    ],
)
def test_a_conflict_names_the_constraints_that_collide_and_no_others(problem, colliding, words):
    with pytest.raises(ro.InfeasibleError, match=words) as caught:
        ro.solve(problem, constraints=[ro.MaxRegions(5), *colliding, ro.MinPopulation(1)])
    message = str(caught.value)
    assert caught.value.proved
    assert message.startswith("proved impossible")
    assert all(str(constraint) in message for constraint in colliding)
    assert "MaxRegions(5)" not in message
    assert "MinPopulation(1)" not in message


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ro.Within("provence"), "did you mean 'province'"),
        (lambda: ro.KeepWhole("province", "Flevolant"), "did you mean 'Flevoland'"),
        (lambda: ro.Together("Almere", "Amsterdm"), "did you mean 'Amsterdam'"),
        (lambda: ro.Apart("Almere"), "needs 2 or more areas"),
        (lambda: ro.MinMobility(80), "write trips="),
        (lambda: ro.MaxRegions(0), "whole number of at least 1"),
        (lambda: ro.Row({"Almere": 1}), "keyed by two areas"),
        (lambda: ro.Row(area_infections=["Almere"]), "must map areas to coefficients"),
        (lambda: ro.Row(area_infections={"Almer": 1}), "did you mean 'Almere'"),
        (lambda: ro.Contiguous, r"write Contiguous\(...\)"),
        (lambda: "province", "must be a function or have an allows"),
    ],
)
def test_a_bad_constraint_is_refused_by_name(problem, make, cause):
    with pytest.raises(ro.InputError, match=cause):
        ro.solve(problem, constraints=[make()])


@pytest.mark.parametrize("floor", [ro.MinMobility(0), ro.MinMobility(trips=0), ro.Row(mobility=1, lower=0)])
def test_a_floor_of_zero_has_the_aim_of_any_other_floor(floor):
    problem = ro.Problem(ro.instances.demo(12))
    assert Rules.of(problem, [floor]).objective(problem, None).goal == "fewest infections"
