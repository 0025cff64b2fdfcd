import numpy as np
import pytest
from scipy import sparse

import regionopt as ro
from regionopt.heuristics.annealing.anneal import anneal
from regionopt.heuristics.annealing.construction import grow_regions, region_count_range
from regionopt.heuristics.annealing.metropolis import Chain, LinearProblem, Proposals, metropolis
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst
from regionopt.heuristics.penalties.constraint_state import ConstraintState
from regionopt.heuristics.subregions.coarsening import grow_subregions
from regionopt.support.arrays import common_refinement


def everywhere(problem):
    return np.ones(len(problem.country), dtype=bool)


def test_a_links_infections_are_the_derivative_of_the_simulated_ones(uneven, local_search):
    search = local_search(problem=uneven)
    first, second, _ = uneven.country.pairs
    labels = uneven.country.grouping("province")
    part = Subproblem(search.data, search.data.blocks, everywhere(uneven))
    by_link = part.link_infections(search.start_from(labels).simulated)
    matrix = sparse.csr_array((by_link, part.links.neighbours, part.links.starts)).toarray()
    _, expected = uneven.linearise(1.0 * (labels[first] == labels[second]))
    assert matrix[first, second] == pytest.approx(expected, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_step_is_taken_exactly_when_it_loses_less_than_its_threshold(problem, uneven, local_search, seed):
    if seed % 2:
        problem = uneven
    people, rng = problem.country.population.sum(), np.random.default_rng(seed)
    constraints = [ro.MinPopulation(people / 9), ro.MaxRegions(8), ro.MaxTripLoss(0.6), ro.MinMobility(0.9)]
    search = local_search(constraints, problem=problem)
    data, solution = search.data, search.start_from(problem.country.grouping("province"))
    clusters = Clusters.from_labels(grow_subregions(data, solution.labels, everywhere(problem), 40, rng))
    part, weights = Subproblem(data, clusters, everywhere(problem)), search.weights._replace(infection=0.0)
    mobility = part.links.weights
    links = part.links._replace(weights=weights.mobility * mobility)
    by_area = data.arrays.dynamics.population, data.arrays.borders
    linear = LinearProblem(
        clusters, part.population, links, mobility, 0 * mobility, *by_area, data.constraints, weights.penalties
    )
    regions = solution.labels[clusters.first_areas]
    offer = rng.choice(np.flatnonzero(regions[part.movers] != regions[part.partners]), 1)
    moved = np.where(clusters.of == part.movers[offer], regions[part.partners[offer]], solution.labels)
    loss = search.simulate(moved, solution).cost(weights) - solution.cost(weights)
    for margin, expected in ((1.0, moved), (-1.0, solution.labels)):
        labels = solution.labels.copy()
        state = ConstraintState.allocate(data.constraints, len(labels))
        chain = Chain(labels, regions.copy(), solution.row_values, state, BreadthFirst.allocate(len(labels)))
        metropolis(linear, chain, Proposals(part.movers[offer], part.partners[offer], np.array([loss + margin]), 1))
        assert np.array_equal(labels, expected)


def test_annealing_balances_connected_regions_and_leaves_the_others_alone(problem, local_search):
    country = problem.country
    start = country.grouping("province")
    movable = start != start[0]
    share = country.population[movable].sum() / start.max()
    search = local_search([ro.Contiguous(), ro.MinRegions(start.max() + 1), ro.MaxPopulation(1.25 * share)])
    assert np.bincount(start[movable], country.population[movable]).max() > 1.25 * share
    part = Subproblem(search.data, search.data.blocks, movable)
    labels = anneal(search, search.start_from(start), part, 1.0, 0.04).labels
    assert np.bincount(labels[movable], country.population[movable]).max() <= 1.25 * share
    assert np.array_equal(labels == labels[0], ~movable)
    assert ro.Contiguous().allows(problem.evaluate(labels))


@pytest.mark.parametrize("count", [1, 7, 30])
def test_grown_regions_are_connected_whole_and_as_many_as_the_zones_allow(problem, local_search, count):
    data, rng = local_search([ro.Contiguous(), ro.Within("province")]).data, np.random.default_rng(count)
    clusters = grow_subregions(data, data.rules.zone, everywhere(problem), 50, rng)
    labels = grow_regions(data, clusters, everywhere(problem), problem.country.population, count, rng)
    assert len(set(labels)) == max(count, data.rules.zone.max() + 1)
    assert common_refinement(clusters, labels).max() == clusters.max()
    assert not data.rules.broken(problem.evaluate(labels))


def test_region_counts_follow_from_the_sizes_and_the_regions_elsewhere(problem, local_search):
    people = problem.country.population.sum()
    data = local_search([ro.MinPopulation(people / 10.5), ro.MaxPopulation(people / 2.5), ro.MaxRegions(12)]).data
    assert region_count_range(data, everywhere(problem), 0) == (3, 10)
    assert region_count_range(data, everywhere(problem), 5) == (3, 7)
