"""Each step of the proof in docs/bounds.md, at every whole point of small countries, transitive or not."""

from itertools import product

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.epidemic.compartments import ACTIVE, EXPOSED, INFECTED, INFECTIOUS, SUSCEPTIBLE, UNTESTED
from regionopt.epidemic.transitions import transition_matrix
from regionopt.formulations.certificate.cumulative import corner, inflow_prices
from regionopt.formulations.certificate.hops import hops_in
from regionopt.formulations.certificate.lifting import LiftedRelaxation
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.relaxation import Relaxation
from regionopt.formulations.certificate.variables import PairVariables
from tests import oracle
from tests.formulations.certificate.shared import WORKERS, extended_problem, random_problem


def whole_points(box):
    return np.array(list(product(*({bool(sure), bool(possible)} for sure, possible in zip(*box, strict=True)))))


def totals_at(network, points):
    return np.array([corner(network, point).infections @ network.importance for point in points])


def weighted_network(rng, problem):
    """Half of the time areas count unequally, and some not at all."""
    network = Network(problem)
    return network.weighted(rng.uniform(-0.5, 1, len(problem.country)).clip(min=0)) if rng.random() < 0.5 else network


def random_box(rng, size, most_free):
    free = rng.permutation(size) < most_free
    sure = ~free & (rng.random(size) < 0.6)
    return Box(sure, sure | free)


def simulated(problem, point):
    first, second, _ = problem.country.pairs
    together = np.zeros((len(problem.country),) * 2)
    together[first, second] = together[second, first] = point
    return oracle.plain_infections(problem, together)


@pytest.mark.parametrize(
    ("draw", "harsh", "least_share"),
    [
        (random_problem, False, 0.99),
        (random_problem, True, 0.5),
        (extended_problem, False, 0.9),  # High contact factors make even these epidemics fast.
        (extended_problem, True, 0.5),
    ],
)
def test_totals_stay_just_below_the_simulator(draw, harsh, least_share):
    for seed in range(100):
        problem = draw(seed, 6, harsh=harsh)
        point = np.random.default_rng(seed).random(len(problem.country.pairs[0])) < 0.6
        infections = simulated(problem, point)
        totals = corner(Network(problem), point).infections.sum()
        assert least_share * infections <= totals <= (1 + 1e-12) * infections, seed


@pytest.mark.parametrize("draw", [random_problem, extended_problem])
def test_the_totals_follow_the_transition_matrix(draw):
    for seed in range(30):
        problem = draw(seed, 5, harsh=True)
        rates, start, people = problem.dynamics.rates, problem.dynamics.start, problem.country.population
        matrix = transition_matrix(rates)[ACTIVE, ACTIVE]
        assert (matrix >= 0).all()  # The proof's induction needs this.
        found = corner(Network(problem), np.ones(len(problem.pair_contagion), dtype=bool))
        totals = start.copy()
        for step in range(problem.dynamics.steps):
            prevalence = totals[UNTESTED] / people
            inflow = problem.link_contagion @ prevalence
            infectious = problem.country.contact_factors * totals[INFECTIOUS].sum(axis=0)
            pressure = (rates.local * infectious + rates.travel * inflow) / people
            assert found.prevalence[step] == pytest.approx(prevalence, rel=1e-9, abs=0), seed
            assert found.pressure[step] == pytest.approx(pressure, rel=1e-9, abs=0), seed
            totals[INFECTED] = (matrix @ totals + start)[INFECTED]
            totals[EXPOSED] -= start[SUSCEPTIBLE] * np.expm1(-pressure)


@pytest.mark.parametrize("draw", [random_problem, extended_problem])
def test_inflow_prices_give_the_derivative_of_the_totals(draw):
    for seed in range(20):
        problem = draw(seed, 5, harsh=True)
        network, (first, second, _), trips = Network(problem), problem.country.pairs, problem.pair_contagion
        point, nudge = np.full(len(trips), 0.5), 1e-5 * (np.arange(len(trips)) == 0)
        found = corner(network, point)
        prices = inflow_prices(found.dynamics, found.susceptible)
        i, j = first[0], second[0]
        slope = trips[0] * (prices[:, i] @ found.prevalence[:, j] + prices[:, j] @ found.prevalence[:, i])
        below, above = totals_at(network, [point - nudge, point + nudge])
        assert slope == pytest.approx((above - below) / 2e-5, rel=1e-4, abs=1e-9 * above), seed


@pytest.mark.parametrize("draw", [random_problem, extended_problem])
@pytest.mark.parametrize("harsh", [False, True])
def test_lifted_cuts_hold_off_their_face_too(harsh, draw):
    fixed = 0
    for seed in range(80):
        rng, problem = np.random.default_rng(seed), draw(seed, 4, harsh=harsh)
        variables = PairVariables(
            problem, ro.Objective.most_mobility(), Rules.of(problem, [ro.Together("a0", "a1")] * (seed % 4 == 0))
        )
        network, points = weighted_network(rng, problem), whole_points(variables.box)
        infections = totals_at(network, map(variables.spread, points))
        worth = np.ptp(infections) * rng.uniform(-0.1, 0.6, len(variables))
        likely = rng.random(len(variables)).round()
        relaxation = LiftedRelaxation(variables, network, variables.box, likely, worth, WORKERS)
        for _ in range(4):
            cut = relaxation.cut(rng.random(len(variables)))
            assert (cut.constant + points @ cut.slopes <= infections).all(), seed
        fixed += (~relaxation.face.free).sum()
    assert fixed > 75


