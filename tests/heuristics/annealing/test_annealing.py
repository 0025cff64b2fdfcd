from functools import partial

import numpy as np
import pytest
from scipy import sparse

import regionopt as ro
from regionopt.heuristics.annealing.anneal import anneal
from regionopt.heuristics.annealing.balance import BalancePenalties, PenaltyUpdate
from regionopt.heuristics.annealing.construction import grow_regions
from regionopt.heuristics.annealing.metropolis import Chain, LinearProblem, PairValues, Steps, metropolis
from regionopt.heuristics.annealing.sizes import has_tight_sizes, region_count_range
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst
from regionopt.heuristics.penalties.constraint_state import ConstraintState, label_count
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW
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


def new_chain(data, part, labels, balance):
    size = len(labels)
    state = ConstraintState.allocate(data.constraints, size)
    regions = labels[part.clusters.first_areas]
    return Chain(labels.copy(), regions, labels.copy(), state, balance, BreadthFirst.allocate(size))


def random_balance(labels, rng):
    return BalancePenalties(rng.uniform(1, 2, (label_count(len(labels)), 2)), 1e4, 1e5, np.array([labels.max() + 1]))


def current_proposals(part, labels):
    """In the order in which the kernel lists them."""
    movers = part.proposals.movers
    partners = part.proposals.partners
    regions = labels[part.clusters.first_areas]
    return np.flatnonzero((regions[movers] != regions[partners]) | (movers == partners))


def after_step(search, part, solution, balance, position, threshold):
    """The chain after one step, for the current proposal at ``position``."""
    chain = new_chain(search.data, part, solution.labels, balance)
    pick = (position + 0.5) / len(current_proposals(part, solution.labels))
    steps = Steps(np.array([pick]), np.array([threshold]), 1, PenaltyUpdate(1.0, 1.0, 0.0, np.inf))
    metropolis(linear_problem(search.data, part, search.weights), chain, solution.row_values, part.proposals, steps)
    return chain


def size_penalty(data, balance, labels):
    rules = data.rules
    people = np.bincount(labels, data.problem.country.population)
    regions = np.flatnonzero(np.bincount(labels) > rules.closed_areas)
    missed = np.column_stack([rules.min_population - people[regions], people[regions] - rules.max_population])
    on_people = (balance.per_person[regions] * np.where(missed > 0, missed + balance.offset, 0)).sum()
    return on_people + balance.per_region * max(0, len(regions) - rules.max_regions, rules.min_regions - len(regions))


def true_loss(search, solution, balance, labels):
    """Without infections."""
    penalties = np.where(np.arange(len(solution.violations)) < FIRST_ROW, 0.0, search.weights.penalties)
    weights = search.weights._replace(infection=0.0, penalties=penalties)
    loss = search.simulate(renumber(labels), solution).cost(weights) - solution.cost(weights)
    return loss + size_penalty(search.data, balance, labels) - size_penalty(search.data, balance, solution.labels)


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
    people = problem.country.population.sum()
    rng = np.random.default_rng(seed)
    constraints = [ro.MinPopulation(people / 9), ro.MaxRegions(8), ro.MaxTripLoss(0.6), ro.MinMobility(0.9)]
    search = local_search([*constraints, ro.MaxPopulation(people / 5)], problem=problem)
    data = search.data
    solution = search.start_from(problem.country.grouping("province"))
    clusters = Clusters.from_labels(grow_subregions(data, solution.labels, everywhere(problem), 40, rng))
    part = Subproblem(data, clusters, everywhere(problem))
    balance = random_balance(solution.labels, rng)
    current = current_proposals(part, solution.labels)
    movers = part.proposals.movers[current]
    partners = part.proposals.partners[current]
    for position in rng.choice(np.flatnonzero(movers != partners), 5):
        target = solution.labels[clusters.first_areas[partners[position]]]
        moved = np.where(clusters.of == movers[position], target, solution.labels)
        loss = true_loss(search, solution, balance, moved)
        for margin, expected in ((1.0, moved), (-1.0, solution.labels)):
            assert np.array_equal(after_step(search, part, solution, balance, position, loss + margin).labels, expected)


