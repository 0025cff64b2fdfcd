"""Every row that the bound prices, at every feasible division of small countries."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate.inequalities.separation import Separator
from regionopt.formulations.certificate.inequalities.stated import stated_rows
from regionopt.formulations.certificate.lagrangian import OutcomeMultipliers
from regionopt.formulations.certificate.propagation import Propagator
from regionopt.formulations.certificate.variables import PairVariables
from tests.formulations.cases import feasible_cases
from tests.formulations.certificate.shared import WORKERS
from tests.oracle import partitions, random_country

SIZE = 8
LABELS = partitions(SIZE)
TOGETHER = LABELS[:, :, None] == LABELS[:, None, :]
IS_ALONE = TOGETHER.sum(axis=2) == 1


def points_of(variables, labels, rank):
    """Divisions in the bound's variables."""
    by_block = labels[:, np.unique(variables.rules.block, return_index=True)[1]]
    same = by_block[:, :, None] == by_block[:, None, :]
    represents = ~(same & (rank < rank[:, None])).any(axis=2)
    is_alone = (by_block[:, :, None] == labels[:, None, :]).sum(axis=2) == 1
    closed = variables.closed_columns.values(is_alone)
    pairs = same[:, variables.first, variables.second]
    return np.hstack([pairs, represents[:, : len(variables.representatives)], closed])


class Map(NamedTuple):
    """A problem, and by division: each area's ``people`` in its region, its ``lost_trips``, and contiguity."""

    problem: ro.Problem
    people: np.ndarray
    lost_trips: np.ndarray
    is_connected: np.ndarray


@cache
def map_of(seed, density):
    country = random_country(seed, SIZE, density)
    reached = (TOGETHER & (country.adjacency.toarray() + np.eye(SIZE) > 0)).astype(np.float32)
    for _ in range(3):
        reached = np.minimum(reached @ reached, 1)
    return Map(
        problem=ro.Problem(country, ro.Spread(1)),
        people=TOGETHER @ country.population,
        lost_trips=(~TOGETHER * country.links.toarray()).sum(axis=2),
        is_connected=(reached == TOGETHER).all(axis=(1, 2)),
    )


@cache
def drawn(seed, kinds):
    """Variables under constraints of these ``kinds`` and sometimes others, and the divisions that meet them."""
    kinds = kinds.split()
    rng = np.random.default_rng(seed)
    problem, people, lost_trips, is_connected = map_of(seed, rng.choice([0.1, 0.25, 0.7]))
    country = problem.country
    total = country.population.sum()
    exempt = IS_ALONE & ("closed" in kinds)
    count = LABELS.max(axis=1) + 1 - exempt.sum(axis=1)
    # Limits that some region just meets are the likeliest to expose an error.
    least = rng.choice(people[people < 0.45 * total])
    most = rng.choice(people[((people >= country.population.max()) | ("closed" in kinds)) & (people < total)])
    loss, fewest, most_regions = rng.uniform(0.1, 0.7), rng.integers(2, 6), rng.integers(2, 5)
    choices = {
        "least": (ro.MinPopulation(least), lambda: ((people >= least) | exempt).all(axis=1)),
        "most": (ro.MaxPopulation(most), lambda: ((people <= most) | exempt).all(axis=1)),
        "loss": (ro.MaxTripLoss(loss), lambda: (lost_trips <= loss * country.links.sum(axis=1)).all(axis=1)),
        "many": (ro.MinRegions(fewest), lambda: count >= fewest),
        "few": (ro.MaxRegions(most_regions), lambda: count <= most_regions),
        "connected": (ro.Contiguous(), lambda: is_connected),
        "together": (ro.Together("a2", "a5"), lambda: TOGETHER[:, 2, 5]),
        "apart": (ro.Apart("a0", "a3"), lambda: ~TOGETHER[:, 0, 3]),
    }
    on_request = {
        "connected": choices.pop("connected"),
        "closed": (ro.ClosedAreas(), lambda: count >= 0),
        "one": (ro.MaxRegions(1), lambda: count <= 1),
        "border": (ro.MaxBorder(1e6), lambda: count >= 0),
    }
    chosen = [choices[kind] for kind in choices if kind in kinds or rng.random() < 0.15]
    chosen += [on_request[kind] for kind in on_request if kind in kinds]
    try:
        rules = Rules.of(problem, [constraint for constraint, _ in chosen])
    except ro.InfeasibleError:
        return None, []
    return PairVariables(problem, ro.Objective.most_mobility(), rules), LABELS[
        np.all([count >= 0, *(check() for _, check in chosen)], axis=0)
    ]


