"""Small random problems under random mixes of constraints, with their answers by brute force."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.constraints.protocol import as_constraint
from regionopt.support.arrays import renumber
from tests.oracle import all_outcomes, extended_problem, partitions, plain_area_infections, random_problem


@dataclass(frozen=True)
class Case:
    problem: ro.Problem
    objective: ro.Objective
    constraints: list
    rules: Rules
    subregions: ro.Division
    feasible: list  # The evaluations that meet the constraints, whether or not they split a sub-region.
    bonuses: list

    def merit(self, found):
        """The objective with the bonuses, by their definition."""
        rows = ((min(value_of(row, found), row.upper), row.lower) for row in self.bonuses)
        return found.objective + sum(value - (lower if lower > -np.inf else 0) for value, lower in rows)

    @cached_property
    def unsplit(self):
        return [found for found in self.feasible if keeps_whole(found.division, self.subregions)]


def keeps_whole(division, subregions):
    combinations = set(zip(subregions.labels.tolist(), division.labels.tolist(), strict=True))
    return len(combinations) == subregions.region_count


@cache
def all_visited(problem):
    """``visited`` for every division."""
    return [visited(problem, labels) for labels in partitions(len(problem.country))]


def visited(problem, division):
    """A division as the search hands it to the pool of regions."""
    found = problem.evaluate(division)
    together = found.division.labels[:, None] == found.division.labels
    return found.division.labels, (problem.link_mobility.toarray() * together).sum(axis=1) / 2, found.area_infections


@cache
def evaluations(seed, size, harsh=False, extended=False):
    draw = extended_problem if extended else random_problem
    problem = draw(seed, size, harsh=harsh)
    outcomes = all_outcomes(problem)
    return problem, [(ro.Division(problem.country, labels), *totals) for labels, *totals in outcomes]


def _draw_general_row(rng, problem, scored, simulated):
    """Terms of every kind and sign, each with a spread of about 1, and a limit that some divisions meet."""
    ids = problem.country.ids
    used = rng.random(5) < 0.5
    spread = max(np.ptp([found.infections for found in scored]), 1e-3 * problem.open_infections, 1e-6)
    signs = rng.choice([-1.0, 1.0], 3) if rng.random() < 0.5 else np.ones(3)
    terms = {
        "pairs": {tuple(map(str, rng.choice(ids, 2))): rng.normal() / 2 for _ in range(2)},
        "mobility": rng.normal() / problem.open_mobility,
        "regions": rng.normal() / 3,
        "infections": rng.normal() / spread,
        "area_infections": dict(zip(map(str, rng.choice(ids, 3, replace=False)), signs / spread, strict=True)),
    }
    used[rng.choice([2, 4]) if simulated else 2] = True
    row = ro.Row(**{name: terms[name] for name in np.array([*terms])[used] if simulated or "infections" not in name})
    values = [value_of(row, scored[index]) for index in rng.integers(len(scored), size=4)]
    return row, rng.choice(values) + rng.normal() / 20


def value_of(row, found):
    """The sum of a row's terms, by their definition."""
    total = row.mobility * found.mobility + row.infections * found.infections
    total += sum(value * found.division.together(*pair) for pair, value in row.pairs.items())
    if row.area_infections:
        by_area = _by_area(found.problem, found.division)
        total += sum(value * by_area[area] for area, value in row.area_infections.items())
    return total + row.regions * len(found.division.members)


@cache
def _by_area(problem, division):
    together = division.labels[:, None] == division.labels
    return dict(zip(problem.country.ids, plain_area_infections(problem, together), strict=True))


def _draw_bonus(rng, problem, scored, simulated, worth):
    row, limit = _draw_general_row(rng, problem, scored, simulated)
    scaled = {
        name: {key: worth * value for key, value in getattr(row, name).items()} for name in ("pairs", "area_infections")
    }
    scaled |= {name: worth * getattr(row, name) for name in ("mobility", "infections", "regions")}
    upper = worth * limit if rng.random() < 0.6 else np.inf
    return ro.Row(**scaled, lower=rng.choice([-np.inf, worth * (limit - 1)]), upper=upper)