@pytest.mark.parametrize("exempt", [[], [ro.ClosedAreas()]], ids=["counted", "exempt"])
def test_every_step_among_closed_areas_is_priced_at_its_true_cost(problem, local_search, exempt):
    country = problem.country
    rng = np.random.default_rng(0)
    constraints = [*exempt, ro.MaxRegions(3), ro.MinPopulation(5e5), ro.MaxBorder(100)]
    constraints.append(ro.Row(closed=closed_terms(country, rng), regions=0.3, lower=0, upper=0))
    terms = [ro.BorderPrice(300), ro.Bonus(ro.Row(closed=closed_terms(country, rng, 1e4)))]
    search = local_search(constraints, terms=terms)
    data = search.data
    districts = country.grouping("district")
    in_small_regions = np.where(districts % 3 == 1, 200 + np.arange(120) // 2, districts)
    solution = search.start_from(renumber(np.where(districts % 3 == 2, 400 + np.arange(120), in_small_regions)))
    clusters = Clusters.from_labels(grow_subregions(data, data.outline(solution.labels), everywhere(problem), 80, rng))
    part = Subproblem(data, clusters, everywhere(problem))
    balance = random_balance(solution.labels, rng)
    step = partial(after_step, search, part, solution, balance)
    changes_in_closed = set()
    for position in range(len(current_proposals(part, solution.labels))):
        chain = step(position, np.inf)
        labels = chain.labels
        if np.array_equal(labels, solution.labels):
            continue
        loss = true_loss(search, solution, balance, labels)
        row_values = search.simulate(renumber(labels), solution).row_values
        assert chain.constraints.row_values == pytest.approx(row_values, abs=1e-6)
        assert np.array_equal(step(position, loss + 1).labels, labels)
        assert np.array_equal(step(position, loss - 1).labels, solution.labels)
        changes_in_closed.add((np.bincount(labels) == 1).sum() - (np.bincount(solution.labels) == 1).sum())
    assert changes_in_closed >= ({-2, -1, 0, 1, 2, 3} if exempt else {-1, 0, 1, 2})


@pytest.mark.parametrize("seed", range(3))
def test_a_long_chain_keeps_its_proposals_its_gains_and_its_best_state_true(problem, local_search, seed):
    country = problem.country
    rng = np.random.default_rng(seed)
    share = country.population.sum() / 4
    search = local_search([ro.Contiguous(), ro.MinPopulation(0.9 * share), ro.MaxPopulation(1.1 * share)])
    data = search.data
    start = search.start_from(grow_regions(data, data.blocks.of, everywhere(problem), country.population, 4, rng))
    part = Subproblem(data, data.blocks, everywhere(problem))
    chain = new_chain(data, part, start.labels, random_balance(start.labels, rng))
    thresholds = rng.exponential(0.2 * data.arrays.strength.mean(), 30_000)
    steps = Steps(rng.random(len(thresholds)), thresholds, len(thresholds), PenaltyUpdate(1.3, 0.9, 0.01, 1e3))
    summary = metropolis(linear_problem(data, part, search.weights), chain, start.row_values, part.proposals, steps)

    current = current_proposals(part, chain.labels)
    assert sorted(part.proposals.current[: len(current)]) == current.tolist()
    last = problem.evaluate(chain.labels)
    best = problem.evaluate(chain.best_labels)
    assert summary.last_gain == pytest.approx(last.mobility - start.mobility)
    assert summary.best_gain == pytest.approx(best.mobility - start.mobility)
    assert summary.is_balanced == (not data.rules.broken(last))
    assert not data.rules.broken(best)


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
    data = local_search([ro.Contiguous(), ro.Within("province")]).data
    rng = np.random.default_rng(count)
    clusters = grow_subregions(data, data.rules.zone, everywhere(problem), 50, rng)
    labels = grow_regions(data, clusters, everywhere(problem), problem.country.population, count, rng)
    assert len(set(labels)) == max(count, data.rules.zone.max() + 1)
    assert common_refinement(clusters, labels).max() == clusters.max()
    assert not data.rules.broken(problem.evaluate(labels))


def test_centres_are_random_also_where_no_area_has_any_weight(problem, local_search):
    data = local_search([ro.Contiguous()]).data
    rng = np.random.default_rng(0)
    no_infections = np.zeros(data.area_count)
    # A region's label is its centre.
    centres = [grow_regions(data, data.blocks.of, everywhere(problem), no_infections, 4, rng) for _ in range(10)]
    assert len(np.unique(centres)) > 20


def test_region_counts_follow_from_the_sizes_and_the_regions_elsewhere(problem, local_search):
    people = problem.country.population.sum()
    data = local_search([ro.MinPopulation(people / 10.5), ro.MaxPopulation(people / 2.5), ro.MaxRegions(12)]).data
    assert region_count_range(data, everywhere(problem), 0) == (3, 10)
    assert region_count_range(data, everywhere(problem), 5) == (3, 7)


@pytest.mark.parametrize(
    ("lowest", "highest", "counts", "tight"),
    [
        (0.24, 0.26, [], True),
        (0.2, 0.3, [], False),
        (0.249, 1, [ro.MinRegions(4)], True),
        (0.249, 1, [], False),
        (0, 0.251, [ro.MaxRegions(4)], True),
        (0, 0.251, [], False),
        (0.24, 0.26, [ro.ClosedAreas()], False),
    ],
)
def test_sizes_are_tight_also_where_the_count_implies_the_other_limit(
    problem, local_search, lowest, highest, counts, tight
):
    people = problem.country.population.sum()
    limits = [ro.MinPopulation(max(1, lowest * people)), ro.MaxPopulation(highest * people)]
    assert has_tight_sizes(local_search([*limits, *counts]).data) == tight