@pytest.mark.parametrize("harsh", [False, True])
def test_lifted_cuts_hold_wherever_the_closed_areas_have_no_open_pair(harsh):
    priced = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        problem = extended_problem(seed, 4, harsh=harsh)
        constraints = [ro.ClosedAreas(), ro.MaxRegions(1), *[ro.Together("a0", "a1")] * (seed % 4 == 0)]
        variables = PairVariables(problem, ro.Objective.most_mobility(), Rules.of(problem, constraints))
        points = whole_points(variables.box)
        closed = points[:, variables.closed]
        touches_closed = closed[:, variables.first] | closed[:, variables.second]
        points = points[~(points[:, : len(variables.first)] & touches_closed).any(axis=1)]
        network = weighted_network(rng, problem)
        infections = totals_at(network, map(variables.spread, points))
        worth = np.ptp(infections) * rng.uniform(-0.1, 0.6, len(variables))
        likely = rng.choice([0, 0.5, 0.5, 1], len(variables))
        relaxation = LiftedRelaxation(variables, network, variables.box, likely, worth, WORKERS)
        for _ in range(6):
            cut = relaxation.cut(rng.random(len(variables)))
            assert (cut.constant + points @ cut.slopes <= infections).all(), seed
            priced += (cut.slopes[variables.closed] > 0).any()
    assert priced > 200


@pytest.mark.parametrize(("harsh", "draw"), [(False, random_problem), (True, random_problem), (True, extended_problem)])
def test_lifted_cuts_hold_wherever_no_area_loses_too_many_trips(harsh, draw):
    """Some of them must fail elsewhere, or the floors would not have been used."""
    cut_off = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        problem = draw(seed, 4, harsh=harsh)
        loss = rng.uniform(0.2, 0.8)
        constraints = [ro.MaxTripLoss(loss), *[ro.Together("a0", "a1")] * (seed % 4 == 0)]
        variables = PairVariables(problem, ro.Objective.most_mobility(), Rules.of(problem, constraints))
        points = whole_points(variables.box)
        opened = np.array([variables.spread(point) for point in points])
        first, second, trips = problem.country.pairs
        trips_by_area = trips * ((np.arange(4)[:, None] == first) | (np.arange(4)[:, None] == second))
        allowed = (~opened @ trips_by_area.T <= loss * trips_by_area.sum(axis=1)).all(axis=1)
        network = weighted_network(rng, problem)
        infections = totals_at(network, opened)
        worth = np.ptp(infections) * rng.uniform(-0.1, 0.6, len(variables))
        likely = rng.choice([0, 0.5, 0.5, 0.5, 1], len(variables))
        relaxation = LiftedRelaxation(variables, network, variables.box, likely, worth, WORKERS)
        for _ in range(8):
            cut = relaxation.cut(rng.uniform(0, rng.uniform(0.3, 1), len(variables)))
            holds = cut.constant + points @ cut.slopes <= infections
            assert holds[allowed].all(), seed
            cut_off += not holds.all()
    assert cut_off > 20


@pytest.mark.parametrize("draw", [random_problem, extended_problem])
def test_every_hop_holds_at_every_whole_point_of_its_box(draw):
    for seed in range(150):
        rng, problem = np.random.default_rng(seed), draw(seed, 4 + seed % 3, harsh=True)
        network, box = weighted_network(rng, problem), random_box(rng, len(problem.country.pairs[0]), 3)
        hops, pair_terms = hops_in(network, box, WORKERS)
        for point in whole_points(box):
            found = corner(network, point)
            first, *later = (hop.base + hop.gain * (hop.profile @ found.inflow) for hop in hops)
            assert first.sum() + pair_terms @ point <= found.infections @ network.importance * (1 + 1e-9), seed
            for hop, promised in zip(hops, [*later, 0.0], strict=True):
                values, noise = hop.profile @ found.prevalence, 1e-9 * hop.high
                assert (np.maximum(hop.low, promised) <= values + noise).all(), seed
                assert (values <= hop.high + noise).all(), seed


@pytest.mark.parametrize(("harsh", "draw"), [(False, random_problem), (True, random_problem), (True, extended_problem)])
def test_every_cut_holds_at_every_whole_point_of_its_box(harsh, draw):
    shortfalls = []
    for seed in range(80):
        rng, problem = np.random.default_rng(seed), draw(seed, 4 + seed % 4, harsh=harsh)
        network, box = weighted_network(rng, problem), random_box(rng, len(problem.country.pairs[0]), 6)
        points = whole_points(box)
        infections, relaxation = totals_at(network, points), Relaxation(network, box, WORKERS)
        highest = np.full(len(points), -np.inf)
        for turn in range(24):
            around = rng.random(len(box.sure)) if turn % 2 else rng.random(len(box.sure)).round()
            cut = relaxation.cut(np.clip(around, *box))
            highest = np.maximum(highest, cut.constant + points @ cut.slopes)
        assert (highest <= infections).all(), seed
        shortfalls.append(np.median(1 - highest / (infections + 1e-300)))
    assert np.median(shortfalls) < 0.02