def _draw_constraints(rng, problem, outcomes, simulated):
    ids = problem.country.ids
    people = problem.country.population

    def areas(count):
        return [str(area) for area in rng.choice(ids, count, replace=False)]

    def row():
        pairs = {tuple(areas(2)): float(rng.choice([-2, -1, 1, 2])) for _ in range(3)}
        return ro.Row(
            pairs, mobility=rng.choice([0, 1]) / problem.open_mobility, lower=rng.choice([0.1, 1.1]), upper=2.2
        )

    infections = [outcome[2] for outcome in outcomes]
    cap = min(infections) + rng.uniform(-0.05, 0.7) * np.ptp(infections) + 1e-6 * max(infections)
    size = rng.integers(1, 4)
    choices = [
        ro.Within("province"),
        ro.KeepWhole("province"),
        ro.Together(*areas(2)),
        ro.Apart(*areas(rng.integers(2, 4))),
        ro.FixedRegion(*areas(2)),
        ro.Contiguous(),
        ro.Contiguous(),
        ro.MinPopulation(rng.uniform(0.05, 0.45) * people.sum()),
        ro.MaxPopulation(max(people.max(), rng.uniform(0.3, 0.8) * people.sum())),
        ro.MinRegions(rng.integers(2, 5)),
        ro.MaxRegions(rng.integers(2, 4)),
        ro.MinMobility(rng.uniform(0.2, 0.9)),
        ro.MaxTripLoss(rng.uniform(0.4, 0.95)),
        row(),
    ]
    if simulated:
        choices += [
            ro.MaxInfections(max(cap, 0)),
            ro.MaxInfections(max(cap, 0)),
            ro.Row({tuple(areas(2)): -np.ptp(infections) / 3}, infections=1, upper=cap),
            lambda found: len(found.division.members[0]) == size,
        ]
    return [choices[index] for index in rng.choice(len(choices), rng.integers(0, 4), replace=False)]


def _allows(constraint):
    """The constraint's test of an evaluation. A row is judged by its definition, which is also much faster."""
    if isinstance(constraint, ro.Row):
        return lambda found: constraint.lower <= value_of(constraint, found) <= constraint.upper
    return as_constraint(constraint).allows


def _area_count(seed, harsh):
    """Brute force is slow on harsh problems, so few of those are large. The mild ones are used several times."""
    if not harsh:
        return 4 + seed % 4
    if seed % 40 == 0:
        return 7
    if seed % 10 == 0:
        return 6
    return 3 + seed % 7 % 3


def _draw_objective(rng, problem):
    spread = max(problem.open_infections - problem.closed_infections, 1e-3 * problem.open_infections, 1e-6)
    trade_off = ro.Objective(rng.lognormal(0, 0.5) * problem.open_mobility / spread)
    choices = [trade_off, trade_off, ro.Objective.most_mobility(), ro.Objective.fewest_infections()]
    return choices[rng.integers(4)]


def _draw_general_rows(rng, problem, scored, simulated, count):
    drawn = [_draw_general_row(rng, problem, scored, simulated) for _ in range(count)]
    return [replace(row, **{rng.choice(["lower", "upper"]): limit}) for row, limit in drawn]


@cache
def _random_case(seed, simulated, harsh, general, bonuses, extended):
    """Many tests share a case, since drawing one takes about as long as solving it."""
    rng = np.random.default_rng([seed, 7])
    size = _area_count(seed, harsh)
    if general or bonuses:
        size = min(size, 5)
    problem, outcomes = evaluations(seed if harsh else seed % 40, size, harsh, extended)
    constraints = _draw_constraints(rng, problem, outcomes, simulated)
    objective = _draw_objective(rng, problem)
    scored = [ro.Evaluation(problem, *outcome, objective) for outcome in outcomes]

    row_rng = np.random.default_rng(seed)
    row_count = row_rng.integers(1, 3)
    if general:
        constraints = constraints[:1] + _draw_general_rows(row_rng, problem, scored, simulated, row_count)
    bonus_count = row_rng.integers(1, 4)
    terms = []
    if bonuses:
        worth = np.ptp([found.objective for found in scored]) or 1.0
        terms = [_draw_bonus(row_rng, problem, scored, simulated, worth) for _ in range(bonus_count)]

    feasible = scored
    for constraint in constraints:
        feasible = list(filter(_allows(constraint), feasible))
    try:
        rules = Rules.of(problem, constraints)
    except ro.InfeasibleError:
        assert not feasible, constraints
        return None
    labels = renumber(rng.integers(0, size + 1, size)) if seed % 3 == 0 else np.arange(size)
    subregions = ro.Division(problem.country, labels)
    return Case(problem, objective.plus(ro.Bonus(terms)), constraints, rules, subregions, feasible, terms)


def random_cases(seeds, *, simulated=True, harsh=False, general=False, bonuses=False, extended=False):
    """Cases that ``Rules`` lets through. Without ``simulated`` no constraint needs the simulator.

    ``general`` adds rows on areas' infections and the count, and ``bonuses`` linear and soft terms of the objective.
    ``extended`` adds later testing, stays, worths and contact factors.
    """
    for seed in seeds:
        case = _random_case(seed, simulated, harsh, general, bonuses, extended)
        if case is not None:
            yield case


def feasible_cases(seeds, **options):
    """Those of ``random_cases`` that some division meets. A test on too few of them would show nothing."""
    cases = [case for case in random_cases(seeds, **options) if case.feasible]
    assert len(cases) > len(seeds) / 3
    return cases
