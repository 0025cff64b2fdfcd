import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.subregions.coarsening import subregions_for
from tests.oracle import partitions, random_problem


@pytest.fixture(scope="module")
def demo():
    return ro.Problem(ro.instances.demo(areas=100))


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
    country, state = problem.country, problem.state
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


def test_the_milps_subregions_honour_the_constraints(demo):
    names = demo.country.names
    borders = [ro.Within("province"), ro.Contiguous(), ro.Apart(*names[:4])]
    whole = [ro.KeepWhole("district"), ro.Together(names[0], names[-1])]
    for constraints in (borders, whole, [ro.MaxPopulation(2 * demo.country.population.max())]):
        subregions = subregions_for(demo, Rules.of(demo, constraints), 20)
        assert subregions.region_count <= 45
        assert all(constraint.allows(demo.evaluate(subregions)) for constraint in constraints)
    assert subregions_for(demo, Rules.of(demo), 20).region_count == 20


def test_louvain_ends_where_no_subregion_gains_by_moving(demo):
    found, districts = ro.louvain(demo, "district"), demo.country.grouping("district")
    labels = found.division.labels
    assert ro.KeepWhole("district").allows(found)
    assert found.objective > demo.evaluate("district").objective
    for region in range(labels.max() + 2):
        for movers in [*(districts == one for one in set(districts)), *(labels == one for one in set(labels))]:
            assert demo.evaluate(np.where(movers, region, labels)).objective <= found.objective + 1e-8 * found.cost


def test_the_benchmarks_isolate_the_outbreak_and_its_groups(netherlands):
    divisions = ro.benchmark_divisions(ro.Problem(netherlands, "uden"))
    assert {name: division.region_count for name, division in divisions.items()} == {
        "open": 1,
        "closed": 380,
        "province": 12,
        "security_region": 25,
        "isolate Uden": 2,
        "isolate province Noord-Brabant": 2,
        "isolate security_region Brabant-Noord": 2,
    }
