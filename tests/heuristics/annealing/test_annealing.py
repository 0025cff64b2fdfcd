import numpy as np
import pytest
from scipy import sparse

import regionopt as ro
from regionopt.heuristics.annealing.anneal import anneal
from regionopt.heuristics.annealing.construction import grow_regions, region_count_range
from regionopt.heuristics.annealing.metropolis import Chain, LinearProblem, PairValues, Proposals, metropolis
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst
from regionopt.heuristics.penalties.constraint_state import ConstraintState
from regionopt.heuristics.subregions.coarsening import grow_subregions
from regionopt.support.arrays import common_refinement, renumber
from tests.heuristics.problems import closed_terms


def everywhere(problem):
    return np.ones(len(problem.country), dtype=bool)


def linear_problem(data, part, weights):
    """Without infections, so that the linear values are exact."""
    values = PairValues(*(weights.mobility * sums for sums in part.mobility))
    zeros = PairValues(*(0 * sums for sums in part.mobility))
    by_area = data.arrays.dynamics.population, data.arrays.land, part.closable
    return LinearProblem(
        part.clusters, part.population, part.links, values, part.mobility, zeros, *by_area, data.constraints, weights
    )


def test_a_links_infections_are_the_derivative_of_the_simulated_ones(uneven, local_search):
    search = local_search(problem=uneven)
    first, second, _ = uneven.country.pairs
    labels = uneven.country.grouping("province")
    part = Subproblem(search.data, search.data.blocks, everywhere(uneven))
    by_link = part.infections(search.start_from(labels).simulated).by_link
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
    linear = linear_problem(data, part, weights)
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


@pytest.mark.parametrize("exempt", [[], [ro.ClosedAreas()]], ids=["counted", "exempt"])
def test_every_step_among_closed_areas_is_priced_at_its_true_cost(problem, local_search, exempt):
    country, rng = problem.country, np.random.default_rng(0)
    constraints = [*exempt, ro.MaxRegions(3), ro.MinPopulation(5e5), ro.MaxBorder(100)]
    constraints.append(ro.Row(closed=closed_terms(country, rng), regions=0.3, lower=0, upper=0))
    terms = [ro.BorderPrice(300), ro.Bonus(ro.Row(closed=closed_terms(country, rng, 1e4)))]
    search = local_search(constraints, terms=terms)
    data, weights = search.data, search.weights._replace(infection=0.0)
    districts = country.grouping("district")
    in_small_regions = np.where(districts % 3 == 1, 200 + np.arange(120) // 2, districts)
    solution = search.start_from(renumber(np.where(districts % 3 == 2, 400 + np.arange(120), in_small_regions)))
    clusters = Clusters.from_labels(grow_subregions(data, data.outline(solution.labels), everywhere(problem), 80, rng))
    part = Subproblem(data, clusters, everywhere(problem))
    linear = linear_problem(data, part, weights)

    def after_step(offer, threshold):
        labels = solution.labels.copy()
        state = ConstraintState.allocate(data.constraints, len(labels))
        chain = Chain(labels, labels[clusters.first_areas], solution.row_values, state, BreadthFirst.allocate(120))
        metropolis(linear, chain, Proposals(part.movers[[offer]], part.partners[[offer]], np.array([threshold]), 1))
        return labels, state

    changes_in_closed = set()
    for offer in range(len(part.movers)):
        labels, state = after_step(offer, np.inf)
        if np.array_equal(labels, solution.labels):
            continue
        moved = search.simulate(renumber(labels), solution)
        loss = moved.cost(weights) - solution.cost(weights)
        assert state.row_values == pytest.approx(moved.row_values, abs=1e-6)
        assert np.array_equal(after_step(offer, loss + 1)[0], labels)
        assert np.array_equal(after_step(offer, loss - 1)[0], solution.labels)
        changes_in_closed.add((np.bincount(labels) == 1).sum() - (np.bincount(solution.labels) == 1).sum())
    assert changes_in_closed >= ({-2, -1, 0, 1, 2, 3} if exempt else {-1, 0, 1, 2})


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
