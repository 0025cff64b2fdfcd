"""The moves' estimates against the simulator."""

import numpy as np
import pytest

import regionopt as ro
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.sweep import Visits, sweep
from regionopt.heuristics.local_search.sweep_state import Origin, Scratch, SweepState
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW
from regionopt.support.arrays import renumber
from regionopt.support.clock import Clock
from tests.heuristics.problems import closed_terms, extended
from tests.oracle import random_country


def prepare(search):
    return search, search.start_from(search.data.problem.country.grouping("district"))


def swept(search, solution, order):
    data = search.data
    state = SweepState.allocate(data.arrays, data.blocks, data.isolated_blocks)
    visits = Visits(np.array(order), np.zeros(data.blocks.size, dtype=bool), True, Clock().alarm)
    gains = sweep(data.arrays, search.weights, Origin.of(solution), state, visits, Scratch.allocate(state.fields))[0]
    return state.labels, gains.sum(), state.constraints


def mean_error(search, solution, response):
    """Of the predicted gains of single moves under a feedback ``response``, as shares of the areas' mobility."""
    arrays = search.data.arrays
    search.data.arrays = arrays._replace(feedback=arrays.feedback._replace(response=response))
    errors = []
    for area in range(search.data.area_count):
        labels, predicted, _ = swept(search, solution, [area])
        if predicted:
            gain = solution.cost(search.weights) - search.start_from(labels, solution).cost(search.weights)
            errors.append(abs(gain - predicted) / arrays.strength[area])
    assert len(errors) >= 10
    return np.mean(errors)


@pytest.mark.parametrize(
    "constraints",
    [[], [ro.MinPopulation(9e5), ro.MaxRegions(10)], [ro.MaxPopulation(3e6), ro.MaxTripLoss(0.4), ro.MinMobility(0.8)]],
    ids=str,
)
@pytest.mark.parametrize("is_uneven", [False, True])
def test_a_moves_predicted_gain_is_its_simulated_gain(problem, local_search, constraints, is_uneven):
    if is_uneven:
        problem = extended(problem, seed=0, contact_factors=False)
    search, solution = prepare(local_search(constraints, 0, problem))
    response = search.data.arrays.feedback.response
    assert mean_error(search, solution, response) < min(0.002, mean_error(search, solution, 0 * response) / 5)


def test_under_strong_contact_factors_each_area_needs_its_own_response(uneven, local_search):
    search, solution = prepare(local_search([], 0, uneven))
    response = search.data.arrays.feedback.response
    at_mean_factor = np.median(response * uneven.country.population) / uneven.country.population
    error = mean_error(search, solution, response)
    assert error < 0.8 * mean_error(search, solution, at_mean_factor)
    assert error < mean_error(search, solution, 0 * response) / 5


@pytest.mark.parametrize("seed", range(3))
def test_whole_clusters_open_and_close_at_their_predicted_gain(problem, local_search, seed):
    country = problem.country
    rng = np.random.default_rng(seed)
    row = ro.Row(closed=closed_terms(country, rng), regions=1.0, upper=0)
    search = local_search([ro.ClosedAreas(), ro.MaxRegions(1), row], seed, terms=[ro.BorderPrice(100)])
    search.weights = search.weights._replace(infection=search.weights.infection * (1 + seed))
    data = search.data
    districts = country.grouping("district")
    solution = search.start_from(np.where(districts % 2 == 0, 0, 1 + np.arange(len(country))))
    clusters = Clusters.from_labels(renumber(districts))
    state = SweepState.allocate(data.arrays, data.blocks, data.isolated_blocks)
    state = state._replace(clusters=clusters, isolated=search.simulate(districts).simulated)
    changes_in_closed = []
    for cluster in range(clusters.size):
        visits = Visits(np.array([cluster]), np.zeros(clusters.size, dtype=bool), True, Clock().alarm)
        scratch = Scratch.allocate(state.fields)
        predicted = sweep(data.arrays, search.weights, Origin.of(solution), state, visits, scratch)[0].sum()
        moved = search.simulate(state.labels, solution)
        gain = solution.cost(search.weights) - moved.cost(search.weights)
        assert abs(gain - predicted) < 0.02 * data.arrays.strength[clusters.of == cluster].sum()
        assert state.constraints.row_values == pytest.approx(moved.row_values, abs=1e-6)
        changes_in_closed.append(data.closed_areas(moved.labels).sum() - data.closed_areas(solution.labels).sum())
    assert min(changes_in_closed) < -1 or max(changes_in_closed) > 1


def test_a_country_of_closed_areas_that_moves_as_one_stays_inside_its_scratch_space(local_search):
    """Pairs without trips make the cluster's own areas candidates. Kernels check no bounds, so a margin is watched."""
    size = 8
    country = random_country(0, size, density=0.15)
    none_closed = ro.Row(closed=dict.fromkeys(country.ids, 1), upper=0)
    search = local_search([ro.ClosedAreas(), none_closed], 0, ro.Problem(country, ro.Spread(1)))
    data = search.data
    assert len(data.arrays.extra_links.neighbours)
    whole = np.zeros(size, np.int64)
    with_margin = np.full(2 * size, -1)
    state = SweepState.allocate(data.arrays, data.blocks, data.isolated_blocks)
    state = state._replace(
        clusters=Clusters.from_labels(whole),
        isolated=search.simulate(whole).simulated,
        constraints=state.constraints._replace(toggled=with_margin[:size]),
    )
    closed = Origin.of(search.start_from(np.arange(size)))
    visits = Visits(np.array([0]), np.zeros(1, dtype=bool), True, Clock().alarm)
    sweep(data.arrays, search.weights, closed, state, visits, Scratch.allocate(state.fields))
    assert with_margin.tolist() == [*range(size), *[-1] * size]


def test_the_constraint_state_follows_a_whole_sweep(problem, local_search):
    search, solution = prepare(local_search([ro.MaxTripLoss(0.5), ro.MinMobility(0.7)], 0))
    labels, _, state = swept(search, solution, range(len(problem.country)))
    after = search.start_from(labels, solution)
    assert (labels != solution.labels).sum() > 20
    assert state.region_count[0] == len(set(labels))
    assert state.row_values[FIRST_ROW:] == pytest.approx(after.row_values[FIRST_ROW:])
    assert state.population == pytest.approx(np.bincount(labels, problem.country.population, len(state.population)))


@pytest.mark.parametrize("seed", range(5))
def test_a_local_search_keeps_true_totals_and_the_hard_rules(problem, local_search, seed):
    names = problem.country.names
    hard = [ro.Contiguous(), ro.Together(names[seed], names[-1 - seed])]
    search, start = prepare(local_search(hard, seed))
    end = search.leiden(start, 3)
    simulated = problem.evaluate(end.labels)
    assert end.cost(search.weights) < start.cost(search.weights)
    assert (end.mobility, end.infections) == pytest.approx((simulated.mobility, simulated.infections), rel=1e-12)
    assert all(constraint.allows(simulated) for constraint in hard)
