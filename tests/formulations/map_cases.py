"""Small random problems with closed areas, borders and islands, judged by the definitions alone."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy import sparse

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.constraints.protocol import BuiltIn
from regionopt.support.arrays import renumber
from regionopt.support.clock import Clock
from tests.formulations.cases import keeps_whole
from tests.oracle import all_outcomes, extended_problem, plain_border_km, random_problem, with_border_lengths


@dataclass(frozen=True)
class MapCase:
    problem: ro.Problem
    objective: ro.Objective
    rules: Rules
    subregions: ro.Division
    merits: dict  # The total objective of each feasible division, whether or not it splits a sub-region.
    divisions: list  # All of them.
    infections: dict  # Those of each division.

    @cached_property
    def unsplit(self):
        return {division: merit for division, merit in self.merits.items() if keeps_whole(division, self.subregions)}

    @property
    def arguments(self):
        return self.problem, self.objective, self.rules, self.subregions, Clock()

    @cached_property
    def tolerance(self):
        return 1e-6 * max(map(abs, [1, *self.merits.values()]))


def is_connected(links, areas):
    reached = np.linalg.matrix_power(links[np.ix_(areas, areas)] + np.eye(len(areas)), len(areas))
    return bool((reached > 0).all())


@dataclass(frozen=True, eq=False)
class Archipelago(BuiltIn):
    """Contiguity on a map of its own, where the last areas are islands with several assumed links each."""

    links: np.ndarray
    land_mass: np.ndarray

    @classmethod
    def drawn(cls, rng, size):
        mainland = size - rng.integers(1, 3)
        links = np.zeros((size, size), dtype=bool)
        links[range(mainland - 1), range(1, mainland)] = True
        land_mass = (np.arange(size) - mainland + 1).clip(min=0, max=rng.integers(1, 3))
        links[mainland : size - 1, size - 1] = True
        for island in range(mainland, size):
            links[island, rng.choice(mainland, 2, replace=False)] = True
        return cls(links | links.T, land_mass)

    @cached_property
    def is_contiguous(self):
        """For each set of areas, as a bit mask, whether it is connected, and so is its part on each land mass."""
        size = len(self.land_mass)
        sets = np.arange(2**size)
        connected = np.array([is_connected(self.links, np.flatnonzero(areas >> np.arange(size) & 1)) for areas in sets])
        masses = np.bincount(self.land_mass, 2 ** np.arange(size)).astype(int)
        return connected & connected[sets[:, None] & masses].all(axis=1)

    def holds(self, labels):
        regions = np.bincount(labels, 2 ** np.arange(len(labels))).astype(int)
        return bool(self.is_contiguous[regions].all())

    def allows(self, evaluation):
        return self.holds(evaluation.division.labels)

    def _in_words(self, country):
        return "regions are connected"

    def _asks(self, problem):
        return {"adjacency": sparse.csr_array(self.links), "land_mass": self.land_mass}


@cache
def outcomes_of(seed, size, harsh):
    """Every other problem has later testing, stays, worths and contact factors."""
    draw = extended_problem if seed % 2 else random_problem
    problem = with_border_lengths(draw(seed, size, harsh=harsh), seed)
    outcomes = all_outcomes(problem)
    return problem, [ro.Division(problem.country, labels) for labels, *_ in outcomes], outcomes


class _Drawer:
    """Draws constraints and terms, each beside its truth or its earnings for every division."""

    def __init__(self, rng, problem, labels, closed_areas):
        self.rng = rng
        self.country = problem.country
        self.labels = labels
        self.closed_areas = closed_areas
        self.together = labels[:, :, None] == labels[:, None, :]
        self.closed = self.together.sum(axis=2) == 1
        self.exempt = self.closed & closed_areas
        self.counts = labels.max(axis=1) + 1 - self.exempt.sum(axis=1)
        self.reference = labels[rng.integers(len(labels))]
        self.length = self._border_km(against=None)
        self.change = self._border_km(against=self.reference)

    def _border_km(self, against):
        return np.array([plain_border_km(self.country, one, self.closed_areas, against) for one in self.labels])

    def row(self, worth=1.0):
        """Terms of either sign on closed areas, on two of them, on a pair and on the count, and each division's sum."""
        ids = self.country.ids
        on_pair, on_count = worth * self.rng.normal(size=2) * (self.rng.random(2) < 0.4)
        sums = on_pair * self.together[:, 0, 2] + on_count * self.counts
        closed = {}
        for first, second in {tuple(pair) for pair in self.rng.integers(len(ids), size=(self.rng.integers(1, 6), 2))}:
            coefficient = worth * self.rng.normal()
            closed[ids[first] if first == second else (ids[first], ids[second])] = coefficient
            sums = sums + coefficient * (self.closed[:, first] & self.closed[:, second])
        return ro.Row({(ids[0], ids[2]): on_pair}, regions=on_count, closed=closed), sums

    def constraints(self):
        rng = self.rng
        people = self.together @ self.country.population
        least = rng.choice(people.ravel()) * rng.choice([0.5, 1])
        most = rng.choice(people.ravel()) * rng.choice([0.5, 1])
        fewest, most_regions = rng.integers(1, 4, size=2)
        length = self.length
        change = self.change
        max_length, max_change = (np.quantile(values, rng.uniform(0, 0.5)) + 1e-3 for values in (length, change))
        row, sums = self.row()
        limit = rng.choice(sums) + 1e-3
        islands = Archipelago.drawn(rng, len(self.country))
        choices = [
            (ro.MinPopulation(least), ((people >= least) | self.exempt).all(axis=1)),
            (ro.MaxPopulation(most), ((people <= most) | self.exempt).all(axis=1)),
            (ro.MinRegions(fewest), self.counts >= fewest),
            (ro.MaxRegions(most_regions), self.counts <= most_regions),
            (ro.MaxRegions(1), self.counts <= 1),
            (ro.MaxBorder(max_length), length <= max_length),
            (ro.MaxChange(ro.Division(self.country, self.reference), max_change), change <= max_change),
            (replace(row, upper=limit), sums <= limit),
            (replace(row, lower=limit), sums >= limit),
            (ro.Together("a1", "a3"), self.together[:, 1, 3]),
            (ro.Apart("a0", "a1"), ~self.together[:, 0, 1]),
        ]
        chosen = [choices[index] for index in rng.choice(len(choices), rng.integers(0, 4), replace=False)]
        if rng.random() < 0.3:
            chosen.append((islands, np.array([islands.holds(labels) for labels in self.labels])))
        return chosen

    def terms(self, worth):
        rng = self.rng
        length = self.length
        price = worth * rng.lognormal(-0.5, 1) / length.max()
        linear, linear_sums = self.row(worth / 3)
        soft, soft_sums = self.row(worth / 3)
        upper = rng.choice(soft_sums)
        choices = [
            (ro.BorderPrice(price), -price * length),
            (ro.ChangePrice(ro.Division(self.country, self.reference), price), -price * self.change),
            (ro.Bonus([linear], "linear"), linear_sums),
            (ro.Bonus([replace(soft, upper=upper)], "soft"), np.minimum(soft_sums, upper)),
        ]
        return [choice for choice in choices if rng.random() < 0.35]


