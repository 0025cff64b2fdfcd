import numpy as np
import pytest

import regionopt as ro
from regionopt.heuristics.memetic.crossover import cross, rebuild
from regionopt.heuristics.memetic.operators import CLOSING, CROSSOVERS, LOCAL, RESHAPING
from regionopt.heuristics.memetic.perturbation import force, polish
from regionopt.support.arrays import common_refinement
from tests.heuristics.problems import local_search_on, with_islands


def parents(search):
    country = search.data.problem.country
    groupings = [country.grouping(column) for column in ("province", "district")]
    if search.data.rules.closed_areas:
        own_labels = len(country) + np.arange(len(country))
        groupings = [np.where(labels % 3 == 1, own_labels, labels) for labels in groupings]
    return [search.start_from(labels) for labels in groupings]


@pytest.fixture(scope="module", params=[[], [ro.ClosedAreas()]], ids=["plain", "closed areas"])
def data_with_islands(request, problem, local_search):
    problem = with_islands(problem, [[area] for area in range(0, 120, 9)])
    hard = [ro.Contiguous(), ro.Together(*problem.country.ids[3:5]), *request.param]
    return local_search(hard, problem=problem).data


@pytest.mark.parametrize("operator", LOCAL | CLOSING | RESHAPING, ids=lambda operator: operator.__name__)
def test_a_child_is_new_keeps_the_hard_constraints_and_has_true_totals(data_with_islands, operator):
    problem = data_with_islands.problem
    new = 0
    for seed in range(4):
        search = local_search_on(data_with_islands, seed)
        first, second = parents(search)
        before = first.labels.copy(), first.simulated.fields.copy()
        child = operator(search, first, second) if operator in CROSSOVERS else operator(search, first)
        simulated = problem.evaluate(child.labels)
        assert not data_with_islands.rules.broken(simulated)
        assert (child.mobility, child.infections) == pytest.approx((simulated.mobility, simulated.infections), 1e-12)
        assert all(map(np.array_equal, before, (first.labels, first.simulated.fields)))
        new += not np.array_equal(child.labels, first.labels)
    assert (new > 0) == (operator is not polish)


@pytest.mark.parametrize("crossover", [cross, rebuild])
def test_what_both_parents_keep_together_stays_together(problem, local_search, crossover):
    search = local_search()
    first = parents(search)[0]
    second = search.start_from(np.arange(len(problem.country)) % 3)
    agreed = common_refinement(first.labels, second.labels)
    assert common_refinement(agreed, crossover(search, first, second).labels).max() == agreed.max()


def test_forced_areas_stay_where_they_were_put(problem, local_search):
    search = local_search()
    areas = np.arange(len(problem.country)) % 40 == 0
    assert len(set(force(search, parents(search)[0], areas, len(areas)).labels[areas])) == 1