@pytest.mark.parametrize(
    ("kinds", "family"),
    [
        ("", "triangles"),
        ("most", "capacity"),
        ("loss", "stars"),
        ("least", "population"),
        ("least connected", "population"),
        ("few", "representatives"),
        ("few connected", "representatives"),
        ("many", "forest"),
        ("closed one border", "closed"),
        ("closed few border", "triangles"),
        ("closed few connected", "representatives"),
        ("closed most", "capacity"),
        ("closed least", "population"),
        ("closed many", "partners"),
        ("closed many connected", "partners"),
    ],
)
def test_no_separated_row_cuts_off_a_feasible_division(kinds, family):
    found, tight = Counter(), Counter()
    for seed in range(25):
        variables, labels = drawn(seed, kinds)
        if not len(labels):
            continue
        rng, size = np.random.default_rng(seed), len(variables)
        rank = rng.permutation(variables.block_count)
        separator, points = Separator(variables, stated_rows(variables), rank), points_of(variables, labels, rank)
        assert not (points & ~variables.box.possible).any(), seed
        by_variable = np.ascontiguousarray(points.T, dtype=np.float64)
        for turn in range(8):
            point, scale = rng.random(size) ** rng.choice([0.05, 0.3, 1, 5, 30]), rng.lognormal(0, 1, size)
            for name, rows in separator.violated(point, scale, 1 / scale, turn).items():
                matrix = sparse.csr_array((rows.values, rows.columns, rows.starts), (len(rows.limits), size))
                excess = (matrix @ by_variable).max(axis=1) - rows.limits
                assert (excess <= 1e-12).all(), (seed, name)
                found[name] += (matrix @ point > rows.limits).sum()
                tight[name] += (excess > -1e-6).sum()
    assert found[family] > 40
    assert tight[family] > 20


@pytest.mark.parametrize("kinds", ["most", "loss", "connected", "least connected", "closed least connected"])
def test_propagation_keeps_every_feasible_division(kinds):
    """Beyond transitivity, the rows and the borders must fix pairs too."""
    beyond_transitivity = 0
    for seed in range(25):
        variables, labels = drawn(seed, kinds)
        if not len(labels):
            continue
        rng = np.random.default_rng(seed)
        propagator = Propagator(variables, stated_rows(variables))
        points = points_of(variables, labels, np.arange(variables.block_count))
        followed = rng.choice(points)
        decisions = ()
        decided = variables.box
        while True:
            box = propagator.box_of(decisions, WORKERS)
            assert ((points >= box.sure) & (points <= box.possible)).all(), (seed, decisions)
            beyond_transitivity += variables.implied(decided).free.sum() - box.free.sum()
            free = np.flatnonzero(box.free[: len(variables.first)])
            if not len(free):
                break
            position = rng.choice(free)
            value = followed[position]
            if propagator.box_of((*decisions, (position, not value)), WORKERS) is None:
                assert (points[:, position] == value).all(), (seed, decisions)
            decisions += ((position, value),)
            decided = decided.fixed(position, value)
            points = points[points[:, position] == value]
    assert beyond_transitivity > 20 or kinds == "most"


@pytest.mark.parametrize("options", [{}, {"general": True}, {"general": True, "bonuses": True}])
def test_no_prices_on_the_stated_rows_overstate_a_feasible_cost(options):
    for case in feasible_cases(range(80), **options):
        rng, variables = (
            np.random.default_rng(len(case.feasible)),
            PairVariables(case.problem, case.objective, case.rules),
        )
        stated, ideal = stated_rows(variables), case.objective.value(case.problem.open_mobility, 0.0)
        labels = np.array([found.division.labels for found in case.feasible])
        points = points_of(variables, labels, np.arange(variables.block_count))
        infections = np.array([found.area_infections for found in case.feasible])
        costs = np.array([ideal - case.merit(found) for found in case.feasible])
        prices, rows = (
            OutcomeMultipliers(variables, case.objective, stated, infections.sum(1).max()),
            stated[stated.on_variables],
        )
        for _ in range(6):
            prices.update(rng.random(len(variables)), 2 * rng.random() * infections[0])
            linear, gamma, importance = prices.lagrangian()
            multipliers = np.minimum(
                rng.integers(0, 2, len(rows)) * rng.lognormal(0, 6, len(rows)), rows.max_multipliers
            )
            priced = linear.constant + points @ linear.slopes + gamma * infections @ importance
            priced += multipliers @ (rows.matrix @ points.T - rows.limits[:, None])
            assert (priced <= costs + 1e-9 * (ideal + abs(costs))).all(), (case.constraints, case.bonuses)
