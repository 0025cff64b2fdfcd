import numpy as np
import pytest

import regionopt as ro
from tests.oracle import partitions, random_problem


def best_by_brute_force(quality):
    return max(quality(labels[:, None] == labels) for labels in partitions(7))


@pytest.mark.parametrize("seed", range(4))
def test_mobility_regions_maximise_directed_modularity(seed):
    country = random_problem(seed, 7).country
    flows = country.flows.toarray()

    def modularity(together):
        return ((flows - 1.2 * np.outer(flows.sum(axis=1), flows.sum(axis=0)) / flows.sum()) * together).sum()

    # Leiden promises only a local optimum, so it gets several seeds.
    found = [ro.mobility_regions(country, 1.2, seed=attempt).labels for attempt in range(10)]
    assert max(modularity(labels[:, None] == labels) for labels in found) == pytest.approx(
        best_by_brute_force(modularity)
    )


@pytest.mark.parametrize("seed", range(4))
def test_adaptive_regions_maximise_the_papers_formula(seed):
    problem = random_problem(seed, 7)
    country = problem.country
    state = problem.state
    zeta = 1.5 * country.daily_trips / state.infectious.sum()

    def quality(together):
        meetings = np.outer(state.infectious, state.susceptible) / country.population.sum()
        return ((country.flows.toarray() - zeta * meetings) * together).sum()

    division = ro.adaptive_regions(problem, zeta)
    assert 1 < division.region_count < 7
    assert quality(division.labels[:, None] == division.labels) == pytest.approx(best_by_brute_force(quality))


@pytest.mark.parametrize("count", [1, 12, 37, 100])
def test_a_wanted_count_is_met(demo, count):
    assert ro.mobility_regions(demo.country, count=count).region_count == count
    assert ro.adaptive_regions(demo, count=count).region_count == count


def test_either_a_resolution_or_a_count_is_needed(demo):
    with pytest.raises(ro.InputError, match="either eta or count"):
        ro.mobility_regions(demo.country)
