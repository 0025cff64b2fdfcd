"""Constraints beside ``ClosedAreas``, and limits on borders, against their definitions."""

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from tests.oracle import partitions, plain_border_km, random_problem, with_border_lengths

SIZE = 5
BEFORE = np.array([0, 1, 2, 2, 2])


def definitions(country, closed_areas, rng):
    """Random constraints, each beside a function of the labels that says the same."""

    def populations(labels):
        people = np.bincount(labels, country.population)
        return people[np.bincount(labels) > 1] if closed_areas else people

    def closed(labels):
        return np.bincount(labels)[labels] == 1

    people, count, km = rng.uniform(0, 1) * country.population.sum(), int(rng.integers(1, 4)), rng.uniform(0, 50)
    return [
        (ro.MinPopulation(people), lambda labels: all(populations(labels) >= people)),
        (ro.MaxPopulation(people), lambda labels: all(populations(labels) <= people)),
        (ro.MinRegions(count), lambda labels: len(populations(labels)) >= count),
        (ro.MaxRegions(count), lambda labels: len(populations(labels)) <= count),
        (ro.Row(regions=2, upper=2 * count), lambda labels: len(populations(labels)) <= count),
        (ro.Row({("a0", "a1"): 1}, regions=1, lower=2), lambda x: (x[0] == x[1]) + len(populations(x)) >= 2),
        (ro.Row(closed={"a0": 1, ("a1", "a2"): 1}, lower=1), lambda x: closed(x)[0] or closed(x)[1:3].all()),
        (ro.MaxBorder(km), lambda labels: plain_border_km(country, labels, closed_areas) <= km),
        (ro.MaxChange(BEFORE, km), lambda labels: plain_border_km(country, labels, closed_areas, BEFORE) <= km),
        (ro.Together("a3", "a4"), lambda labels: labels[3] == labels[4]),
        (ro.Apart("a0", "a4"), lambda labels: labels[0] != labels[4]),
    ]


@pytest.mark.parametrize("closed_areas", [False, True])
def test_checks_rows_and_quick_proofs_agree_with_the_definitions(closed_areas):
    refused = 0
    for seed in range(40):
        problem, rng = with_border_lengths(random_problem(seed, SIZE), seed), np.random.default_rng(seed)
        every = definitions(problem.country, closed_areas, rng)
        chosen = [every[index] for index in rng.choice(len(every), 3, replace=False)]
        allowed = [all(holds(labels) for _, holds in chosen) for labels in partitions(SIZE)]
        try:
            rules = Rules.of(problem, [ro.ClosedAreas()] * closed_areas + [constraint for constraint, _ in chosen])
        except ro.InfeasibleError:
            assert not any(allowed), chosen
            refused += 1
            continue
        for labels, expected in zip(partitions(SIZE), allowed, strict=True):
            found = ro.Evaluation(problem, ro.Division(problem.country, labels), 0.0, 0.0)
            assert (not rules.broken(found)) == expected, (chosen, labels)
            assert rules.rows.hold(found) or not expected
    assert 0 < refused < 20


def test_a_limit_on_borders_needs_to_know_which_areas_touch():
    problem = ro.Problem(ro.instances.demo(12))
    country = ro.Country(problem.country.areas, problem.country.population, problem.country.flows)
    with pytest.raises(ro.InputError, match="which areas touch"):
        Rules.of(ro.Problem(country, problem.state), [ro.MaxBorder(100)])


def test_a_border_that_cannot_be_short_enough_is_refused_in_km():
    problem = random_problem(0, SIZE)
    length = plain_border_km(problem.country, np.arange(SIZE) == 0)
    with pytest.raises(ro.InfeasibleError, match=f"the borders must be at most 0.5, and is at least {length:g}"):
        Rules.of(problem, [ro.FixedRegion("a0"), ro.MaxBorder(0.5)])
