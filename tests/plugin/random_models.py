"""Random models with own variables, and their optima by brute force, with no solver.

A model has three shared binaries and some *parts*. Each part states its variables and rows in Pyomo, and also gives its
least cost in closed form, for every division at once, when the shared binaries are known.
"""

from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

import regionopt as ro
from tests.oracle import (
    extended_problem,
    partitions,
    plain_area_infections,
    plain_border_km,
    random_problem,
    with_border_lengths,
)

SHARED = 3


class BruteForce:
    """Answers as a block does, with a value for every division."""

    def __init__(self, problem, closed_areas=False):
        self.problem = problem
        self.constraints = [ro.ClosedAreas()] if closed_areas else []
        self._closed_areas = closed_areas
        self.labels = partitions(len(problem.country))
        self._together = self.labels[:, :, None] == self.labels[:, None, :]
        # Regions do not affect each other, so one simulation serves a region and its complement.
        with_first_area = self._together == self._together[:, :, :1]
        masks, which = np.unique(with_first_area.reshape(-1, len(problem.country)), axis=0, return_inverse=True)
        by_region = np.array([plain_area_infections(problem, mask[:, None] == mask) for mask in masks])
        self._infections = by_region[which.reshape(self.labels.shape), np.arange(len(problem.country))]
        worth = problem.country.trip_worth
        self._flows = problem.horizon * (problem.country.flows if worth is None else worth).toarray()
        self._closed = self._together.sum(axis=2) == 1
        self.infections = self._infections.sum(axis=1)
        self.region_count = self.labels.max(axis=1) + 1
        if closed_areas:
            self.region_count -= self._closed.sum(axis=1)
        self.mobility = (self._together * self._flows).sum(axis=(1, 2))

    @cached_property
    def border_length(self):
        return self.border_change(None)

    def _mask(self, areas):
        return np.isin(self.problem.country.ids, areas)

    def together(self, first, second):
        return 1.0 * self._together[:, self._mask(first).argmax(), self._mask(second).argmax()]

    def closed(self, area):
        return 1.0 * self._closed[:, self._mask(area).argmax()]

    def border_change(self, labels):
        country = self.problem.country
        return np.array([plain_border_km(country, one, self._closed_areas, against=labels) for one in self.labels])

    def infections_in(self, areas):
        return self._infections @ self._mask(areas)

    def population_with(self, area):
        return self._together[:, self._mask(area).argmax()] @ self.problem.country.population

    def trips_between(self, first, second):
        counted = np.outer(self._mask(first), self._mask(second))
        return (self._together * self._flows * (counted | counted.T)).sum(axis=(1, 2))

    def number_of(self, division):
        same = division.labels[:, None] == division.labels
        return int((self._together == same).all(axis=(1, 2)).argmax())


@cache
def brute_force(seed, size, *, extended=False, closed_areas=False):
    """``extended`` adds stays, worths, contact factors, later testing and lengths of border."""
    if extended:
        return BruteForce(with_border_lengths(extended_problem(seed, size), seed), closed_areas)
    return BruteForce(random_problem(seed, size), closed_areas)


class Excess(NamedTuple):
    """A quantity less a limit: as an ``expression``, as ``values`` by division, and their ``spread``."""

    expression: object
    values: np.ndarray
    spread: float


def _draw_excess(rng, block, brute):
    ids = brute.problem.country.ids
    some, others = (rng.choice(ids, rng.integers(1, 4), replace=False).tolist() for _ in range(2))
    pairs = [rng.choice(ids, 2, replace=False).tolist() for _ in range(2)]
    reference = brute.labels[rng.integers(len(brute.labels))]
    kinds = [
        (1, lambda of: of.infections),
        (1, lambda of: of.infections_in(some)),
        (-1, lambda of: of.mobility),
        (-1, lambda of: of.trips_between(some, others)),
        (1, lambda of: of.region_count),
        (1, lambda of: of.population_with(some[0])),
        (-1, lambda of: of.together(*pairs[0]) + of.together(*pairs[1])),
        (1, lambda of: of.closed(pairs[0][0]) + 2 * of.closed(pairs[0][1]) - of.closed(some[0])),
        (1, lambda of: of.border_length),
        (1, lambda of: of.border_change(reference)),
    ]
    sign, quantity = kinds[rng.choice(len(kinds), p=[0.2, 0.15, *[0.07] * 5, 0.1, 0.1, 0.1])]
    sign = -sign if rng.random() < 0.2 else sign
    values = sign * quantity(brute)
    spread = max(float(np.ptp(values)), 1.0)
    limit = float(rng.choice(values) + spread * rng.uniform(-0.05, 0.1))
    return Excess(sign * quantity(block) - limit, values - limit, spread)


def _only_if(allowed, cost=0.0):
    return np.where(allowed, cost, np.inf)


def slack(part, rng, draw, y):
    excess = draw()
    price = 10 ** rng.uniform(-1, 2) / excess.spread
    relief = rng.choice([0, 0.3]) * excess.spread
    most = rng.choice([0.2, np.inf]) * excess.spread
    part.over = pyo.Var(bounds=(0, most))
    part.rows.add(part.over >= excess.expression - relief * y)

    def cost(on):
        over = np.maximum(0, excess.values - relief * on)
        return _only_if(over <= most, price * over)

    return price * part.over, cost


