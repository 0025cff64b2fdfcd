import numpy as np
import pytest

from regionopt.heuristics.memetic.population import Member, Population, Rank


@pytest.fixture
def population(local_search):
    return Population(local_search().data)


@pytest.fixture
def member(problem):
    """Members of one family cut the same pairs, and those of two families hardly any."""

    def make(cost, family, violation=0.0):
        return Member(
            f"{family}: {cost}", Rank(violation, cost), np.arange(len(problem.country.pairs[0])) % 7 == family
        )

    return make


def ranks(population):
    return [member.rank.cost for member in population.members]


def test_a_better_newcomer_replaces_its_like_and_a_worse_one_stays_out(population, member):
    for newcomer in (member(5, 0), member(9, 1), member(4, 0), member(6, 0)):
        population.admit(newcomer, size=3)
    assert ranks(population) == [4, 9]


def test_a_full_population_takes_only_who_beats_a_member(population, member):
    for newcomer in (member(5, 0), member(9, 1), member(10, 2), member(7, 3)):
        population.admit(newcomer, size=2)
    assert ranks(population) == [5, 7]


def test_feasible_members_come_first(population, member):
    population.admit(member(1, 0, violation=2.0), size=3)
    population.admit(member(8, 1), size=3)
    assert ranks(population) == [8, 1]
    assert population.best.feasible


def test_parents_differ_and_the_first_is_mostly_the_better(population, member):
    for family in range(3):
        population.admit(member(family, family), size=3)
    rng = np.random.default_rng(0)
    pairs = [population.parents(rng) for _ in range(900)]
    assert all(first != second for first, second in pairs)
    assert [sum(first == one.solution for first, _ in pairs) for one in population.members] == pytest.approx(
        [500, 300, 100], abs=45
    )