@cache
def _map_case(seed, harsh):
    rng = np.random.default_rng([seed, 20])
    size = 4 + seed % 3
    problem, divisions, outcomes = outcomes_of(seed % 24, size, harsh)
    labels, mobility, infections = map(np.array, zip(*outcomes, strict=True))
    gamma = rng.lognormal(0, 0.5) * problem.open_mobility / max(np.ptp(infections), 1e-3 * infections.max(), 1e-6)
    merits = mobility - gamma * infections
    closed_areas = bool(rng.random() < 0.75)
    drawer = _Drawer(rng, problem, labels, closed_areas)
    constraints = drawer.constraints()
    terms = drawer.terms(np.ptp(merits))
    feasible = np.all([np.ones(len(labels), dtype=bool), *(holds for _, holds in constraints)], axis=0)
    merits = merits + sum(earned for _, earned in terms)
    stated = [constraint for constraint, _ in constraints]
    if closed_areas:
        stated.append(ro.ClosedAreas())
    try:
        rules = Rules.of(problem, stated)
    except ro.InfeasibleError:
        assert not feasible.any(), constraints
        return None
    objective = rules.objective(problem, gamma).plus(*(term for term, _ in terms))
    subregions = renumber(rng.integers(0, size + 1, size)) if rng.random() < 0.35 else np.arange(size)
    by_division = {divisions[index]: merits[index] for index in np.flatnonzero(feasible)}
    infections_by_division = dict(zip(divisions, infections, strict=True))
    return MapCase(
        problem,
        objective,
        rules,
        ro.Division(problem.country, subregions),
        by_division,
        divisions,
        infections_by_division,
    )


def map_cases(seeds, *, harsh=False):
    """Cases that ``Rules`` lets through. No constraint needs the simulator."""
    cases = [_map_case(seed, harsh) for seed in seeds]
    return [case for case in cases if case is not None]