def big_m(part, rng, draw, y):
    excess = draw()
    part.rows.add(excess.expression <= max(2 * excess.spread, 10.0 ** rng.integers(13)) * y)
    return 0, lambda on: _only_if((excess.values <= 0) | on)


def fixed_charge(part, rng, draw, y):
    excess = draw()
    price = rng.uniform(0, 1) / excess.spread
    part.bought = pyo.Var(domain=pyo.NonNegativeReals)
    part.rows.add(part.bought >= excess.expression)
    part.rows.add(part.bought <= max(2 * excess.spread, 10.0 ** rng.integers(13)) * y)
    return price * part.bought, lambda on: _only_if((excess.values <= 0) | on, price * excess.values.clip(min=0))


def min_max(part, rng, draw, _):
    excesses = [draw() for _ in range(3)]
    price = rng.uniform(0.2, 3)
    part.worst = pyo.Var()
    for excess in excesses:
        part.rows.add(excess.spread * part.worst >= excess.expression)
    return price * part.worst, lambda _: price * np.max([excess.values / excess.spread for excess in excesses], axis=0)


def absolute_value(part, rng, draw, _):
    excess = draw()
    price = rng.uniform(0.2, 3) / excess.spread
    part.above, part.below = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
    part.rows.add(part.above - part.below == excess.expression)
    return price * (part.above + part.below), lambda _: price * abs(excess.values)


def rewarded_absolute_value(part, rng, draw, _):
    excess = draw()
    price = rng.uniform(0.1, 1) / excess.spread
    big = 3 * excess.spread
    part.size = pyo.Var()
    part.positive = pyo.Var(domain=pyo.Binary)
    part.rows.add(part.size <= excess.expression + big * (1 - part.positive))
    part.rows.add(part.size <= -excess.expression + big * part.positive)
    return -price * part.size, lambda _: -price * abs(excess.values)


def whole_units(part, rng, draw, _):
    excess = draw()
    size = rng.uniform(0.05, 0.4) * excess.spread
    price = rng.uniform(0.02, 0.5)
    part.units = pyo.Var(domain=pyo.NonNegativeIntegers)
    part.rows.add(excess.expression <= size * part.units)
    return price * part.units, lambda _: price * np.ceil(excess.values / size).clip(min=0)


def hard_row(part, _, draw, __):
    excess = draw()
    part.rows.add(excess.expression <= 0)
    return 0, lambda _: _only_if(excess.values <= 0)


def priced_term(_, rng, draw, __):
    excess = draw()
    price = rng.uniform(0.1, 1) / excess.spread
    return price * excess.expression, lambda _: price * excess.values


PARTS = [
    slack,
    big_m,
    fixed_charge,
    min_max,
    absolute_value,
    rewarded_absolute_value,
    whole_units,
    hard_row,
    priced_term,
]


class RandomModel(NamedTuple):
    """``costs`` has each division's least cost, or ∞ if it is infeasible. The objective is ``unit`` times that."""

    model: pyo.ConcreteModel
    brute: BruteForce
    costs: np.ndarray
    unit: float


def random_model(seed, size):
    rng = np.random.default_rng([seed, 2])
    brute = brute_force(seed % 5, size, extended=seed % 3 > 0, closed_areas=seed % 2 > 0)
    problem = brute.problem
    model = pyo.ConcreteModel()
    model.regions = block = ro.DivisionBlock(problem=problem, subregions="open", constraints=brute.constraints)
    model.y = pyo.Var(range(SHARED), domain=pyo.Binary)
    prices = rng.uniform(0, 0.4, SHARED)
    budget = int(rng.integers(SHARED + 1))
    model.budget = pyo.Constraint(expr=sum(model.y.values()) <= budget)
    weights = rng.choice([0, 1], 2, p=[0.2, 0.8]) / [-problem.open_mobility, np.ptp(brute.infections)]
    total = weights[0] * block.mobility + weights[1] * block.infections + sum(prices[k] * model.y[k] for k in model.y)
    closed_forms = []
    for number, kind in enumerate(rng.choice(PARTS, rng.integers(1, 5))):
        model.add_component(f"{kind.__name__}_{number}", part := pyo.Block(concrete=True))
        part.rows = pyo.ConstraintList()
        switch = int(rng.integers(SHARED))
        term, cost = kind(part, rng, lambda: _draw_excess(rng, block, brute), model.y[switch])
        total += term
        closed_forms.append((cost, switch))
    unit = float(rng.choice([-1, 1]) * 10.0 ** rng.integers(-2, 9))
    model.goal = pyo.Objective(expr=unit * total, sense=pyo.minimize if unit > 0 else pyo.maximize)
    choices = (on for on in product([False, True], repeat=SHARED) if sum(on) <= budget)
    own = np.min([prices @ on + sum(cost(on[switch]) for cost, switch in closed_forms) for on in choices], axis=0)
    return RandomModel(model, brute, own + weights[0] * brute.mobility + weights[1] * brute.infections, unit)
